"""The warnings and notes that are shown beside a fit."""

from . import Template, grave, mild, note

_USE_IT = "To use it, set {name:@}"
_ANOTHER = "To use another, set {NAME:@}"
_DELETE = "Each counts as a fish; delete the copies"
_FOR_FILLETS = "Thresholds and advice are for fillets of fish"

# The table's layout
TITLE = Template("the text up to line {lines} was passed over as a title", "Confirm with {lines:@skip_rows}")
HIDDEN_SHEET = Template("the hidden sheet {sheets:q} has data, and was not read", "Read it by {NAME:@sheet}")
HIDDEN_ROWS = note("hidden rows were read like the others ({count} in all, the first on line {line})")
NAMED_TWICE = grave("{path} is named {count} times, so its records count as often")
NO_ZONE = Template(
    "{name:q} has times near New Year and no time zone, so they were read in UTC, and may be in the wrong "
    "year",
    "In R, turn them into dates with as.Date(format(x))",
)

# Roles
ABSENT = {
    "species": Template("no column could hold species, so all the fish were taken as one species"),
    "site": Template("no column could hold sites, so all the fish were taken as from one site"),
    "date": mild("there are no dates, so each site is one event, and there are no trends"),
    "length": Template("there are no lengths, so the estimates and advice are for fish of all sizes"),
}
CONSTANT_EVENT = Template(
    "{name:q} is the same on every row while {other:q} differs, so an event is a site and a year",
    "To make all one event, set {name:@event}",
)
ONE_EVENT = Template(
    "{name:q} is the same on every row, so all are one event", "If {others:or} holds sites, set {NAME:@site}"
)
WEIGHT_WITH_UNIT = grave("{name:q} is the statistical weight, but has a unit. Body mass is not a weight")
POSSIBLE_COUNT = Template("{name:q} may be the number of fish in each sample, but is not used", _USE_IT)
GROUP_SIZE = note("{name:q} is the number of rows in each group, and was not taken for the fish in a sample")
FULLER_RIVAL = Template(
    "{name:q} is the {option}, and has a value in {share:.0%} of the rows; {rival:q} has one in {other:.0%}",
    _ANOTHER,
)
RIVALS = Template("{name:q} is the {option}, and not {rivals:q}", _ANOTHER)
COMMONEST_LENGTH = mild(
    "the length is {length:q}, the commonest, and not {others}", "For another, set {ROWS:@length}"
)
TAKEN = note("{name:and} was taken for the {role}, which its values fit")
PREFERRED = note("{name:and} was taken for the {role}, and not {others:or}")

# One label for different things, or different labels for one
_HOLDS = "the column {name:q} holds {held}"
SEVERAL_GENERA = grave(_HOLDS + ", so two species may have become one", "Join them with {columns:@species}")
SEVERAL_SITES = grave(_HOLDS + ", and they share one level", "To tell them apart, set {name:@site}")
SEVERAL_TISSUES = grave(_HOLDS + ", and they share one slope", "To tell them apart, set {name:@cut}")
SEVERAL_PREPARATIONS = Template(_HOLDS + ", and they share one slope", "To fit one alone, use {:@where}")
NAMESAKES_BY_CODE = grave(
    "{code:q} shows several waters under one name in {name:q}, and they were merged: {sites:q} "
    "({count:,} in all)",
    "To tell them apart, set {both:@site}",
)
NAMESAKES_FAR_APART = Template(
    "places up to {km:,.0f} km apart have one name in {name:q}, and were merged: {sites:q} "
    "({count:,} in all)",
    "If they are different waters, add a column that tells them apart to {:@site}",
)
MERGED_LABELS = note("labels that differ only in case or outer spaces were merged: {labels}")
ALIKE_LABELS = Template(
    "labels that look alike were kept apart: {labels}", "Merge any that are the same with {:@corrections}"
)

# Rows that repeat
_JOIN = (
    "If those rows are a composite's fish or replicates, counting each as a fish makes the standard errors "
    "too small; join them with "
)
SAME_KEY = grave("rows with the same {key:and} have the same {what}", _JOIN + "{key:@sample}")
REPEATS = grave("results are repeated over several rows, as on line {line}", _JOIN + "{NAME:@sample}")
STAND_INS = Template(
    "{count:,} results in {name:q} are {values:or}, as if a limit stood in for them, and count as detects",
    "If they are non-detects, write each as its limit after a <",
)
DUPLICATES = Template(
    "there seem to be duplicate records ({count}): line {line} has the species, event, length and result of "
    "{other}",
    _DELETE,
)
DUPLICATES_WITH_IDS = Template(
    "there are duplicate records ({count}): line {line} repeats {other}",
    _DELETE + ", or join them with {name:@sample}",
)
FILED_TWICE = Template(
    "some samples seem to be duplicates ({count:,} were seen): line {line} has the species, date, length and "
    "result of line {other}, under another {name:q}",
    _DELETE,
)

# Units and bases
UNIT_OVERRULED = Template("{name:q} is read in {unit}, as the option says, though the file says {other}")
UNITS_KEPT = note("{name:q} has several units. Those that are known were kept, and any other is {unit}")
UNITS_MERGED = grave(
    "{units:and} in {name:q} were all read as {unit}, though their numbers differ as those of units do",
    "Write known units in the column, or choose the rows of one with {:@where}",
)
TWO_SIZES = grave(
    "{name:q} seems to mix ppm and ppb: its results lie in two groups, like {low:g} on line {first} and "
    "{high:g} on line {other}",
    "Convert one group, or add a column of units",
)
LIMIT_UNIT = mild("the limits in {name:q} are read in {unit}, as the file says and their size suggests")
UNIT_ASSUMED = Template(
    "{name:q} has no unit, so {unit} were assumed, in which a typical {role} is {typical}",
    "Confirm with {assumed:@}, or give {others}",
)
UNUSUAL_ASSUMED = grave(
    "{name:q} has no unit, so {unit} were assumed, but a typical {role} is {typical}", "{ask}"
)
UNUSUAL = grave("{name:q}: a typical {role} is {typical} {unit}, which few fish have", "{ask}")
UNIT_BY_MASS = note("{name:q} has no unit, and was read in {unit}, which fits the masses in {mass:q}")
UNIT_AGAINST_MASS = grave(
    "{name:q} is read in {stated}, but the masses in {mass:q} fit lengths in {unit}",
    "If they are in {mass_unit}, set {unit:@length_unit}; if not, give their {:@mass_unit}",
)
BASIS_OVERRULED = Template(
    "{name:q} is read as {basis} weight, as its name says, though {other:q} gives another"
)
TAKEN_AS_DRY = mild("{name:q} gives no basis, and is taken as dry weight, since a moisture was given")
MOISTURE_UNUSED = mild("{name:q} is in wet weight, the file says, so the moisture is not used")
NOT_WET = grave(
    "{name:q} is in {basis} weight, the file says. Thresholds and advice are for wet weight, which is "
    "several times lower, and nothing has been converted",
    "To convert dry weight, give {moisture}",
)
MAY_BE_DRY = Template(
    "{result:q} gives no basis, and laboratories report {name:q} beside results in dry weight, which are "
    "several times higher",
    "If they are, convert them with {name:@moisture}; if they are wet, say so with {none:@moisture}",
)
TAKEN_AS_SOLIDS = mild(
    "{name:q} is typically {typical:.3g}%, too little for water, and was read as percent solids"
)
TAKEN_AS_WATER = mild(
    "{name:q} is typically {typical:.3g}%, too much for solids, and was read as percent water"
)
LITTLE_WATER = grave(
    "a moisture of {percent:g}% is too little for a fish", "For solids, give {rest:@moisture}"
)

# Flags
FLAG_BY_VALUES = note("by its values, {name:q} was taken to flag non-detects")
UNUSED_FLAG = Template("{name:q} seems to flag non-detects among the detects, but is not used", _USE_IT)
NO_IS_NONDETECT = Template(
    "by the results, {code:q} in {name:q} was taken to mark a non-detect",
    "Confirm with {code:@nondetect_codes}",
)
CODES_AS_DETECTS = mild("unknown codes in {name:q} were taken to mark detects")
SUSPECT_CODES = mild("unknown codes in {name:q}, and those of a failed check, were taken to mark detects")
MARKS_LIMITS = Template(
    "{code:q} in {name:q} marks results that are low, round and repeated, as limits are, but is not used",
    "If they are non-detects, set {name:@nondetect} and {code:@nondetect_codes}",
)

# What was measured, and in what
CONTROLS = mild(
    "the rows where {name:q} is {values:or} are a laboratory's controls, and were left out",
    "To fit some of them, choose rows with {:@where}",
)
NOT_FILLETS = grave("{name:q} says that every result is of {material}. " + _FOR_FILLETS)
OTHER_TISSUES = Template("{name:q} holds {tissues:and}, which is not known to be muscle. " + _FOR_FILLETS)
TISSUES_APART = note("{name:q} holds {tissues:and}, which is not muscle, and is fitted apart from fillets")
OTHER_SUBSTANCE = grave(
    "{name:q} says that the results are of {analyte}, and not of mercury", "Confirm with {analyte:@analyte}"
)
SUBSTANCE_OVERRULED = grave(
    "the results were read as {analyte}, as the option says, though {name:q} says {other}"
)
NAMED_FOR_MERCURY = grave("{name:q} is named for mercury, and was read as {analyte}")
UNUSED_METHYLMERCURY = Template(
    "the {rows:,} rows of {names:or} were not used, since nothing says which samples they belong to"
)
CONTRAST = Template(
    "where {name:q} is {value}, results are {ratio:,g} times {side} than in other fish of their species "
    "and size",
    "If that is another unit, basis, tissue or method, convert them, or fit one kind, as with {rows:@where}",
)
BIASED = Template(
    "the records that were left out are mostly {kind}: {share:.0%} of those were lost, and {other:.0%} of "
    "the others. What is left is a biased sample"
)

# Coordinates
_PLACE = "line {first} has {north:g}, {east:g}"
SWAPPED = mild(
    "latitude and longitude seem to be swapped in {names:and}: " + _PLACE,
    "Correct them, or name the columns with {:@latitude} and {:@longitude}, or the map will be wrong",
)
UNSIGNED = mild(
    "some coordinates in {names:and} differ from the others by their sign: " + _PLACE,
    "West and south need a minus, or the map will be wrong",
)
IN_ASIA = mild(
    "the coordinates in {names:and} lie in Asia: " + _PLACE,
    "If the sites are in North America, the longitudes have lost their minus sign, and the map will be wrong",
)
UNREADABLE_COORDINATES = mild(
    "some coordinates in {name:q} cannot be read as degrees, and were not used: line {first} has {value:q}"
)

# The core counts these as it reads, under these names.
COUNTED = {
    "code_page": mild(
        "labels that are not UTF-8 were read as Windows-1252", "If wrong, set {NAME:@encoding}"
    ),
    "detect_at_limit": Template(
        "values at or below their detection limit have no flag, and count as detects"
    ),
    "day_number": Template("dates were read as a spreadsheet's count of days since 1900", "Check the years"),
    "quoted_lines": Template("quoted text spans what look like other records", "Check for stray quotes"),
    "extreme": Template(
        "lengths over 200 inches or concentrations over 100 ppm were used", "Check for codes such as 999"
    ),
    "borrowed_unit": mild("numbers that have no unit were read in that of the others in their column"),
    "overruled_unit": Template("records were read in the unit of the option, though their own is another"),
    "length_range": mild("a range of lengths was taken at its midpoint"),
    "mixed_replicates": mild(
        "samples with both detects and non-detects were given the mean of their detects"
    ),
    "unmeasured_fish": mild("samples in which some fish have no length were given the mean of the others"),
    "unlike_fish": Template(
        "samples whose fish each have a result of their own were averaged",
        "Check that {:@sample} identifies what was analysed",
    ),
    "spare_result": mild(
        "samples with no total mercury were fitted by their methylmercury, which is a little lower"
    ),
    "above_range": grave("results above the method's range were left out, so the fit lacks the highest"),
    "blank_flag": Template("blank non-detect flags were read as detects"),
    "below_spare_limit": Template(
        "non-detects lie below {name:q}, which is not used for them",
        "If it holds their limits, set {name:@detection_limit}",
    ),
}

# These give the evidence for a choice.
COLUMN_EVIDENCE = "it has a value in {fullness:.0%} of the rows, such as {values:q}"
NEVER_BOTH = "no row has both"
TOGETHER = "the two together tell more apart than either"
EMPTY_COLUMN = "it is empty"
NO_COLUMN = "no column has this role"
ROWS_EVIDENCE = "{rows:,} rows have it"
SHEET_EVIDENCE = "it has {rows:,} rows, and the columns that are needed"
KEY_EVIDENCE = "both tables have this column"
TITLE_EVIDENCE = "line {rows} is left unread"
UNIT_EVIDENCE = "a typical {role} would be {typical:.3g} {unit}"
CODES_EVIDENCE = {
    "nondetect_codes": "the {rows:,} results seen with it are blank or among the lowest",
    "detect_codes": "the {rows:,} results seen with it are not mostly among the lowest",
}
NO_SUCH_CODES = "the results speak for no such code"
SKIP_EVIDENCE = "such records are left out and listed"
CELL_EVIDENCE = "{value:q} on line {line} can be read in more than one way"

# These put the recipe into words.
NONE_FILLED = "no lengths from {name:q}: no species has enough fish with both, or they do not go together"
FILLED = "{count:,} lengths from {name:q}, with an error of {error:.1%} on {pairs:,} fish that have both"
UNIT_SOURCES = {
    "option": "from the option",
    "header": "from the header",
    "cells": "from the cells",
    "assumed": "assumed",
    "mass": "from the masses",
    "size": "the only unit that fish could have",
}
MEANINGS = {
    "nondetect": "non-detect",
    **dict.fromkeys(("blank", "estimate"), "detect"),
    "trace": "detect if there is a value",
    "above": "above the range, left out",
    "no_result": "no result, left out",
    "missing": "missing, left out",
    **dict.fromkeys(("reversible", "unknown"), "not known"),
    **dict.fromkeys(("suspect", "counted", "counted_if_unsure"), "detect, with a warning"),
}
