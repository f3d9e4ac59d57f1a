"""What stops a fit."""

from . import Template

_CHOOSE = "Choose with {NAME:@}"
_CHOOSE_AMONG = _CHOOSE + ". The columns are {columns:q}"

# The table's layout
EMPTY = Template("the file is empty", "Check that the export finished")
ALL_SKIPPED = Template("the file is empty after the rows to skip", "Check {:@skip_rows}")
EMPTY_WORKBOOK = Template("the workbook is empty", "Check that it was saved with its data")
NO_RECORDS = Template("there are no records, only a header", "Check the export")
NO_HEADER = Template(
    "there is no header",
    "Add a first line of column names, such as species,event,length,concentration, or give them with "
    "{:@header}, or positions with {:@fixed_width}. Only USGS's Hgdata.srt layout, with white space between "
    "its fields, needs none of these",
)
HEADER_WIDTH = Template(
    "header has {names} names, but the rows have {fields} fields",
    "Give a name for each, or an empty one for a column that is not needed",
)
HAS_NAMES = "{:@header} is for text files and workbooks, and the columns of {name} have names already"
RECORD_ABOVE_HEADER = Template(
    "this looks like a record, but it is above the header",
    "Move the header up, or pass over it with {rows:@}",
)
NO_SHEET = Template("there is no sheet {sheet}. The sheets, counted from 1, are {sheets:q}")
SEVERAL_SHEETS = Template("the sheets {sheets:q} all have data", "Choose one or several with {NAME:@}")
HALVES = Template(
    "{fish} has lengths and no results, and {results} the reverse, so they look like two halves",
    'Join them with {sheets}{key}, the column that identifies a sample, or "A=B" if it has two names',
)
LONG_TABLE = Template(
    "this looks like a long table: {name:q} says what each row measures, and lengths are rows of their own",
    "Read it with {KEY:@sample}, the column that identifies a sample, {LENGTHS:@length} and "
    "{ROWS:@concentration}",
)
NEEDS_KEY = Template(
    "the {role} is on rows of its own", "Say which column joins them to the results, with {NAME:@}"
)
NO_FRAME = Template("this R file holds no data frame", "Save one with saveRDS()")
UNREADABLE_R = Template(
    "this R file cannot be read: {cause}", "Save the data frame alone with saveRDS(), or as CSV"
)
DAMAGED_R = "it is cut off or damaged"
UNKNOWN_R_OBJECT = "it holds a kind of object that only R can read ({detail})"

# Roles
NO_SUCH_COLUMN = Template("there is no column {name:q} for {option}. The columns are {columns:q}")
NAME_FITS_SEVERAL = Template(
    "the name {name:q} for {option} fits several columns: {columns:q}", "Give it whole"
)
SEVERAL_CANDIDATES = Template("more than one column could be the {role}: {columns:q}", _CHOOSE)
SEVERAL_LENGTHS = Template(
    "more than one column could be the length: {columns}",
    _CHOOSE + ". Where the first is missing, the others can stand in: {first:@} and {others:@fill_length}",
)
EITHER_LENGTH = Template(
    "more than one column could be the length: {columns}. No row has both",
    "If they are one kind of length, take whichever is filled with {both:@}",
)
FULLER_RIVAL = Template(
    "more than one column could be the {option}: {name:q} has a value in {share:.0%} of the rows, and "
    "{rival:q} in {other:.0%}",
    _CHOOSE,
)
LACKING = Template("no column was recognised for the {role}{likely}", _CHOOSE + "{without}")
WITHOUT = {
    "species": "; for one species, give {none:@species}",
    "site": "; for one site, give {none:@site}; for a column of sampling events, give {NAME:@event}",
    "date": "; if each site is one event, give {none:@date}",
    "length": "; without lengths, give {none:@length} and {yes:@pooled}",
}
NO_VALUES = Template("the column of numbers was not recognised", _CHOOSE_AMONG)
FILL_NEEDS_COLUMNS = Template(
    "missing lengths can be filled only from a row that has the length and the species",
    "Leave out {:@fill_length}",
)
ANALYTE_AGAINST_ROWS = Template(
    "analyte is {analyte:q}, but the rows that were chosen are those where {name:q} is {values:or}",
    "Change one of the two",
)
WHERE_IN_NONE = Template("no table has the column {name:q} for where")
UNLIKE_LABELS = Template(
    "its species or events are made of other columns than those of {first}, so the labels cannot match",
    "Give both files the same columns for species, cut, event, site and date",
)
WEIGHT_AND_COUNT = Template("there is both a weight and a count", "A count becomes the weight, so keep one")
TWO_ROLES = Template("the column {name:q} is named for two roles")
NO_SUCH_ANALYTE = Template(
    "this is a download from {portal}, but {name:q} has no rows of {analyte}",
    "Choose the rows with {ROWS:@}. It has {analytes:q}",
)
TOO_MANY_SPECIES = Template(
    "the species/cuts in {names:q} number more than the limit of 10,000. They may be sample IDs",
    _CHOOSE_AMONG,
)
LABELS_CLASH = Template("two different labels would both read {label:q}", 'Take the "|" out of their parts')

# Units
_GIVE_UNIT = "give the unit, as in {likely:@}"
UNSUPPORTED_UNIT = Template(
    "the name of the column {name:q} gives a unit that is not one of {units}",
    "Convert the values and rename the column or, if the name misleads, " + _GIVE_UNIT,
)
UNITS_DIFFER = Template(
    "{name:q} and the column {other:q} give different units",
    "Take the unit out of the name or, if the column of units is wrong, " + _GIVE_UNIT,
)
R_UNITS_DIFFER = Template(
    "the column {name:q} carries the unit {unit} in R, and its name gives another", "Rename it"
)
UNKNOWN_UNIT = Template("the unit of {name:q} is not known", "Give it, as in {likely:@}")
ABSURD = Template("no unit is given, so {unit} were assumed, but a typical {role} is {typical}", "{ask}")
OTHER_UNIT = "Is the unit {likely}? Say so, as in {likely:@}"
CHECK_UNIT = "Check the unit, and that this is the right column"
TWO_UNITS = Template(
    "{name:q} has no unit, and the masses in {mass:q} fit mm if they are in g, and cm if in kg",
    "Give the unit, as in {likely:@}",
)

# Flags
FLAGS_OR_LIMITS = Template(
    "the column {name:q} could hold non-detect flags or detection limits",
    "Say which with {name:@nondetect} or {name:@detection_limit}",
)
MAY_BE_FLAGS = Template(
    "the column {name:q} may or may not flag non-detects",
    "If it does, confirm with {name:@nondetect}; if not, say so with {other:@nondetect}",
)
SAY_WHAT_CODES_MEAN = "Say what each code means with {CODE:@nondetect_codes} or {CODE:@detect_codes}"
UNKNOWN_CODES = Template("the column {name:q} has the unknown codes {codes:q}", SAY_WHAT_CODES_MEAN)

# Values
SEVERAL_ANALYTES = Template("the column {name:q} holds {held}", "Select one substance, as with {ROWS:@where}")
INVALID_CASES = Template("{values}", "{remedies}Correct the input")
INVALID = Template(
    "{values}",
    "{remedies}Correct the input, mend its cells with {:@corrections}, or leave out and list such "
    "records with {skip:@on_invalid}",
)
NO_ROW_MATCHES = Template("none of the {rows} meets the conditions", "Check the values in {:@where}")
NO_RECORD_LEFT = Template(
    "{reason}. No record is left: all {rejected:,} were left out, {count:,} for this reason",
    "{remedies}Check which columns are used",
)
