"""Samples that span rows, sheets or files. Each shape must give the fit of one row per sample."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same_fit, warned

import ndmmf
import ndmmf.plots

SAMPLE = ["Jar", "species", "site", "year"]


@pytest.fixture
def jars(fish):
    """One row per sample."""
    return fish.assign(Jar=[f"J{n}" for n in range(len(fish))])


def shuffled(frame, seed=0):
    return frame.sample(frac=1, random_state=seed)


def per_fish(jars):
    """Three fish in each jar, whose lengths average the jar's."""
    fish = [jars.assign(length_mm=jars.length_mm + step, Tag=tag) for tag, step in enumerate((-9, 2, 7))]
    return pd.concat(fish).sort_values("Jar", kind="stable")


def long(jars):
    lengths = jars[SAMPLE].assign(Test="TL", Result=jars.length_mm / 10, Unit="cm", nondetect=0)
    mercury = jars[SAMPLE].assign(
        Test="THg", Result=jars.hg_ppm * 1000, Unit="ng/g", nondetect=jars.nondetect
    )
    return pd.concat([lengths, mercury, jars[SAMPLE].assign(Test="Lipid", Result=3, Unit="%", nondetect=0)])


LONG = {"sample": "Jar", "length": {"Test": "TL"}, "concentration": {"Test": "THg"}}


@pytest.mark.parametrize("seed", range(3))
def test_a_composite_repeated_for_each_fish_is_one_record(jars, given, seed):
    model = ndmmf.fit(given(shuffled(per_fish(jars), seed)), sample="Jar")
    assert_same_fit(model, ndmmf.fit(jars.assign(n=3), count="n"))
    assert f"{3 * len(jars)} were joined" in model.summary()


def test_fish_of_one_length_are_told_apart_by_their_column(jars, given):
    twins = pd.concat([jars.assign(Tag=1), jars.assign(Tag=2)])
    assert_same_fit(ndmmf.fit(given(twins), sample="Jar", fish="Tag"), ndmmf.fit(jars.assign(n=2), count="n"))
    assert_same_fit(ndmmf.fit(given(twins.drop(columns="Tag")), sample="Jar"), ndmmf.fit(jars))


def test_replicates_are_averaged(jars, given):
    spread = np.where(jars.nondetect, 0, 0.004)
    replicates = pd.concat([jars.assign(hg_ppm=jars.hg_ppm + sign * spread) for sign in (-1, 1)])
    assert_same_fit(ndmmf.fit(given(shuffled(replicates)), sample="Jar"), ndmmf.fit(jars))


def test_a_detect_outweighs_a_nondetect_of_its_sample(jars):
    extra = jars[jars.nondetect == 0].head(2).assign(nondetect=1, hg_ppm=0.06)
    model, said = warned(pd.concat([extra, jars]), sample="Jar")
    assert_same_fit(model, ndmmf.fit(jars))
    assert "mean of their detects (2 in all" in said


def test_repeated_results_are_pointed_out(jars, given):
    assert "sample=" in warned(given(per_fish(jars).drop(columns="Tag")))[1]
    assert "sample=" not in warned(given(jars))[1]


@pytest.mark.parametrize("column", ["species", "site"])
def test_rows_of_a_sample_that_disagree_are_listed(jars, saved, column):
    stray = jars.head(1).assign(**{column: "Other"})
    path = saved(pd.concat([jars, stray]).to_csv(index=False))
    model, said = warned(path, sample="Jar")
    assert "2 of" in said
    assert model.excluded["line"].tolist() == [2, len(jars) + 2]
    assert_same_fit(model, ndmmf.fit(jars[1:]))


@pytest.mark.parametrize("seed", range(3))
def test_a_long_table_has_units_on_each_row(jars, given, seed):
    model = ndmmf.fit(given(shuffled(long(jars), seed)), **LONG)
    assert_same_fit(model, ndmmf.fit(jars))
    assert model.length_unit == "cm"
    assert len(model.residuals()) == len(jars)


def test_a_long_table_on_the_command_line(jars, saved, command, tmp_path):
    path = saved(long(jars).to_csv(index=False))
    flags = ["--sample", "Jar", "--length", "Test=TL", "--concentration", "Test=THg"]
    assert command("fit", path, *flags, "--out", tmp_path / "out").status == 0
    assert_same_fit(ndmmf.load(tmp_path / "out"), ndmmf.fit(jars))


def test_a_long_table_is_pointed_out(jars, given):
    with pytest.raises(ndmmf.DataError, match=r"(?s)long.*sample"):
        ndmmf.fit(given(long(jars).replace({"TL": "Total length", "THg": "Mercury"})))


def test_a_row_without_a_partner_is_listed(jars, saved):
    model = ndmmf.fit(saved(long(jars)[1:].to_csv(index=False)), **LONG)
    assert model.excluded["line"].tolist() == [len(jars) + 1]
    assert_same_fit(model, ndmmf.fit(jars[1:]))


@pytest.fixture
def halves(jars):
    return jars[["Jar", "hg_ppm", "nondetect"]], shuffled(jars[[*SAMPLE, "length_mm"]])


def test_results_and_fish_in_two_tables(jars, halves):
    results, fish = halves
    expected = ndmmf.fit(jars)
    assert_same_fit(ndmmf.fit([fish, results], sample="Jar"), expected)
    assert_same_fit(ndmmf.fit([results[:9], fish, results[9:]], sample="Jar"), expected)
    assert_same_fit(ndmmf.fit([results, fish.rename(columns={"Jar": "Vial"})], sample="Jar=Vial"), expected)
    with pytest.raises(ndmmf.DataError, match="sample="):
        ndmmf.fit([results, fish])


def test_sheets_are_joined_or_stacked(jars, halves, tmp_path):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        for name, frame in zip(("Hg", "Fish", "A", "B"), (*halves, jars[:20], jars[20:]), strict=True):
            frame.to_excel(book, sheet_name=name, index=False)
    assert_same_fit(ndmmf.fit(path, sheet=["A", 4]), ndmmf.fit(jars))
    ndmmf.fit(path, sheet=["Hg", "Fish"], sample="Jar").save(tmp_path / "model")
    model = ndmmf.load(tmp_path / "model")
    assert_same_fit(model, ndmmf.fit(jars))
    assert len(model.residuals()) == len(jars)


def test_an_ambiguous_join_is_refused(halves):
    results, fish = halves
    with pytest.raises(ndmmf.DataError, match="ambiguous"):
        ndmmf.fit([results, pd.concat([fish, fish.head(1).assign(site="Other")])], sample="Jar")


def test_one_species_one_site_one_event(fish):
    one = fish[fish.species == fish.species[0]]
    model = ndmmf.fit(one.drop(columns="species"), species="")
    assert model.species["estimate"] == pytest.approx(ndmmf.fit(one).species["estimate"])
    years = fish.assign(year=fish.site.astype("category").cat.codes.astype(int) + 2001).drop(columns="site")
    model = ndmmf.fit(years, site="")
    assert model.events["year"].tolist() == [2001, 2002, 2003]
    assert model.events["estimate"] == pytest.approx(ndmmf.fit(fish).events["estimate"])
    assert len(ndmmf.fit(fish, site="", date="").events) == 1


def test_a_header_that_occurs_twice(fish, given):
    twice = pd.concat([fish.assign(hg_ppm=fish.hg_ppm * 2), fish.hg_ppm], axis=1)
    assert_same_fit(ndmmf.fit(given(twice), concentration="hg_ppm#2"), ndmmf.fit(fish))
    with pytest.raises(ndmmf.DataError, match="#2"):
        ndmmf.fit(given(twice))


def test_a_range_of_lengths_is_its_midpoint(fish, given):
    ends = {"shortest_mm": fish.length_mm - 5, "longest_mm": fish.length_mm + 5}
    model, said = warned(given(fish.assign(length_mm=[f"{n - 5:g}-{n + 5:g}" for n in fish.length_mm])))
    assert "midpoint" in said
    assert_same_fit(model, ndmmf.fit(fish))
    assert_same_fit(ndmmf.fit(fish.drop(columns="length_mm").assign(**ends), length=list(ends)), model)


def test_moisture_converts_dry_weight(fish, given):
    water = np.linspace(70, 82, len(fish))
    for percent, moisture in ((water, "Water"), (75, 75)):
        dry = fish.assign(hg_ppm_dw=fish.hg_ppm / (1 - percent / 100), Water=water).drop(columns="hg_ppm")
        model = ndmmf.fit(given(dry), moisture=moisture)
        assert_same_fit(model, ndmmf.fit(fish))
        assert not any("dry" in note for note in model.advise()["note"])
    assert all("dry weight" in note for note in ndmmf.fit(given(dry.drop(columns="Water"))).advise()["note"])
    with pytest.raises(ndmmf.OptionError, match="percentage"):
        ndmmf.fit(dry, moisture=0.78)


def test_another_analyte_is_named_and_needs_its_own_limits(fish, tmp_path):
    ndmmf.fit(fish, analyte="PCB").save(tmp_path / "model")
    model = ndmmf.load(tmp_path / "model")
    assert ndmmf.plots.residuals(model, fish).axes[0].get_xlabel() == "Fitted PCB (ppm)"
    model.report(tmp_path / "page.html", fish)
    assert "<h1>PCB in fish" in (tmp_path / "page.html").read_text(encoding="utf-8")
    with pytest.raises(ndmmf.OptionError, match=r"threshold.*reference_dose"):
        model.advise()
    assert len(model.advise(threshold=0.3, reference_dose=0.1)) == len(
        ndmmf.fit(fish, analyte="THg").advise()
    )
