"""The messages about particular formats: portals, R's files, coordinates and files with no header."""

# Portals
FILED_TWICE = (
    "some samples seem to be duplicates ({count:,} were seen): line {line} has the species, date, length and "
    "result of line {other}, under another {name:q}. Each counts as a sample; delete the copies"
)
UNUSED_METHYLMERCURY = (
    "the {rows:,} rows of {names:or} were not used, since nothing says which samples they belong to"
)
OTHER_TISSUES = (
    "{name:q} holds {tissues:and}, which is not muscle. Thresholds and advice are for fillets of fish"
)

# R's files
NO_FRAME = "this R file holds no data frame. Save one with saveRDS()"
UNREADABLE_R = "this R file cannot be read: {cause}. Save the data frame alone with saveRDS(), or as CSV"
DAMAGED_R = "it is cut off or damaged"
UNKNOWN_R_OBJECT = "it holds a kind of object that only R can read ({detail})"
R_UNITS_DIFFER = "the column {name:q} carries the unit {unit} in R, and its name gives another. Rename it"
NO_ZONE = (
    "{name:q} has times near New Year and no time zone, so they were read in UTC, and may be in the wrong "
    "year. In R, turn them into dates with as.Date(format(x))"
)

# Coordinates
UNREADABLE_COORDINATES = (
    "some coordinates in {name:q} cannot be read as degrees, and were not used: line {first} has {value:q}"
)

# Files with no header
HEADER_WIDTH = (
    "header has {names} names, but the rows have {fields} fields. Give a name for each, or an empty one for "
    "a column that is not needed"
)
HAS_NAMES = "header is for text files and workbooks, and the columns of {name} have names already"
