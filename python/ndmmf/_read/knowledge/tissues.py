"""What is analysed, in the common words of monitoring programs and of the three portals."""

from . import terms

FILLETS = terms("fillet fillets filet filets muscle plug biopsy steak flesh muskel musculo filete")
# Advice is about fillets, and these hold other amounts.
OTHER_PARTS = terms(
    """whole wholebody liver livers carcass egg eggs roe gonad gonads ovary viscera kidney offal blood brain
    hepatopancreas gill gills bile lever leber foie higado"""
)
TISSUES = FILLETS | OTHER_PARTS | terms("skin skinless fin")
# These words do not say which part of a fish was analysed.
NO_PART = terms("fish biota tissue animal skin skinless scales on off with without not other none wet dry")

# These are the common names and genera of the other things that monitoring programs analyse.
NOT_FISH = terms(
    """shellfish bivalve bivalves bivalvia mollusc molluscs mollusk mollusks mussel mussels clam clams oyster
    oysters scallop cockle snail snails whelk periwinkle squid octopus cuttlefish crustacean crustaceans crab
    crabs crayfish crawfish lobster shrimp prawn invertebrate invertebrates insect insects dragonfly amphipod
    zooplankton plankton algae seaweed bird birds loon gull tern eider guillemot mammal mammals seal otter
    mink whale turtle frog sediment soil feather feathers mytilus crassostrea magallana ostrea mya macoma
    limecola cerastoderma pecten dreissena corbicula perna nucella littorina buccinum patella crangon pandalus
    nephrops homarus cancer carcinus callinectes procambarus orconectes fucus zostera larus sterna uria
    haematopus somateria phoca halichoerus"""
)
