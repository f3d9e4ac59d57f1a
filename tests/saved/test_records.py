"""A model has one table of records, and nothing else reopens its input."""

import os
import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLE

import ndmmf
from ndmmf import plots

FISH = pd.read_csv(EXAMPLE)


@pytest.fixture(scope="module")
def many_fish():
    """Enough fish, with masses, for the reader to take the file for a large one."""
    fish = ndmmf.simulate(seed=2, pooled=True, lakes=400, composites=0).data.to_pandas()
    fish["mass_g"] = (1e-5 * fish.length_mm**3).round(1)
    fish.loc[40, "hg_ppm"] /= 1000
    return fish.drop(columns="fish_in_sample")


@pytest.fixture
def large_file(many_fish, tmp_path):
    many_fish.to_csv(tmp_path / "large.csv", index=False)
    return tmp_path / "large.csv"


def answers(model):
    return [table.to_csv() for table in (model.records, model.suspects(), model.residuals())]


@pytest.mark.parametrize("pooled", [False, True])
def test_the_records_are_the_files_rows_in_plain_units(pooled, saved):
    fish = FISH.assign(mass_kg=1e-8 * FISH.length_mm**3, hg_ppb=1000 * FISH.hg_ppm).drop(columns="hg_ppm")
    fish.loc[3, "length_mm"] = np.nan
    model = ndmmf.fit(saved(fish.to_csv(index=False)), pooled=pooled)
    records, used = model.records, fish.drop(3)
    assert len(records) == model.records_used == len(used)
    assert records["line"].tolist() == list(used.index + 2)
    for name in ("species", "site", "year"):
        assert records[name].tolist() == used[name].tolist()
    assert records["record_id"].tolist() == used.record_id.astype(str).tolist()
    assert records["nondetect"].tolist() == (used.nondetect == 1).tolist()
    assert set(records["length_unit"]) == {"mm"}
    np.testing.assert_allclose(records["length"], used.length_mm)
    np.testing.assert_allclose(records["concentration"], used.hg_ppb / 1000)
    np.testing.assert_allclose(records["mass"], 1000 * used.mass_kg)
    np.testing.assert_allclose(records["weight"], 1 + np.log(used.fish_in_sample))
    with pytest.raises(ValueError, match="read-only"):
        records["concentration"][0] = 0


def test_a_record_without_an_estimate_is_excluded_and_not_among_the_records(tmp_path):
    alone = FISH[:1].assign(species="Burbot", site="Far Lake", record_id="alone")
    model = ndmmf.fit(pd.concat([FISH.astype({"record_id": str}), alone]))
    model.save(tmp_path / "model")
    for opened in (model, ndmmf.load(tmp_path / "model")):
        assert opened.excluded["record_id"].tolist() == ["alone"]
        assert len(opened.records) == opened.records_used == len(FISH)


@pytest.mark.parametrize("change", ["row deleted", "file deleted"])
def test_a_large_pooled_fit_is_untouched_by_what_happens_to_its_file(change, large_file, many_fish, tmp_path):
    untouched = ndmmf.fit(large_file, pooled=True)
    expected = [*answers(untouched), untouched.meals().to_csv()]
    model = ndmmf.fit(large_file, pooled=True)
    if change == "row deleted":
        many_fish.drop(10).to_csv(large_file, index=False)
    else:
        large_file.unlink()
    assert [*answers(model), model.meals().to_csv()] == expected
    model.save(tmp_path / "model")
    assert answers(ndmmf.load(tmp_path / "model")) == expected[:-1]


@pytest.mark.parametrize("pooled", [False, True])
def test_everything_works_after_a_small_file_has_gone(pooled, saved, tmp_path):
    path = saved(EXAMPLE.read_bytes())
    model = ndmmf.fit(path, pooled=pooled)
    path.unlink()
    model.report(tmp_path / "report.html")
    assert len(model.residuals()) == len(FISH)
    assert plots.length_curve(model, "Walleye", "Birch Lake|2019").axes


def test_a_frame_that_is_changed_after_the_fit_changes_no_record(many_fish):
    frame = many_fish.copy()
    model = ndmmf.fit(frame, pooled=True)
    frame.loc[:, "mass_g"] = frame.mass_g.to_numpy()[::-1]
    np.testing.assert_allclose(model.records["mass"], many_fish.mass_g)


def test_a_large_fit_of_usgss_model_reads_its_records_once(large_file, many_fish):
    model = ndmmf.fit(large_file)
    assert model._fitted.records is None
    # Writing the same bytes again is no change.
    large_file.write_bytes(large_file.read_bytes())
    os.utime(large_file, (0, 0))
    expected = answers(model)
    large_file.unlink()
    assert answers(model) == expected
    assert len(model.records) == model.records_used == len(many_fish) - len(model.excluded)


@pytest.mark.parametrize("change", ["row deleted", "result", "mass", "rows swapped", "file deleted"])
def test_a_large_fit_of_usgss_model_refuses_a_file_that_has_changed(change, large_file, many_fish, tmp_path):
    model = ndmmf.fit(large_file)
    changed = {
        "row deleted": many_fish.drop(10),
        "result": many_fish.assign(hg_ppm=many_fish.hg_ppm.mask(many_fish.index == 10, 0.777)),
        "mass": many_fish.assign(mass_g=many_fish.mass_g.mask(many_fish.index == 10, 1.0)),
        "rows swapped": many_fish.take([1, 0, *range(2, len(many_fish))]),
    }
    if change in changed:
        changed[change].to_csv(large_file, index=False)
    else:
        large_file.unlink()
    words = "have changed" if change in changed else "is gone"
    for ask in (lambda: model.records, model.residuals, model.suspects):
        with pytest.raises(ndmmf.DataError, match=words):
            ask()
    with pytest.warns(ndmmf.NdmmfWarning, match=f"not screened.*{words}"):
        assert all("not screened" in note for note in model.meals()["note"])
    with pytest.warns(ndmmf.NdmmfWarning, match=f"lacks its records.*{words}"):
        model.save(tmp_path / "model")
    many_fish.to_csv(tmp_path / "copy.csv", index=False)
    assert len(ndmmf.load(tmp_path / "model").residuals(tmp_path / "copy.csv")) == model.records_used


@pytest.mark.parametrize(
    "options",
    [{}, {"pooled": True}, {"slopes": {"Walleye": 1.6, "Burbot": 1.2}}, {"pooled": True, "length": ""}],
    ids=str,
)
def test_a_saved_model_needs_no_data(options, tmp_path):
    fish = FISH.assign(record_id="Doré " + FISH.record_id.astype(str))
    fish.loc[7, "hg_ppm"] *= 1000
    model = ndmmf.fit(fish, **options)
    model.save(tmp_path / "model")
    model.write(tmp_path / "results")
    copies = (
        ndmmf.load(tmp_path / "model"),
        ndmmf.load(tmp_path / "results"),
        pickle.loads(pickle.dumps(model)),
    )
    for copy in copies:
        assert answers(copy) == answers(model)
    copies[0].report(tmp_path / "report.html")


@pytest.mark.parametrize("pooled", [False, True])
def test_the_records_can_be_left_out_of_the_file(pooled, saved, command, tmp_path):
    path = saved(FISH.assign(record_id="private-" + FISH.record_id.astype(str)).to_csv(index=False))
    model = ndmmf.fit(path, pooled=pooled)
    model.save(tmp_path / "with")
    model.save(tmp_path / "without", records=False)
    model.write(tmp_path / "written", records=False)
    assert command("fit", path, "--no-records", "--out", tmp_path / "results").status == 0
    path.unlink()

    def holds_ids(file):
        with zipfile.ZipFile(tmp_path / file) as archive:
            return any(b"private-" in archive.read(member) for member in archive.namelist())

    files = "with", "without", "written/model.ndmmf", "results/model.ndmmf"
    assert [holds_ids(file) for file in files] == [True, False, False, False]
    loaded = ndmmf.load(tmp_path / "without")
    np.testing.assert_allclose(loaded.meals()["concentration"], model.meals()["concentration"], rtol=1e-10)
    with pytest.raises(ndmmf.DataError, match="the input is gone"):
        loaded.records  # noqa: B018
    assert len(model.records) == len(FISH)
    with pytest.raises(ndmmf.OptionError, match="records must be True or False"):
        model.save(tmp_path / "other", records="no")
