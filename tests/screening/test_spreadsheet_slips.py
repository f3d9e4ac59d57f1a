"""Slips that spoil a whole visit, a year or a file, and the honest data that look like them."""

import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLE, USGS, alberta_fish, needs_shared

import ndmmf

SLIPS = {
    "filled down": ("filled down", lambda results: np.full(len(results), results[0])),
    "sorted up": ("sorted", np.sort),
    "sorted down": ("sorted", lambda results: np.sort(results)[::-1]),
    "shifted down": ("shifted", lambda results: np.roll(results, 1)),
    "shifted up": ("shifted", lambda results: np.roll(results, -1)),
    "a tenth": ("visit", lambda results: results / 10),
    "dry weight": ("visit", lambda results: results * 4.5),
}


def lakes(**sizes):
    simulation = ndmmf.simulate(
        seed=4, pooled=True, composites=0, detection_limit=0, fish_per_event=30, **sizes
    )
    return simulation.data.to_pandas().drop(columns=["record_id", "fish_in_sample", "nondetect"])


FISH = lakes()
IS_VISIT = ((FISH.site == "Birch Lake") & (FISH.year == 2019)).to_numpy()


def planted(fish, visits, change, column="hg_ppm"):
    results = fish[column].to_numpy().copy()
    for rows in visits:
        results[rows] = change(results[rows])
    return fish.assign(**{column: results})


def kinds(data, **options):
    """The kind of suspect that each row is, or an empty text."""
    suspects = ndmmf.check(data, **options).suspects
    kind = np.full(len(data), "", dtype=object)
    kind[suspects["line"] - 1] = suspects["kind"]
    return kind


@pytest.mark.parametrize("slip", SLIPS)
def test_a_spoilt_visit_is_named_and_loosens_no_row(slip):
    kind, change = SLIPS[slip]
    data = planted(FISH, [IS_VISIT], change)
    found = kinds(data)
    assert (found != "").tolist() == IS_VISIT.tolist()
    assert np.mean(found[IS_VISIT] == kind) > 0.8
    advice, without_visit = (
        ndmmf.fit(fish, pooled=True).meals().to_pandas() for fish in (data, FISH[~IS_VISIT])
    )
    both = advice.merge(without_visit, on=["site", "species", "length_from"])
    assert len(both) > 0.9 * len(advice)
    assert (both.concentration_x > 0.999 * both.concentration_y).all()


def test_results_sorted_beside_lengths_that_are_in_order_within_species():
    fish = FISH.sort_values(["site", "year", "species", "length_mm"], ignore_index=True)
    is_visit = ((fish.site == "Birch Lake") & (fish.year == 2019)).to_numpy()
    assert (kinds(planted(fish, [is_visit], np.sort)) != "").tolist() == is_visit.tolist()


@pytest.mark.parametrize(("factor", "words"), [(0.1, "lower: a decimal point"), (4.5, "higher: dry weight")])
def test_a_far_year_or_file_takes_with_it_the_sites_that_have_no_other(factor, words, tmp_path):
    is_last = FISH.year == 2019
    fish = FISH.assign(
        hg_ppm=FISH.hg_ppm * np.where(is_last, factor, 1), site=FISH.site.mask(IS_VISIT, "New Lake")
    )
    assert kinds(fish).tolist() == ["year" if last else "" for last in is_last]
    # Two files that only contradict each other are told apart by the size of the factor.
    paths = [tmp_path / "old.csv", tmp_path / "new.csv"]
    fish[~is_last].to_csv(paths[0], index=False)
    fish[is_last].to_csv(paths[1], index=False)
    suspects = ndmmf.fit(paths).suspects().to_pandas()
    assert (len(suspects), set(suspects.kind), set(suspects.file)) == (
        is_last.sum(),
        {"file"},
        {str(paths[1])},
    )
    assert suspects.reason.str.contains(words).all()
    assert set(suspects.loosens) == {factor < 1}
    np.testing.assert_allclose(suspects.expected, FISH.hg_ppm[is_last], rtol=0.3)


@pytest.mark.parametrize("start", [0, 500])
def test_a_column_that_is_shifted_from_some_row_on(start):
    found = kinds(planted(FISH, [slice(start, None)], lambda results: np.roll(results, 1))) != ""
    assert found[start:].mean() > 0.95
    assert found[: max(start - 30, 0)].sum() == 0


def test_a_whole_file_a_hundred_times_too_low_gives_no_meals_unless_it_is_another_substance():
    fish = FISH.assign(hg_ppm=FISH.hg_ppm / 100)
    model = ndmmf.fit(fish, pooled=True)
    assert (len(model.suspects()), set(model.suspects()["kind"])) == (len(fish), {"file"})
    for table in (model.meals(), model.regional_meals()):
        assert np.isnan(table["meals_per_month"]).all()
        assert all("nothing but suspects" in note for note in table["note"])
    assert set(kinds(fish.rename(columns={"hg_ppm": "pfos_ppm"}), analyte="PFOS")) == {""}
    assert set(kinds(FISH.assign(hg_ppm=FISH.hg_ppm / 10))) == {""}


def composites_by_fish(fish):
    return fish.assign(hg_ppm=fish.groupby(["site", "year", "species"]).hg_ppm.transform("mean"))


HONEST = {
    "one decimal": lambda: FISH.assign(hg_ppm=FISH.hg_ppm.round(1).clip(lower=0.1)),
    "one visit to one decimal": lambda: planted(FISH, [IS_VISIT], lambda results: results.round(1).clip(0.1)),
    "a limit that is not flagged": lambda: FISH.assign(hg_ppm=FISH.hg_ppm.clip(lower=0.137)),
    "a limit that is flagged": lambda: planted(FISH, [IS_VISIT], lambda results: 0 * results + 0.437).assign(
        nondetect=IS_VISIT
    ),
    "composites, fish by fish": lambda: composites_by_fish(lakes(species=2)),
    "sorted by result": lambda: FISH.sort_values("hg_ppm"),
    "visits sorted by result": lambda: FISH.sort_values(["site", "year", "hg_ppm"]),
    "catches sorted by result": lambda: FISH.sort_values(["site", "year", "species", "hg_ppm"]),
    "one visit sorted by result": lambda: pd.concat([FISH[~IS_VISIT], FISH[IS_VISIT].sort_values("hg_ppm")]),
    "sorted by length": lambda: FISH.sort_values(["site", "year", "species", "length_mm"]),
}


@pytest.mark.parametrize("name", HONEST)
def test_honest_data_that_look_alike_are_left_alone(name):
    assert set(kinds(HONEST[name]())) <= {"", "result"}


def test_a_steady_fall_to_a_thirtieth_is_no_slip():
    fish = lakes(years=20)
    fall = 30 ** ((fish.year.min() - fish.year) / 19)
    assert set(kinds(fish.assign(hg_ppm=5 * fish.hg_ppm * fall))) <= {"", "result"}


def share_found(fish, groups, slip, column, visits_at_once):
    """Plant a slip in each of some visits, several at a time, and count those that are mostly marked."""
    visits = list(groups)
    is_found = []
    for start in range(0, len(visits), visits_at_once):
        part = visits[start : start + visits_at_once]
        is_suspect = kinds(planted(fish, part, SLIPS[slip][1], column)) != ""
        is_found += [is_suspect[rows].mean() > 0.5 for rows in part]
    assert len(is_found) > 60
    return np.mean(is_found)


@needs_shared
@pytest.mark.parametrize("slip", SLIPS)
def test_three_quarters_of_those_planted_in_albertas_visits_are_found(slip):
    fish = alberta_fish()
    needs_other_years = SLIPS[slip][0] == "visit"
    years = fish.groupby("site").year.nunique()
    visits = [
        rows
        for (site, _), rows in fish.groupby(["site", "year"]).indices.items()
        if len(rows) >= 15 and (years[site] > 1 or not needs_other_years)
    ]
    # Slips in neighbouring visits would help to find each other, or in one site's to hide each other.
    visits = [visits[number] for number in np.random.default_rng(0).permutation(len(visits))]
    assert share_found(fish, visits, slip, "hg_ppm", 1 if needs_other_years else 6) >= 0.75


@needs_shared
def test_three_quarters_of_those_planted_in_usgss_visits_are_found():
    fish = pd.read_csv(USGS / "observations.csv").query("DL == 0").reset_index(drop=True)
    visits = [rows for rows in fish.groupby("Event").indices.values() if len(rows) >= 15][::6]
    slips = ["filled down", "sorted up", "shifted down"]
    assert np.mean([share_found(fish, visits, slip, "Hg", len(visits)) for slip in slips]) >= 0.75


@pytest.mark.parametrize("censored_share", [0.85, 1])
def test_a_visit_that_is_far_too_low_is_found_behind_its_detection_limit(censored_share):
    results = np.where(IS_VISIT, FISH.hg_ppm / 10, FISH.hg_ppm)
    limit = (
        np.quantile(results[IS_VISIT], censored_share) if censored_share < 1 else np.median(results[IS_VISIT])
    )
    is_censored = IS_VISIT & ((results <= limit) | (censored_share == 1))
    found = kinds(FISH.assign(hg_ppm=np.where(is_censored, limit, results), nondetect=is_censored))
    assert np.mean(found[IS_VISIT] == "visit") > 0.8
    assert not any(found[~IS_VISIT])


def test_a_visit_with_a_high_detection_limit_is_no_suspect():
    fish = FISH.assign(hg_ppm=np.where(IS_VISIT, 5.0, FISH.hg_ppm), nondetect=IS_VISIT)
    assert not any(kinds(fish))


@pytest.mark.parametrize("factor", [100, 0.01])
def test_one_gross_result_does_not_pass_for_a_shift_of_its_visit(factor):
    fish = pd.read_csv(EXAMPLE).drop(columns=["nondetect", "fish_in_sample"])
    for row in range(10, 220, 10):
        found = kinds(fish.assign(hg_ppm=fish.hg_ppm * np.where(fish.index == row, factor, 1)))
        assert found[row] == "result"
        assert "shifted" not in found
