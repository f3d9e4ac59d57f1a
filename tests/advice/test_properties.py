"""What the rule promises, on Alberta's records with their own suspects left in."""

from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from helpers import alberta_fish, needs_shared

import ndmmf
from ndmmf._fitted.screening import Suspects

CLASS = ["site", "species", "length_from"]
# A refit stops within this of its limit, and starts from a fit that has the slip.
TOLERANCE = 2e-4

pytestmark = [needs_shared, pytest.mark.parametrize("pooled", [False, True])]


def advice(fish, pooled, **options):
    return ndmmf.fit(fish, pooled=pooled).meals(**options).to_pandas().set_index(CLASS)


@cache
def usual_advice(pooled):
    return advice(alberta_fish(), pooled)


def with_slip(fish, row, factor):
    """The fish with a copy of one of them, whose result is wrong."""
    return pd.concat([fish, fish[row : row + 1].assign(hg_ppm=fish.hg_ppm[row] * factor)], ignore_index=True)


@pytest.mark.parametrize("seed", range(4))
def test_a_low_suspect_changes_no_row_even_beside_a_high_one(pooled, seed):
    fish = alberta_fish()
    catches = fish.groupby(["site", "species", "year"]).hg_ppm.transform("size")
    row = np.random.default_rng(seed).choice(np.flatnonzero((catches >= 10) & (fish.hg_ppm > 0.1)))
    with_high = with_slip(fish, row, 30)
    with_both = with_slip(with_high, row, 1 / 30)
    assert ndmmf.check(with_both).suspects["line"][-2:].tolist() == [len(fish) + 1, len(fish) + 2]
    expected, found = advice(with_high, pooled), advice(with_both, pooled)
    pd.testing.assert_series_equal(found.concentration, expected.concentration, rtol=TOLERANCE)
    pd.testing.assert_series_equal(found.meals_per_month, expected.meals_per_month)


@pytest.mark.parametrize("seed", range(3))
def test_no_row_is_laxer_than_without_all_the_suspects(pooled, seed):
    random = np.random.default_rng(seed)
    fish = alberta_fish().copy()
    fish.loc[random.choice(len(fish), 12, replace=False), "hg_ppm"] *= [1e-3, 0.02, 50, 1e3] * 3
    model = ndmmf.fit(fish, pooled=pooled)
    sound = ndmmf.fit(fish.drop(model.suspects()["line"] - 1), pooled=pooled)
    # Leaving out suspects can uncover more, which the comparison must not count.
    sound._fitted.suspects = Suspects(model.suspects()[:0], np.empty(0, dtype=int), np.empty(0, dtype=object))
    found = model.meals().to_pandas().set_index(CLASS)
    expected = sound.meals().to_pandas().set_index(CLASS).reindex(found.index)
    is_compared = found.concentration.notna() & expected.concentration.notna()
    assert is_compared.mean() > 0.9
    assert (found.concentration > (1 - TOLERANCE) * expected.concentration)[is_compared].all()


def test_higher_protection_and_upper_limits_are_never_laxer(pooled):
    model = ndmmf.fit(alberta_fish(), pooled=pooled)
    tables = [model.meals(protection=level).to_pandas() for level in (0.5, 0.6, 0.75, 0.9, 0.99)]
    has_advice = tables[0].meals_per_month.notna()
    assert has_advice.mean() > 0.9
    for lower, higher in pairwise(tables):
        assert (higher.concentration >= lower.concentration)[has_advice].all()
        assert (higher.meals_per_month <= lower.meals_per_month)[has_advice].all()
        assert higher.meals_per_month.mean() < lower.meals_per_month.mean()
    for kind in ("upper_confidence", "upper_prediction"):
        limit = model.meals(concentration=kind, protection=0.99).to_pandas()
        assert (limit.concentration >= tables[-1].concentration)[has_advice].all()


def test_one_clean_perch_in_a_later_year_lowers_walleye_by_a_fifth_or_so_at_most(pooled):
    fish = alberta_fish()
    lakes = fish[fish.species == "WALL"].groupby("site").hg_ppm.mean().sort_values().index[::-8]
    falls = []
    for lake in lakes:
        year = fish.year[fish.site == lake].max() + 5
        perch = pd.DataFrame(
            [{"species": "YLPR", "site": lake, "year": year, "length_mm": 180, "hg_ppm": 0.04}]
        )
        after = advice(pd.concat([fish, perch]), pooled, site=lake, species="WALL")
        falls.append(
            1 - (after.concentration / usual_advice(pooled).concentration[after.index]).min(skipna=False)
        )
    assert len(falls) >= 5
    assert all(fall < 0.22 for fall in falls)


@pytest.mark.parametrize("order", ["shuffled", "by result", "by length", "by species and length"])
def test_the_order_of_the_rows_changes_nothing(pooled, order):
    fish = alberta_fish()
    reordered = {
        "shuffled": fish.sample(frac=1, random_state=0),
        "by result": fish.sort_values("hg_ppm"),
        "by length": fish.sort_values(["site", "year", "length_mm"]),
        "by species and length": fish.sort_values(["site", "year", "species", "length_mm"]),
    }
    pd.testing.assert_frame_equal(advice(reordered[order], pooled), usual_advice(pooled), rtol=1e-7)


def test_the_units_change_nothing(pooled):
    fish = alberta_fish()
    converted = fish[["species", "site", "year"]].assign(
        length_in=fish.length_mm / 25.4, hg_ppb=1000 * fish.hg_ppm
    )
    pd.testing.assert_frame_equal(
        advice(converted, pooled, length_unit="mm"), usual_advice(pooled), rtol=1e-7
    )
