"""Why a record is left out, or an input cannot be read at all. The keys are the core's kinds."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..._base.errors import DataError, OptionError, UnreadableError
from . import place, questions, worded

_CUT_OFF = "the line is short or cut off: it "
RECORDS = {
    "missing": "missing {what}",
    "missing_row": "missing {what}: no row gives one for this sample",
    "missing_unit": "missing unit",
    "missing_flag": "missing non-detect flag",
    "missing_moisture": "missing moisture, without which dry weight cannot be converted",
    "unquantified": "missing concentration: it was detected, but not quantified",
    "too_few_pairs": "missing length, and too few fish of the species have both to estimate it",
    "other_limit": "the limit beside this non-detect is not one of detection",
    "unjudged_format": "a conditional format may show this number as a limit, by a rule that cannot be "
    "followed here; save the sheet as CSV, which keeps what is shown",
    "no_result": "no result was reported",
    "above_range": "the result is above the method's range, and so is not known",
    "refused": "{refusal}",
    "other_basis": "the result is on {first}, and the others on {second}",
    "rows_disagree": "the rows of this sample disagree on the {what}",
    "fish_disagrees": "the rows of one fish in this sample disagree on the length",
    "unpaired": "the sample has several lengths and several results, and nothing says which belong together",
    "no_usable_result": "none of this sample's results can be used",
    "not_number": "the {what} is not a number",
    "infinite": "the {what} is infinite",
    "huge": "the {what} is absurdly large",
    "negative": "the {what} is negative; if that means unknown, leave it blank",
    "zero": "the {what} must be above zero; if it is unknown, leave it blank",
    "ambiguous_mark": "the mark could be for decimals or thousands",
    "other_mark": "the {what} has a comma, where the file's decimals have a point",
    "unknown_unit": "the unit is not {units}",
    "units_differ": "the unit in the cell is not that in the column of units",
    "typed_unit_differs": "the unit in the cell is not {unit}, in which the column is read",
    "listed_unit_differs": "the unit is not {unit}, which the header gives",
    "limit_unit_unknown": "the limit may be in the unit of the option or in that of the file; put its unit "
    "in the column's name",
    "no_limit": "a non-detect needs a limit above zero",
    "bad_moisture": "the moisture must be a percentage, from 1 to under 100",
    "error_value": "the {what} is an error value, not a label",
    "uncalculated": "the cell is a formula whose result was not saved; open the workbook in Excel and save "
    "it",
    "not_code": "the {what} code is not a whole number from 0 up",
    "other_encoding": "the text is in some other encoding",
    "ambiguous_year": "the year could be {first} or {second}",
    "not_date": "not a date or a year; write it like 2013-09-18",
    "unknown_code": "unknown non-detect code",
    "reversible_flag": "under this name, yes could mean a detect",
    "flags_differ": "this marks a non-detect, but {flag:q} marks a detect",
    "value_and_flag_differ": "the value marks a non-detect, but the flag marks a detect",
    "copies_differ": "the two columns of this name differ; name one, as in {column:q}",
    "short_line": _CUT_OFF + "has {fields} where {second} are expected",
    "long_line": "the line has {fields} where {second} are expected; a separator within a value needs quotes "
    "around it",
    "last_line_cut_off": "the last line is cut off",
    "line_ends_early": _CUT_OFF + "ends after {what} characters",
    "ambiguous_join": "the join is ambiguous: this key stands for more than one {what}",
    "joined_lengths_differ": "the join is ambiguous: both tables give this sample a length, and they differ",
    # These two are found after reading.
    "undetermined_species": "species/cut has no estimate ({what})",
    "undetermined_event": "event has no estimate ({what})",
}
# A reason stands in tables and on pages, so the options that settle it are kept apart from it.
REMEDIES = {
    "missing_flag": "If it marks a detect, add it to {:@detect_codes}",
    "ambiguous_mark": 'Say which mark is for decimals, "." or ",", with {:@decimal}',
    "other_mark": "If the comma is for decimals, say so with {:@decimal}",
    "unknown_unit": "If these rows are of another quantity, leave them out with {:@where}",
    "no_limit": "Name a column of limits with {NAME:@detection_limit}",
    "other_encoding": "Name the encoding, such as cp1251, with {:@encoding}",
    "ambiguous_year": "Give the order, mdy, dmy or ymd, with {:@date_order}",
    "unknown_code": questions.SAY_WHAT_CODES_MEAN,
    "reversible_flag": "Give the code of a non-detect with {CODE:@nondetect_codes}",
    "ambiguous_join": "Add a column to {:@sample}",
}
ODD_UNIT = "If {unit:q} is a unit, say which, as in {likely:@}"
COULD_FILL = "To estimate the missing lengths, set {columns:@fill_length}"
# These say why a portal, or a rule, refuses some rows.
REFUSALS = {
    "control": "the sample is for quality control",
    "rejected": "the result was rejected",
    "suspect": "the result is marked as suspect",
    "no_result": RECORDS["no_result"],
    "not_tissue": "the sample is not of tissue",
    "statistic": "the value is a statistic other than a mean or median",
    "no_date": "the date stands for none",
}
_UNITS = "ppm (mg/kg, µg/g) or ppb (µg/kg, ng/g)"

_INPUTS = {
    "not_found": "cannot be read: {detail}. Check the path",
    "is_folder": "cannot be read: {detail}. Name the files in it",
    "denied": "cannot be read: {detail}. Check its permissions, and close it in other programs",
    "cut_off": "cannot be read: {detail}. It may be damaged or cut off; fetch it again",
    "changed": "changed while it was being read. Try again",
    "other_format": "this is {detail}, which cannot be read. Save it as CSV (UTF-8) or xlsx",
    "unknown_encoding": "unknown encoding {detail:q}; try utf-8, utf-16, cp1252, cp1250, cp1251 or cp850",
    "open_quote": "a quote opens here and is not closed at the end of a field. Close it, or take it out",
    "long_line": "the line is longer than the limit of 1 MiB. Check that this is a table with line ends",
    "too_many_columns": "there are more than the limit of {detail} columns. Check the separator and line "
    "ends",
    "large_workbook": "the workbook unpacks to more than the limit of 1 GiB. Save it as CSV",
    "damaged_workbook": "cannot be read as an xlsx or xls workbook ({detail}). If it is an archive, unpack "
    "it; if it is damaged or has a password, save it again as xlsx or CSV",
    "too_many_records": "there are more than the limit of 4 billion records",
    "not_text": "is not text. Save it as CSV (UTF-8)",
    "not_label_and_number": "must be a label and one number. Correct it",
    "not_sigma": "sigma must be a number above 0, not {detail:q}",
}
_FORMATS = {
    "utf32": "UTF-32 text",
    "pdf": "a PDF document",
    "parquet": "a Parquet file",
    "bzip2": "compressed with bzip2",
    "xz": "compressed with xz",
    "zstd": "compressed with zstd",
    "html": "a web page",
    "xml": "XML",
    "binary": "binary data",
}


def of_record(kind: str, detail: Any, **context: object) -> str:
    first, second = detail if isinstance(detail, list | tuple) else (None, None)
    if kind == "other_basis":
        first, second = (f"{basis} weight" if basis else "no stated basis" for basis in detail)
    return worded(
        RECORDS[kind],
        what=str(detail).replace("_", " "),
        first=first,
        second=second,
        fields="1 field" if first == 1 else f"{first} fields",
        units="in, cm or mm" if detail == "length" else _UNITS,
        **context,
    )


@contextmanager
def worded_errors() -> Iterator[None]:
    try:
        yield
    except UnreadableError as error:
        raise of_input(error) from None


def of_input(error: UnreadableError) -> DataError | OptionError:
    detail = _FORMATS[error.detail] if error.kind == "other_format" else error.detail
    text = worded(_INPUTS[error.kind], detail=detail)
    if error.kind == "unknown_encoding":
        return OptionError(text)
    return DataError(f"{place(error.file, error.line)}: {text}", error.file, error.line)
