"""Words in the names of fish and of waters, by which a column's values show what it holds."""

from . import terms

# These are the last words of the common names, and the genera, of fish in North America and Europe.
FISH = terms(
    """bass bream bullhead burbot carp char charr chub cisco cod crappie dab dace darter drum eel flounder gar
    goby grayling grouper haddock hake halibut herring inconnu mackerel minnow mullet muskellunge perch
    pickerel pike plaice pollock pumpkinseed bluegill redhorse roach ruffe salmon sauger sculpin shad shark
    shiner smelt snapper sole stickleback sturgeon sucker tench trout tuna walleye whiting zander ameiurus
    anguilla catostomus clupea coregonus cottus cyprinus esox gadus ictalurus lepomis limanda lota micropterus
    morone oncorhynchus perca platichthys pleuronectes pomoxis rutilus salmo salvelinus sander stizostedion
    thymallus zoarces"""
)
# Only these are typically longer than 1.2 m.
LARGE_FISH = terms("shark sturgeon tuna halibut swordfish marlin sailfish paddlefish catfish gar eel grouper")
# These tell places apart, however alike they look.
COMPASS = terms(
    "north south east west northern southern eastern western n s e w ne nw se sw nord sud est ouest"
)
# These, and the words for waters, are often shortened in names.
SHORTENED = terms("saint sainte mount fort point little upper lower middle fork branch species") | COMPASS
WATERS = terms(
    """lake lac lk pond reservoir res flowage impoundment river riviere creek ck brook stream bay harbor
    harbour sound fjord estuary lagoon slough canal marsh loch lough"""
)

# No coordinate lies further from zero than this.
MOST_DEGREES = {"latitude": 90, "longitude": 180}
# This is the length of a degree of latitude.
KM_PER_DEGREE = 111.2
