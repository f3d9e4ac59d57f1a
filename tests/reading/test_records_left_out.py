"""The warnings about records that are left out."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same_fit, warned

import ndmmf


def test_rows_that_are_left_out_raise_no_warnings_of_their_own(fish, given):
    kept = fish.assign(Tissue="fillet", Lab="A", MDL=0.01, Note=None)
    odd = kept[:1].assign(Tissue="liver", year=43000, hg_ppm=999, nondetect=None, Note="U")
    model, said = warned(
        given(pd.concat([kept, odd.assign(length_mm=None), odd.assign(Lab="B")])), where={"Lab": "A"}
    )
    assert_same_fit(model, ndmmf.fit(fish))
    assert said.startswith("1 of")
    assert "\n" not in said


def test_the_chief_reason_is_named_when_much_is_left_out(fish, given):
    assert "chief" not in warned(given(fish.assign(length_mm=fish.length_mm.mask(fish.index % 6 == 0))))[1]
    gutted = given(fish.assign(length_mm=fish.length_mm.mask(fish.index % 4 == 0)))
    assert "is in the column 'length_mm': missing length" in warned(gutted)[1]
    assert "is in the column 'length_mm': missing length" in ndmmf.check(gutted).summary()
    with pytest.raises(ndmmf.DataError, match=r'column "hg_ppm".*missing concentration. No record is left'):
        ndmmf.fit(given(fish.assign(hg_ppm=None, nondetect=0, site=[None, *fish.site[1:]])))


@pytest.mark.parametrize(
    ("lost", "kind"),
    [
        (
            lambda d: d.length_mm > d.groupby("species").length_mm.transform("quantile", 0.8),
            "the larger fish",
        ),
        (lambda d: (d.Lab == "North") & (d.index % 2 == 0), '"Lab" is "North"'),
        (lambda d: d.index % 7 == 0, None),
    ],
)
def test_a_loss_of_one_kind_is_called_a_bias(lost, kind, survey, given):
    data = survey.assign(Lab=np.resize(["North", "South", "South"], len(survey)))
    said = warned(given(data.assign(hg_ppm=data.hg_ppm.mask(lost(data)))))[1]
    assert ("biased sample" in said) == bool(kind)
    assert (kind or "") in said


def test_a_loss_of_the_detects_is_called_a_bias(survey):
    low = survey.hg_ppm < 0.05
    flags = np.where(low, "<", np.where(survey.index % 5 == 0, "=", "NA"))
    assert "mostly detects" in warned(survey.assign(flag=flags))[1]
