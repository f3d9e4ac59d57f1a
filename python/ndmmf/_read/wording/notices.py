"""The notices that are shown beside a fit."""

# The table's layout
TITLE = "the text up to line {lines} was passed over as a title; confirm with {lines:@skip_rows}"
HIDDEN_SHEET = "the hidden sheet {sheets:q} has data, and was not read; it can be chosen with {NAME:@sheet}"
HIDDEN_ROWS = (
    "hidden rows were read like the others ({count} in all, the first on line {line}); to leave them out, "
    "delete them or use where (--where)"
)
_JOIN = (
    ". If those rows are a composite's fish or replicates, counting each as a fish makes the standard errors "
    "too small; join them with {name:@sample}"
)
SAME_KEY = "rows with the same {name:q} have the same result or length" + _JOIN
REPEATS = "results are repeated over several rows, as on line {line}" + _JOIN
NAMED_TWICE = "{path} is named {count} times, so its records count as often"

# Roles
CONSTANT_EVENT = (
    "{events:q} is the same on every row while {other:q} differs, so an event is a site and a year; to make "
    "all one event, set {name:@event}"
)
ONE_EVENT = (
    "{name:q} is the same on every row, so all are one event. If one of {others:q} holds sites, set "
    "{NAME:@site}"
)
WEIGHT_WITH_UNIT = "{name:q} is the statistical weight, but has a unit. Body mass is not a weight"
POSSIBLE_COUNT = (
    "{name:q} may be the number of fish in each sample, but is not used; to use it, set {name:@count}"
)
FULLER_RIVAL = (
    "{name:q} has a value in {own:.0%} of the rows, and {rival:q} in {other:.0%}. The first is the {option}; "
    "to use another, set {NAME:@}"
)
RIVALS = "{name:q} is the {option}, and not {rivals:q}; to use another, set {NAME:@}"
NAMED_FOR_MERCURY = "{name:q} is named for mercury, and was read as {analyte}"
COMMONEST_LENGTH = (
    "the length is {length:q}, the commonest, and not {others}; to use another, set {rows:@length}"
)

# One label for different things
_HOLDS = "the column {name:q} holds {held}"
SEVERAL_GENERA = _HOLDS + ", so two species may have become one. Join the columns with {columns:@species}"
SEVERAL_SITES = _HOLDS + ", and they share one level; to tell them apart, set {name:@site}"
SEVERAL_TISSUES = _HOLDS + ", and they share one slope; to tell them apart, set {name:@cut}"
SEVERAL_PREPARATIONS = _HOLDS + ", and they share one slope; to fit one alone, use where (--where)"
MERGED_LABELS = "labels that differ only in case or outer spaces were merged: {labels}"
ALIKE_LABELS = "labels that look alike were kept apart: {labels}"

# Units and bases
UNIT_OVERRULED = "{name:q} is read in {unit}, as the option says, though the file says {other}"
LIMIT_UNIT = "the limits in {name:q} are read in {unit}, as the file says and their size suggests"
INCHES_ASSUMED = (
    "{name:q} has no unit, so inches were assumed, in which a typical length is {typical:.1f}; confirm with "
    "{unit:@length_unit}, or give cm or mm"
)
UNUSUAL_ASSUMED = (
    "{name:q}: no unit is given, so {unit} were assumed, but a typical {role} is {typical}. {remedy}"
)
UNUSUAL = "{name:q}: a typical {role} is {typical} {unit}, which few fish have. {remedy}"
BASIS_OVERRULED = "{name:q} is read as {basis} weight, as its name says, though {other:q} gives another basis"
TAKEN_AS_DRY = (
    "{name:q} gives no basis, and is taken as dry weight, since there is a moisture to convert it with"
)
MOISTURE_UNUSED = "{name:q} is in wet weight, the file says, so the moisture is not used"
NOT_WET = (
    "{name:q} is in {basis} weight, the file says. Thresholds and advice are for wet weight, which is "
    "several times lower, and nothing has been converted; to convert dry weight, give {moisture:@moisture}"
)

# Flags
FLAG_BY_VALUES = "by its values, {name:q} was taken to flag non-detects; confirm with {name:@nondetect}"
UNUSED_FLAG = (
    "{name:q} seems to flag non-detects among the detects, but is not used; to use it, set {name:@nondetect}"
)
NO_IS_NONDETECT = (
    "by the results, {code:q} in {name:q} was taken to mark a non-detect; confirm with "
    "{code:@nondetect_codes}"
)
CODES_AS_DETECTS = "unknown codes in {name:q} were taken to mark detects"

# What the core counts as it reads, by its name there
OFTEN_SEEN = "{text} ({count} in all, the first on line {line})"
FIRST_SEEN = "{text} (the first on line {line})"
COUNTED = {
    "code_page": "labels that are not UTF-8 were read as Windows-1252; if they look wrong, set "
    "{NAME:@encoding}",
    "detect_at_limit": "values at or below their detection limit have no flag and were read as detects",
    "day_number": "dates were read as a spreadsheet's count of days since 1900; check the years",
    "quoted_lines": "quoted text spans what look like other records; check for stray quotes",
    "extreme": "lengths over 200 inches or concentrations over 100 ppm were used; check for codes such as "
    "999",
    "borrowed_unit": "numbers that have no unit were read in that of the others in their column",
    "overruled_unit": "records were read in the unit that the option gives, though their own is another",
    "length_range": "a range of lengths was taken at its midpoint",
    "mixed_replicates": "samples with both detects and non-detects were given the mean of their detects",
    "unmeasured_fish": "samples in which some fish have no length were given the mean of the others",
    "unlike_fish": "samples whose fish each have a result of their own were averaged; check that sample "
    "(--sample) identifies what was analysed",
    "spare_result": "samples with no total mercury were fitted by their methylmercury, which is a little "
    "lower",
    "above_range": "results above the method's range were left out, so the fit lacks the highest",
    "blank_flag": "blank non-detect flags were read as detects",
    "below_spare_limit": "non-detects lie below {name:q}, which is not used for them; if it holds their "
    "limits, set {name:@detection_limit}",
}

# The evidence for a choice
COLUMN_EVIDENCE = "it has a value in {fullness:.0%} of the rows, such as {values:q}"
NEVER_BOTH = "no row has both"
EMPTY_COLUMN = "it is empty"
NO_COLUMN = "no column has this role"
ROWS_EVIDENCE = "{rows:,} rows have it"
SHEET_EVIDENCE = "it has {rows:,} rows, and the columns that are needed"
KEY_EVIDENCE = "both tables have this column"
TITLE_EVIDENCE = "line {rows} is left unread"
UNIT_EVIDENCE = "a typical {role} would be {typical:.3g} {unit}"
LOW_CODES_EVIDENCE = "the {rows:,} results seen with these codes are blank or among the lowest"
OTHER_CODES_EVIDENCE = "the {rows:,} results seen with these codes are not mostly among the lowest"
SKIP_EVIDENCE = "such records are left out and listed"
CELL_EVIDENCE = "{value:q} on line {line} can be read in more than one way"

# The recipe
UNIT_SOURCES = {
    "option": "from the option",
    "header": "from the header",
    "cells": "from the cells",
    "assumed": "assumed",
    "mass": "from the masses",
}
MEANINGS = {
    "nondetect": "non-detect",
    "blank": "detect",
    "estimate": "detect",
    "trace": "detect if there is a value",
    "above": "above the range, left out",
    "no_result": "no result, left out",
    "missing": "missing, left out",
    "reversible": "not known",
    "unknown": "not known",
    "suspect": "detect, with a warning",
    "counted": "detect, with a warning",
    "counted_if_unsure": "detect, with a warning",
}

# What the unused columns show
CONTROLS = (
    "the rows where {name:q} is {values:or} are a laboratory's controls, and were left out; to fit some of "
    "them, choose rows with where (--where)"
)
NOT_FILLETS = (
    "{name:q} says that every result is of {material}. Thresholds and advice are for fillets of fish"
)
OTHER_SUBSTANCE = (
    "{name:q} says that the results are of {analyte}, and not of mercury; confirm with {analyte:@analyte}"
)
SUBSTANCE_OVERRULED = "the results were read as {analyte}, as the option says, though {name:q} says {other}"
MAY_BE_DRY = (
    "{result:q} gives no basis, and laboratories report {name:q} beside results in dry weight, which are "
    "several times higher. If they are, convert them with {name:@moisture}; if they are wet, say so with "
    "{NONE:@moisture}"
)
TAKEN_AS_SOLIDS = (
    "{name:q} is typically {typical:.3g}%, too little for the water in a fish, and was read as percent solids"
)
TAKEN_AS_WATER = (
    "{name:q} is typically {typical:.3g}%, too much for the solids in a fish, and was read as percent water"
)
LITTLE_WATER = "a moisture of {percent:g}% is too little for a fish; if that is percent solids, give {rest:g}"
UNIT_BY_MASS = (
    "{name:q} has no unit, and was read in {unit}, which fits the masses in {mass:q}; confirm with "
    "{unit:@length_unit}"
)
UNIT_AGAINST_MASS = (
    "{name:q} is read in {stated}, but the masses in {mass:q} fit lengths in {unit}. If they are in "
    "{mass_unit}, set {unit:@length_unit}; if not, give their mass_unit (--mass-unit)"
)
NAMESAKES_BY_CODE = (
    "{code:q} shows several waters under one name in {name:q}, and they were merged: {sites:q} ({count:,} "
    "in all). To tell them apart, set {both:@site}"
)
NAMESAKES_FAR_APART = (
    "places up to {km:,.0f} km apart have one name in {name:q}, and were merged: {sites:q} ({count:,} in "
    "all). If they are different waters, add a column that tells them apart to site (--site)"
)
SWAPPED = (
    "latitude and longitude seem to be swapped in {names:and}: line {first} has {north:g}, {east:g}. Correct "
    "them, or name the columns with latitude and longitude (--latitude, --longitude), or the map will be "
    "wrong"
)
UNSIGNED = (
    "some coordinates in {names:and} differ from the others by their sign: line {first} has {north:g}, "
    "{east:g}. West and south need a minus, or the map will be wrong"
)
IN_ASIA = (
    "the coordinates in {names:and} lie in Asia: line {first} has {north:g}, {east:g}. If the sites are in "
    "North America, the longitudes have lost their minus sign, and the map will be wrong"
)
DUPLICATES = (
    "there seem to be duplicate records ({count}): line {line} has the species, event, length and result of "
    "{other}. Each counts as a fish; delete the copies"
)
DUPLICATES_WITH_IDS = (
    "there are duplicate records ({count}): line {line} repeats {other}. Each counts as a fish; delete the "
    "copies, or join them with {name:@sample}"
)
CONTRAST = (
    "where {name:q} is {value}, results are {ratio:,g} times {side} than in other fish of their species and "
    "size. If that is another unit, basis, tissue or method, convert them, or fit one kind, as with "
    "{rows:@where}"
)
BIASED = (
    "the records left out are mostly {kind}: {share:.0%} of those were lost, and {other:.0%} of the others. "
    "What is left is a biased sample"
)
COULD_FILL = " To estimate the missing lengths, set {columns:@fill_length}."
BY_VALUES = "by its values, {name:q} was taken for the {option}; confirm with {name:@}"
GROUP_SIZE = "{name:q} is the number of rows in each group, and was not taken for the fish in a sample"
MARKS_LIMITS = (
    "{code:q} in {name:q} marks results that are low, round and repeated, as limits are, but is not used; "
    "if they are non-detects, set {name:@nondetect} and {code:@nondetect_codes}"
)
SUSPECT_CODES = "unknown codes in {name:q}, and those of a failed check, were taken to mark detects"

# Choices that needed no question. They stand in the summary.
SAYS_THE_SAME = "{name:q} was taken for the {role}; {others:q} says the same"
NO_RIVAL = "{name:q} was taken for the {role}, which its name and values fit"
NONE_FILLED = "no lengths from {name:q}: no species has enough fish with both, or they do not go together"
FILLED = "{count:,} lengths from {name:q}, with an error of {error:.1%} on {pairs:,} fish that have both"
