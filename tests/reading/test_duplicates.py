"""Records that occur twice, and labels that may name the same thing."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same_fit, hinted, warned

import ndmmf


@pytest.mark.parametrize("has_ids", [True, False])
@pytest.mark.parametrize("layout", ["one file", "two files"])
def test_duplicates_are_pointed_out(layout, has_ids, survey, given):
    data = survey.assign(Sample_ID=survey.index) if has_ids else survey
    parts = [data[:400], data[380:]]
    said = warned(given(pd.concat(parts)) if layout == "one file" else parts)[1]
    assert "duplicate records (20)" in said
    assert warned([data[:400], data[400:]])[1] == ""
    if has_ids:
        assert_same_fit(ndmmf.fit(parts, sample=hinted(said, "sample")), ndmmf.fit(data))


def test_duplicates_between_large_files_are_pointed_out(saved):
    data = ndmmf.simulate(seed=1, lakes=900, years=4).data.to_pandas()
    paths = [
        saved(part.to_csv(index=False), f"{at}.csv") for at, part in enumerate([data[:40_000], data[30_000:]])
    ]
    assert "duplicate records (at least" in warned(paths)[1]
    assert "duplicate" not in warned(paths[:1])[1]


@pytest.mark.parametrize("other", ["Perch, Yellow", "Yellow-Perch", "YellowPerch", "Yellow Perch."])
def test_labels_that_differ_in_punctuation_or_order(other, fish):
    is_other = (fish.species == "Yellow Perch") & (fish.index % 2 == 0)
    assert other in warned(fish.assign(species=fish.species.mask(is_other, other)))[1]


def test_numbers_in_labels_keep_their_order(fish):
    assert (
        warned(fish.assign(site=np.array(["R 1-12", "R 11-2", "R 12-1"])[pd.factorize(fish.site)[0]]))[1]
        == ""
    )
