"""Slips in the data are found, and loosen no advice."""

import pickle
import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import ALBERTA, ALBERTA_COLUMNS, EXAMPLE, ROOT, USGS, alberta_fish, assert_holds, needs_shared

import ndmmf

CLASS = ["site", "species", "length_from"]


def lakes(seed=0, **sizes):
    return (
        ndmmf.simulate(seed=seed, pooled=True, composites=0, **sizes)
        .data.to_pandas()
        .drop(columns="record_id")
    )


def planted(fish, slip, row):
    """The data with a slip in one record or its visit, and which records have it."""
    is_visit = (fish.site == fish.site[row]) & (fish.year == fish.year[row])
    rows = is_visit if slip.startswith("visit") else fish.index == row
    column, change = {
        "low": ("hg_ppm", fish.hg_ppm / 1000),
        "high": ("hg_ppm", fish.hg_ppm * 1000),
        "zero": ("hg_ppm", 0),
        "long": ("length_mm", fish.length_mm * 10),
        "short": ("length_mm", fish.length_mm / 10),
        "1900": ("year", 1900),
        "2092": ("year", 2092),
    }[slip.removeprefix("visit ")]
    return fish.assign(**{column: fish[column].where(~rows, change)}), np.asarray(rows)


@pytest.mark.parametrize("pooled", [False, True])
@pytest.mark.parametrize(
    ("slip", "kind", "column", "words", "loosens"),
    [
        ("low", "result", "hg_ppm", "times lower: ppm among ppb?", True),
        ("high", "result", "hg_ppm", "times higher: ppb among ppm?", False),
        ("visit low", "visit", "hg_ppm", "the rest of the visit", True),
        ("zero", "zero", "hg_ppm", "non-detect", True),
        ("long", "length", "length_mm", "longer", True),
        ("short", "length", "length_mm", "shorter", False),
        ("1900", "date", "year", "placeholder", True),
        ("2092", "date", "year", "future", True),
    ],
)
def test_each_slip_is_named_with_its_place(slip, kind, column, words, loosens, pooled, saved):
    fish = lakes(detection_limit=0)
    data, rows = planted(fish, slip, 100)
    path = saved(data.to_csv(index=False))
    found = ndmmf.fit(path, pooled=pooled).suspects().to_pandas()
    assert found.line.tolist() == list(np.flatnonzero(rows) + 2)
    assert set(zip(found.kind, found.column, found.loosens, found.file, strict=True)) == {
        (kind, column, loosens, str(path))
    }
    assert all(words in reason for reason in found.reason)
    np.testing.assert_allclose(found.value, data[column][rows])
    assert (np.abs(np.log(found.expected / fish[column][rows].to_numpy())) < 2).all()
    assert ndmmf.check(path).suspects.to_csv() == ndmmf.fit(path).suspects().to_csv()


def test_a_whole_site_in_the_wrong_unit_has_no_meals_unless_it_is_high():
    fish = lakes(detection_limit=0)
    for factor, meals in ((1e-3, np.nan), (1e3, 0)):
        model = ndmmf.fit(
            fish.assign(hg_ppm=fish.hg_ppm * np.where(fish.site == "Fern Lake", factor, 1)), pooled=True
        )
        assert set(model.suspects()["kind"]) == {"site"}
        table = model.meals(site="Fern Lake")
        np.testing.assert_array_equal(table["meals_per_month"], meals)
        assert all("nothing but suspects" in note for note in table["note"])


@pytest.mark.parametrize("rows", [600, 40_000])
@pytest.mark.parametrize("solids", [False, True])
def test_moisture_and_mass_are_checked_in_the_files_own_units(saved, rows, solids):
    fish = lakes(detection_limit=0, lakes=rows // 72).drop(columns="fish_in_sample")
    fish["Weight (kg)"], water = 1e-8 * fish.length_mm**3, np.where(fish.index == 7, 99.9, 78)
    fish["Hg (ng/g dw)"], fish["lab"] = fish.pop("hg_ppm") / 0.22 * 1000, 100 - water if solids else water
    fish.loc[20, "length_mm"] *= 2
    fish.loc[30, "Hg (ng/g dw)"] = 0.5
    found = (
        ndmmf.fit(saved(fish.to_csv(index=False)), moisture="lab").suspects().to_pandas().set_index("line")
    )
    assert found.kind[[9, 22, 32]].tolist() == ["moisture", "length and mass", "result"]
    assert found.value[[9, 22, 32]].tolist() == pytest.approx([fish.lab[7], fish.length_mm[20], 0.5])
    assert found.expected[22] == pytest.approx(fish.length_mm[20] / 2, rel=1e-3)
    assert (found.loosens[[9, 22, 32]].all(), len(found) <= 3 + rows // 10_000) == (True, True)


def test_clean_simulations_have_none():
    sizes = [
        {},
        {"pooled": True, "straight": False, "lakes": 20},
        {"detection_limit": 0.2},
        {"years": 30, "lakes": 2},
    ]
    marked = [
        len(ndmmf.check(ndmmf.simulate(seed=seed, **size).data).suspects) > 0
        for seed in range(25)
        for size in sizes
    ]
    assert np.mean(marked) <= 0.05


@needs_shared
@pytest.mark.parametrize(("path", "options"), [(ALBERTA, ALBERTA_COLUMNS), (USGS / "observations.csv", {})])
def test_real_data_have_few(path, options):
    model = ndmmf.fit(path, **options)
    assert 0 < len(model.suspects()) < 0.005 * model.records_used


@needs_shared
@pytest.mark.parametrize("factor", [1e-3, 1e3])
def test_thousandfold_slips_among_usgss_records_are_found(factor):
    fish = pd.read_csv(USGS / "observations.csv")
    rows = np.random.default_rng(0).choice(np.flatnonzero(fish.DL == 0), 300, replace=False)
    fish.loc[rows, "Hg"] *= factor
    assert np.isin(rows + 1, ndmmf.fit(fish).suspects()["line"]).mean() >= 0.95


@needs_shared
@pytest.mark.parametrize("pooled", [False, True])
@pytest.mark.parametrize(
    "slip", ["low", "high", "visit low", "visit high", "zero", "long", "short", "1900", "2092", "visit 2092"]
)
def test_no_row_gains_from_a_slip_in_real_data(slip, pooled):
    fish = alberta_fish()
    if slip in ("short", "high", "visit high"):
        # These slips do not loosen. Alberta has such suspects too, and no fit leaves out only some of them.
        fish = fish.drop(ndmmf.check(fish).suspects["line"] - 1).reset_index(drop=True)
    for row in np.random.default_rng(len(slip)).choice(len(fish), 3):
        data, rows = planted(fish, slip, row)
        model = pickle.loads(pickle.dumps(ndmmf.fit(data, pooled=pooled)))
        both = (
            model.meals()
            .to_pandas()
            .merge(ndmmf.fit(fish[~rows], pooled=pooled).meals().to_pandas(), "left", CLASS)
        )
        # A blank gains nothing, so a table of blanks would pass the rest.
        assert both.meals_per_month_x.count() > 0.95 * both.meals_per_month_y.count() > 0
        assert both[both.meals_per_month_x > both.meals_per_month_y][CLASS].to_numpy().tolist() == []
        is_alone = both.groupby(["site", "species"]).meals_per_month_y.transform("count") == 0
        assert not (both.meals_per_month_x[is_alone] > 0).any()


def test_a_row_that_is_held_back_says_so():
    fish = lakes(detection_limit=0)
    data, rows = planted(fish, "visit low", fish.query("site == 'Birch Lake' and year == 2019").index[0])
    model = ndmmf.fit(data)
    loose, held = (model.meals(site="Birch Lake", species="Walleye", cautious=each) for each in (False, True))
    assert set(loose["meals_per_month"]) == {16}
    assert all("held back" in note for note in held["note"][held["meals_per_month"] < 16])
    assert (held["meals_per_month"].min() < 8, set(held["last_caught"]), model.records_used) == (
        True,
        {2018},
        len(rows),
    )


def test_the_commands_tell_of_them_once(command, saved, tmp_path):
    path, folder = saved(planted(lakes(), "low", 5)[0].to_csv(index=False)), tmp_path / "results"
    for words in (
        ["fit", path],
        ["fit", path, "--out", folder],
        ["meals", folder],
        ["report", folder],
        ["report", path, "--out", tmp_path / "page.html"],
    ):
        assert command(*words).err.count("1 record is suspect") == 1, words
    assert "line 7" in command("check", path).out
    path.unlink()
    assert command("suspects", folder).out == (folder / "suspects.csv").read_text()
    assert "1 record is suspect" in command("meals", folder).err


def test_a_model_of_an_earlier_release_is_screened_only_if_its_data_are_there(command, tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "data" / "release-0.2" / "pooled-results", tmp_path / "results")
    model = ndmmf.load(folder)
    model._fitted.sources = [source._replace(path="gone", name="gone") for source in model._fitted.sources]
    assert all("not screened" in note for note in model.meals()["note"])
    with pytest.raises(ndmmf.DataError, match="the input is gone"):
        model.suspects()
    assert len(model.suspects(ROOT / "tests" / "data" / "format-1.csv")) == 0
    assert not any("not screened" in note for note in model.meals()["note"])
    assert command("suspects", folder, "--data", EXAMPLE).status == 1


@pytest.mark.parametrize("values", [[1], [1, 1, 1, 1, 5, 12], [0.4, 0.5, 0.6, 9]])
def test_a_weight_that_does_not_grow_with_length_is_no_evidence(values):
    fish = lakes(detection_limit=0).drop(columns="fish_in_sample")
    fish["weight"] = np.random.default_rng(0).choice(values, len(fish))
    fish.loc[100, "length_mm"] *= 10
    found = ndmmf.check(fish).suspects
    assert (found["kind"].tolist(), found["line"].tolist()) == (["length"], [101])


def test_mass_stays_evidence_when_two_fifths_of_the_lengths_are_wrong():
    fish = lakes(detection_limit=0).drop(columns="fish_in_sample")
    fish["weight"], is_wrong = 1e-5 * fish.length_mm**3, fish.index % 5 < 2
    fish["length_mm"] /= np.where(is_wrong, 2.54, 1)
    found = ndmmf.check(fish).suspects
    assert found["line"][found["kind"] == "length and mass"].tolist() == list(fish.index[is_wrong] + 1)


@pytest.mark.parametrize("pooled", [False, True])
def test_a_screened_model_is_saved_alike_whether_or_not_its_refits_are_at_hand(pooled, tmp_path):
    fish = lakes()
    fish.loc[[5, 70], "hg_ppm"] *= [1e-3, 30]
    model = ndmmf.fit(fish, pooled=pooled)
    meals = model.meals().to_pandas()
    assert len(model.suspects()) == 2
    model.save(tmp_path / "fitted")
    loaded = ndmmf.load(tmp_path / "fitted")
    loaded.save(tmp_path / "loaded")
    pd.testing.assert_frame_equal(loaded.meals().to_pandas(), meals, check_exact=True)
    loaded.save(tmp_path / "used")
    assert len({(tmp_path / name).read_bytes() for name in ("fitted", "loaded", "used")}) == 1


def test_masses_stay_with_their_fish_in_large_files_with_gaps_and_rows_left_out(tmp_path):
    fish = lakes(detection_limit=0, lakes=1100).drop(columns="fish_in_sample").sample(frac=1, random_state=0)
    fish = fish.reset_index(drop=True).assign(mass_g=lambda fish: 1e-5 * fish.length_mm**3)
    fish.loc[::7, "mass_g"], fish.loc[::1001, "hg_ppm"] = np.nan, np.nan
    half = len(fish) // 2
    slips = [row for row in (20, half - 2, half + 3, len(fish) - 1) if row % 7 and row % 1001]
    fish.loc[slips, "length_mm"] *= 2
    paths = [tmp_path / "first.csv", tmp_path / "second.csv"]
    for path, part in zip(paths, (fish[:half], fish[half:]), strict=True):
        path.write_bytes(part.to_csv(index=False, lineterminator="\n").replace("\n", "\n\n").encode())
    found = ndmmf.fit(paths).suspects().to_pandas().query("kind == 'length and mass'")
    assert len(slips) >= 3
    assert found.line.tolist() == [2 * (row - half * (row >= half)) + 3 for row in slips]
    assert found.expected.tolist() == pytest.approx(fish.length_mm[slips] / 2, rel=1e-3)


def test_a_model_of_release_0_3_has_its_suspects_without_its_data(released):
    assert_holds(released.model.suspects(), released.answer("suspects"))
