"""What is analysed, in the common words of monitoring programs and of the three portals."""

from . import terms

FILLETS = terms("fillet fillets filet filets muscle plug biopsy steak flesh")
# Advice is about fillets, and these hold other amounts.
OTHER_PARTS = terms(
    """whole wholebody liver livers carcass egg eggs roe gonad gonads ovary viscera kidney offal blood brain
    hepatopancreas"""
)
TISSUES = FILLETS | OTHER_PARTS | terms("skin skinless fin")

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
