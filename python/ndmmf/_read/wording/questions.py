"""What stops a fit."""

from . import hint

# The table's layout
EMPTY = "the file is empty. Check that the export finished"
ALL_SKIPPED = "the file is empty after the rows to skip. Check skip_rows"
EMPTY_WORKBOOK = "the workbook is empty. Check that it was saved with its data"
NO_RECORDS = "there are no records, only a header. Check the export"
NO_HEADER = (
    "there is no header. Add a first line of column names, such as species,event,length,concentration, or "
    "give them with header (--header), or positions with fixed_width (--fixed-width). Only USGS's "
    "Hgdata.srt layout, with white space between its fields, needs none of these"
)
RECORD_ABOVE_HEADER = (
    "this looks like a record, but it is above the header. Move the header up, or pass over it with {rows:@}"
)
NO_SHEET = "there is no sheet {sheet}. The sheets, counted from 1, are {sheets:q}"
SEVERAL_SHEETS = "the sheets {sheets:q} all have data. Choose one or several with {NAME:@}"
HALVES = (
    "{fish} has lengths and no results, and {results} the reverse, so they look like two halves. Join them "
    'with {both}{key:@sample}, the column that identifies a sample, or "A=B" if it has two names'
)
BOTH_SHEETS = "{sheets:@sheet} and "
LONG_TABLE = (
    "this looks like a long table: {name:q} says what each row measures, and lengths are rows of their own. "
    "Read it with {key:@sample}, the column that identifies a sample, {lengths:@length} and "
    "{results:@concentration}"
)
NEEDS_KEY = "the {role} is on rows of its own, so say which column joins them to the results, with {NAME:@}"

# Roles
NO_SUCH_COLUMN = "there is no column {name:q} for {option}. The columns are {columns:q}"
NAME_FITS_SEVERAL = (
    "the name {name:q} for {option} fits more than one column: {columns:q}. Give the whole name"
)
SEVERAL_CANDIDATES = "more than one column could be the {role}: {columns:q}. Choose with {NAME:@}"
SEVERAL_LENGTHS = (
    "more than one column could be the length: {columns}. Choose with {NAME:@}. Where the first is missing, "
    "the others can stand in: {first:@} and {others:@fill_length}"
)
EITHER_LENGTH = (
    "more than one column could be the length: {columns}. No row has both; if they are one kind of length, "
    "take whichever is filled with {both:@}"
)
FILL_NEEDS_COLUMNS = (
    "fill_length (--fill-length) needs its columns, the length and the species in one row. Leave it out"
)
ANALYTE_AGAINST_ROWS = (
    "analyte is {analyte:q}, but the rows that were chosen are those where {name:q} is {values:or}. Change "
    "one of the two"
)
FULLER_RIVAL = (
    "more than one column could be the {option}: {name:q} has a value in {own:.0%} of the rows, and "
    "{rival:q} in {other:.0%}. Choose with {NAME:@}"
)
NO_VALUES = "the column of numbers was not recognised. Choose with {NAME:@}. The columns are {columns:q}"
LACKING = "no column was recognised for: {roles}. Choose with {ways}{hints}. The columns are {columns:q}"
LACKING_EVENT = "; an event is one column, event, or two, site and date. For one lake, give {NONE:@site}"
LACKING_SPECIES = "; for one species, give {NONE:@species}"
LACKING_LENGTH = "; without lengths, give {NONE:@length} and pooled=True (--pooled)"
LACKING_LIKELY = "; the {role} may be {columns:q}"
LACKING_IN_ALL = "no table has a column for: {roles}. Choose with {ways}. The columns are {columns}"
WHERE_IN_NONE = "no table has the column {name:q} for where"
UNLIKE_LABELS = (
    "its species or events are made of other columns than those of {first}, so the labels cannot match. Give "
    "both files the same columns for species, cut, event, site and date"
)
WEIGHT_AND_COUNT = "there is both a weight and a count; a count becomes the weight, so keep one"
TWO_ROLES = "the column {name:q} is named for two roles"
NO_SUCH_ANALYTE = (
    "this is a download from {portal}, but {name:q} has no rows of {analyte}. Choose the rows with {rows:@}. "
    "It has {analytes:q}"
)
TOO_MANY_SPECIES = (
    "the species/cuts in {names:q} number more than the limit of 10,000. Is that a column of sample IDs? "
    "Choose another with {NAME:@}. The columns are {columns:q}"
)
LABELS_CLASH = 'two different labels would both read {label:q}. Take the "|" out of their parts'

# Units
UNSUPPORTED_UNIT = (
    "the name of the column {name:q} gives a unit that is not one of {units}. Convert the values and rename "
    "the column or, if the name misleads, give the unit, as in {example:@}"
)
UNITS_DIFFER = (
    "{name:q} and the column {other:q} give different units. Take the unit out of the name or, if all values "
    "are in one unit, give it, as in {example:@}"
)
UNKNOWN_UNIT = "the unit of {name:q} is not known. Give it, as in {example:@}"
ABSURD = "no unit is given, so {unit} were assumed, but a typical {role} is {typical}. {remedy}"
OTHER_UNIT = "Is the unit {unit}? Say so, as in {unit:@}"
CHECK_UNIT = "Check the unit, and that this is the right column"

# Flags
FLAGS_OR_LIMITS = (
    "the column {name:q} could hold non-detect flags or detection limits. Say which with {name:@nondetect} "
    "or {name:@detection_limit}"
)
MAY_BE_FLAGS = (
    "the column {name:q} may or may not flag non-detects. If it does, confirm with {name:@nondetect}; if "
    "not, say so with {other:@nondetect}"
)
UNKNOWN_CODES = (
    "the column {name:q} has the unknown codes {codes:q}; say what they mean with {CODE:@nondetect_codes} or "
    "{CODE:@detect_codes}"
)

# Values
SEVERAL_ANALYTES = "the column {name:q} holds {held}. Select mercury with {rows:@where}"
INVALID_CASES = "{values}\nCorrect the input"
INVALID = f"{INVALID_CASES}, or leave out and list such records with {hint('on_invalid', 'skip')}"
COUNTED_INVALID = (
    f"invalid values in {{count:,}} of the records. Correct them, or leave them out with "
    f"{hint('on_invalid', 'skip')}"
)
NO_ROW_MATCHES = "none of the {rows:,} rows matches where (--where). Check the values"
NO_RECORD_LEFT = (
    "{reason}. No record is left: all {rejected:,} were left out, {count:,} for this reason. Check which "
    "columns are used"
)
