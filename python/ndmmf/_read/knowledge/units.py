"""Spellings of units and bases: SI's, and those of the three portals' lists of units."""

from . import terms

SPELLINGS = {
    "in": terms("in inch inches"),
    "cm": terms("cm centimeter centimeters centimetre centimetres"),
    "mm": terms("mm millimeter millimeters millimetre millimetres"),
    "ppm": terms("ppm mgkg ugg mgperkg ugperg"),
    "ppb": terms("ppb ugkg ngg ugperkg ngperg"),
}
# These may be run into the word before them, as in LENGTHCM.
SUFFIXES = ("mm", "cm", "ppm", "ppb")
# No option or header takes these units.
UNSUPPORTED = terms("m meter meters metre metres ft feet dm ppt pptr percent l ml")
# A cell may give these units, of which so many make an inch or a ppm. They count only as written: a µ that
# was lost in saving leaves much the same.
LENGTHS_IN_CELLS = {'"': 1.0, "′′": 1.0, "''": 1.0, "m": 0.0254, "ft": 1 / 12}
CONCENTRATIONS_IN_CELLS = {"g/g": 1e-6, "mg/g": 1e-3, "g/kg": 1e-3, "ug/mg": 1e-3, "ng/kg": 1e6, "pg/g": 1e6}

# Masses are listed by their power of ten of a gram. Moles make no ratio of masses.
MASSES = {
    3: terms("kg kilogram"),
    0: terms("g gram"),
    -3: terms("mg milligram"),
    -6: terms("ug mcg microgram"),
    -9: terms("ng nanogram"),
    -12: terms("pg picogram"),
    99: terms("mol nmol"),
}
RATIOS = {-6: "ppm", -9: "ppb"}

# The first basis is the one that people eat.
BASES = {
    "wet": terms("wetweight wetwt wet wwt ww fresh fw fww"),
    "dry": terms("dryweight drywt dry dwt dw dm"),
    "lipid": terms("lipidweight lipid lw fat"),
}
# These codes count only in a column of bases.
BASIS_CODES = {"w": "wet", "f": "wet", "as received": "wet", "d": "dry", "l": "lipid"}
# These words say nothing once the basis is known.
FILLERS = terms("weight wt w basis per")

# Each unit of body mass has so many grams.
GRAMS = {"g": 1.0, "kg": 1000.0, "lb": 453.59237, "oz": 28.349523125}
BODY_MASSES = {
    "g": terms("g gm gr gram grams"),
    "kg": terms("kg kgs kilogram kilograms"),
    "lb": terms("lb lbs pound pounds"),
    "oz": terms("oz ounce ounces"),
}
