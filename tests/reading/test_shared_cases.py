"""The invented files in ../shared/cases, each with the result that it must give."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import SHARED, needs_shared, warned

import ndmmf

pytestmark = needs_shared
FOLDER = SHARED / "cases"
LISTS = [FOLDER / "cases.json", FOLDER / "more.json"] if FOLDER.is_dir() else []
CASES = [case for path in LISTS for case in json.loads(path.read_text(encoding="utf-8"))]


def numbers(model):
    tables = (np.sort(table["estimate"]) for table in (model.species, model.events))
    return np.r_[(*tables, model.sigma, model.records_used)]


def outcome(data, options):
    try:
        return warned(data, **options)
    except ndmmf.DataError as error:
        return None, str(error)


@pytest.mark.parametrize("as_frame", [False, True], ids=["file", "frame"])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_case(case, as_frame):
    data = [FOLDER / name for name in case["files"]]
    if as_frame:
        # pandas renames a header that occurs twice.
        is_read_alike = not case["name"].startswith("header-twice")
        data = [pd.read_csv(path) if path.suffix == ".csv" and is_read_alike else path for path in data]
    model, said = outcome(data, case.get("options", {}))
    names = np.atleast_1d(case.get("stops_naming", case.get("mentions", [])))
    is_named = len(names) > 0 and all(name in said for name in names)
    if model is None or case.keys() & {"same_as", "warns_naming", "mentions"} == set():
        assert model is None
        assert is_named, said
        return
    assert case.get("warns_naming", "") in said
    assert not (case.get("quiet") and said)
    if "mentions" in case and (is_named or "same_as" not in case):
        assert is_named, said
    elif "same_as" in case:
        np.testing.assert_allclose(numbers(model), numbers(ndmmf.fit(FOLDER / case["same_as"])), atol=1e-6)
