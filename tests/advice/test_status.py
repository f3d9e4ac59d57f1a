"""Whether waters exceed a standard."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLE, ROOT, SHARED, alberta_fish, log_scale, needs_shared
from scipy.stats import norm

import ndmmf
from ndmmf._advice.exceedance import exceedance
from ndmmf._advice.grounds import Grounds, grounds_of
from ndmmf._advice.standard_fish import standard_fish

FISH = pd.read_csv(EXAMPLE).drop(columns="record_id")
COLUMNS = "site species length length_unit concentration probability_above verdict records last_caught note"
both_models = pytest.mark.parametrize("pooled", [False, True])


def catch(results, species="Walleye", site="New Lake", year=2019, nondetect=0, lengths=None):
    lengths = np.linspace(350, 600, len(results)) if lengths is None else lengths
    columns = {"length_mm": lengths, "hg_ppm": results, "nondetect": nondetect, "fish_in_sample": 1}
    return pd.DataFrame(columns).assign(species=species, site=site, year=year)


def row_of(table, site="New Lake", species="Walleye"):
    (row,) = table.to_pandas().query("site == @site and species == @species").itertuples()
    return row


@needs_shared
def test_albertas_probabilities_agree_with_an_independent_solver():
    expected = pd.read_csv(SHARED / "expected" / "alberta-new-visits.csv")
    model = ndmmf.fit(alberta_fish(), pooled=True)
    fitted = model._fitted
    table = model.status(length=expected.inches, length_unit="in").to_pandas()
    rows = expected.merge(
        table, left_on=["site", "species", "inches"], right_on=["site", "species", "length"]
    )
    assert len(rows) == len(expected)

    # The solver's figures are from all the records, whereas the table leaves Alberta's suspects out.
    whole = grounds_of(fitted).trusting
    trusting = Grounds(whole, [], whole)
    fish = standard_fish(fitted, trusting, "in", length=expected.inches)
    over, _ = exceedance(fitted, trusting, fish, np.full(len(fish), 0.3))
    table["trusting"] = over.probability
    rows = expected.merge(
        table, left_on=["site", "species", "inches"], right_on=["site", "species", "length"]
    )
    np.testing.assert_allclose(rows.trusting, rows.probability_above_x, atol=1e-4)
    elsewhere = rows[~rows.site.isin(model.suspects()["site"])]
    assert len(elsewhere) > 100
    np.testing.assert_allclose(elsewhere.probability_above_y, elsewhere.probability_above_x, atol=0.03)


@both_models
def test_each_stock_is_judged_at_its_species_median_length(pooled):
    fish = FISH.query("not (site == 'Birch Lake' and species == 'Walleye' and year > 2017)")
    table = ndmmf.fit(fish, pooled=pooled).status()
    assert table.keys() == COLUMNS.split()
    rows = table.to_pandas().set_index(["site", "species"]).sort_index()
    stocks = fish.groupby(["site", "species"])
    assert rows.records.to_dict() == stocks.size().to_dict()
    assert rows.last_caught.to_dict() == stocks.year.max().to_dict()
    medians = fish.groupby("species").length_mm.median()
    np.testing.assert_allclose(table["length"], medians[table["species"]])


@both_models
@pytest.mark.parametrize("level", [0.6, 0.9, 0.99])
def test_the_verdict_follows_from_the_probability(pooled, level):
    table = ndmmf.fit(FISH, pooled=pooled).status(level=level)
    probability = table["probability_above"]
    expected = np.select([probability >= level, probability <= 1 - level], ["exceeds", "meets"], "undecided")
    assert table["verdict"].tolist() == expected.tolist()
    assert len(set(expected)) > 1
    assert ((table["concentration"] > 0.3) == (probability > 0.5)).all()


def test_usgs_model_takes_the_stricter_of_two_events_and_widens_it():
    model = ndmmf.fit(FISH.query("not (site == 'Birch Lake' and species == 'Walleye' and year > 2017)"))
    predicted = model.predict("Walleye", ["Birch Lake|2017", "Birch Lake|2019"], 450, level=0.9)
    quantile = ndmmf._core.t_half_width(0.9, model._fitted.facts["freedom"])
    sd = np.hypot((log_scale(predicted["ci_high"]) - log_scale(predicted["median"])) / quantile, 0.35)
    row = row_of(model.status(0.5, length=45, length_unit="cm"), "Birch Lake")
    assert row.probability_above == pytest.approx(
        norm.sf(log_scale(0.5), log_scale(predicted["mean"]), sd).max()
    )
    assert row.concentration == pytest.approx(predicted["mean"].max())


@both_models
def test_the_concentration_of_the_meals_is_exceeded_as_often_as_their_protection_says(pooled):
    model = ndmmf.fit(FISH, pooled=pooled)
    meals = model.meals(site="Birch Lake", species="Walleye", classes=[449.9999, 450], protection=0.8)
    row = row_of(model.status(meals["concentration"][0], length=450), "Birch Lake")
    assert row.probability_above == pytest.approx(0.2, abs=1e-5)


@both_models
def test_a_named_species_has_a_row_at_every_site(pooled):
    model = ndmmf.fit(FISH.query("not (site == 'Birch Lake' and species == 'Walleye')"), pooled=pooled)
    table = model.status(species="walleye")
    assert table["site"].tolist() == model.sites["site"].tolist()
    assert ["not caught at the site" in note for note in table["note"]] == list(table["records"] == 0)
    row = row_of(table, "Birch Lake")
    assert (row.records, np.isnan(row.last_caught)) == (0, True)
    assert row.concentration == pytest.approx(
        row_of(ndmmf.fit(FISH).status(), "Birch Lake").concentration, rel=0.4
    )


@both_models
def test_by_site_gives_the_worst_species(pooled):
    model = ndmmf.fit(FISH, pooled=pooled)
    rows = model.status().to_pandas()
    worst = rows.loc[rows.groupby("site").probability_above.idxmax()].sort_index().reset_index(drop=True)
    pd.testing.assert_frame_equal(model.status(by_site=True).to_pandas(), worst)


@both_models
def test_high_limits_show_neither_that_a_water_meets_nor_that_it_exceeds(pooled):
    # The perch are so clean that the model expects the same of the walleye.
    perch = catch(np.linspace(0.004, 0.008, 30), "Yellow Perch", lengths=np.linspace(150, 250, 30))

    def walleye_under(limit):
        fish = pd.concat([FISH, perch, catch([limit] * 12, nondetect=1)])
        return row_of(ndmmf.fit(fish, pooled=pooled).status())

    assert walleye_under(0.1).verdict == "meets"
    row = walleye_under(1.0)
    assert (row.verdict, row.concentration, row.probability_above) == ("undecided", 0.5, 0.5)
    assert "half the lowest result or limit is over the threshold" in row.note


def test_a_species_with_only_high_limits_does_not_meet_where_it_was_not_caught():
    table = ndmmf.fit(pd.concat([FISH, catch([1.0] * 12, "Burbot", nondetect=1)]), pooled=True).status(
        species="Burbot"
    )
    assert (table["records"] == 0).sum() == len(table) - 1
    assert table["concentration"].min() >= 0.5
    assert table["probability_above"].min() >= 0.5


def test_an_upper_bound_does_not_show_that_a_water_exceeds():
    row = row_of(ndmmf.fit(pd.concat([FISH, catch([3.0] * 2, nondetect=1)])).status())
    assert row.probability_above > 0.9
    assert (row.verdict, "an upper bound" in row.note) == ("undecided", True)


@both_models
def test_a_low_suspect_changes_nothing_and_a_high_one_only_raises(pooled):
    sound = ndmmf.fit(FISH, pooled=pooled).status()
    tables = []
    for result in (0.0004, 9.0):
        model = ndmmf.fit(pd.concat([FISH, catch([result], site="Birch Lake", lengths=[450])]), pooled=pooled)
        assert len(model.suspects()) == 1
        with pytest.warns(ndmmf.NdmmfWarning, match="suspect"):
            tables.append(model.status())
    with_low, with_high = (table["probability_above"] - sound["probability_above"] for table in tables)
    np.testing.assert_allclose(with_low, 0, atol=1e-4)
    assert with_high.min() > -1e-4
    assert with_high.max() > 0.01


@both_models
def test_a_stock_with_nothing_but_a_low_suspect_does_not_meet(pooled):
    others = FISH.query("not (site == 'Birch Lake' and species == 'Yellow Perch')")
    slip = catch([0.00005], "Yellow Perch", "Birch Lake", lengths=[200])
    model = ndmmf.fit(pd.concat([others, slip]), pooled=pooled)
    assert model.suspects()["loosens"].tolist() == [True]
    row = row_of(model.status(3), "Birch Lake", "Yellow Perch")
    assert (row.verdict, np.isnan(row.probability_above)) == ("undecided", True)
    assert "nothing but suspects" in row.note
    waters = model.status(3, by_site=True)
    assert waters["site"][waters["verdict"] != "meets"].tolist() == ["Birch Lake"]


def test_a_missing_forecast_does_not_meet():
    # No fish links the last visit's species to the earlier walleye.
    burbot = catch(np.linspace(0.02, 0.04, 8), "Burbot", year=2020)
    walleye = catch(np.linspace(0.02, 0.04, 8))
    assert row_of(ndmmf.fit(pd.concat([FISH, walleye])).status()).verdict == "meets"
    row = row_of(ndmmf.fit(pd.concat([FISH, walleye, burbot])).status())
    assert (row.verdict, np.isnan(row.concentration), "no forecast" in row.note) == ("undecided", True, True)
    dirty = walleye.assign(hg_ppm=walleye.hg_ppm * 40)
    assert row_of(ndmmf.fit(pd.concat([FISH, dirty, burbot])).status()).verdict == "exceeds"


def test_a_water_does_not_meet_for_having_lost_its_worst_species():
    perch = catch(np.linspace(0.02, 0.04, 8), "Yellow Perch", lengths=np.linspace(150, 250, 8))
    model = ndmmf.fit(pd.concat([FISH, perch, catch([1.5] * 3, lengths=[np.nan] * 3)]), pooled=True)
    assert row_of(model.status(), species="Yellow Perch").verdict == "meets"
    row = row_of(model.status(by_site=True), species="Yellow Perch")
    assert (row.verdict, "lost all its records" in row.note) == ("undecided", True)


def test_a_model_without_lengths_or_dates_has_blanks_for_them():
    table = ndmmf.fit(FISH.drop(columns=["year", "length_mm"]), event="site", length="", pooled=True).status()
    assert np.isnan([table["length"], table["last_caught"]]).all()
    assert not np.isnan(table["probability_above"]).any()


def test_another_substance_needs_its_own_threshold():
    model = ndmmf.fit(FISH.rename(columns={"hg_ppm": "pfos_ppm"}), concentration="pfos_ppm", analyte="PFOS")
    with pytest.raises(ndmmf.OptionError, match="threshold"):
        model.status()
    assert model.status(0.3)["verdict"].tolist() == ndmmf.fit(FISH).status()["verdict"].tolist()


@pytest.mark.parametrize(
    "options", [{"level": 0.5}, {"level": 90}, {"threshold": 0}, {"length": -1}, {"by_site": "yes"}]
)
def test_an_option_that_makes_no_sense_is_refused(lakes, options):
    with pytest.raises(ndmmf.OptionError, match=next(iter(options))):
        lakes.status(**options)


def test_a_threshold_in_ppb_gets_a_warning(lakes):
    with pytest.warns(ndmmf.NdmmfWarning, match="If it is in ppb, give 0.3"):
        lakes.status(300)


@both_models
@pytest.mark.parametrize("records", [True, False])
def test_a_saved_model_gives_the_same_tables(pooled, records, tmp_path):
    slip = catch([0.0004], site="Birch Lake", lengths=[450])
    model = ndmmf.fit(pd.concat([FISH, slip, catch([1.0] * 6, nondetect=1)]), pooled=pooled)
    model.save(tmp_path / "model.ndmmf", records=records)
    loaded = ndmmf.load(tmp_path / "model.ndmmf")
    pd.testing.assert_frame_equal(loaded.status().to_pandas(), model.status().to_pandas())
    pd.testing.assert_frame_equal(loaded.revisits().to_pandas(), model.revisits().to_pandas())


@pytest.mark.parametrize("saved_as", ["format-1", "format-2", "format-2-pooled"])
def test_an_old_model_that_cannot_be_screened_never_meets(saved_as):
    model = ndmmf.load(ROOT / "tests" / "data" / f"{saved_as}.ndmmf")
    table = model.status(3)
    assert table["probability_above"].max() < 0.1
    assert set(table["verdict"]) == {"undecided"}
    assert all("not screened for suspects" in note for note in table["note"])
    assert "exceeds" in model.status(0.05)["verdict"]
    assert 0 < model.revisits()["probability_too_lax"][0] < 0.3


def test_a_released_model_meets_only_where_it_has_no_limits_to_doubt(released):
    model = released.model
    table = model.status(3.9)
    nondetects = model.events.to_pandas().groupby("site").nondetects.sum()
    assert nondetects.any()
    assert table["probability_above"].max() < 0.1
    assert (table["verdict"] == "meets").tolist() == (nondetects[table["site"]] == 0).tolist()
    assert len(model.revisits()) == len(table)


@pytest.mark.parametrize(("name", "column"), [("status", "verdict"), ("revisits", "probability_too_lax")])
def test_the_commands_write_map_layers(name, column, command, tmp_path):
    model = ndmmf.fit(ndmmf.simulate(coordinates=True).data, pooled=True)
    model.write(tmp_path / "fit")
    assert command(name, tmp_path / "fit", "--by-site", "--out", tmp_path / "map.geojson").status == 0
    features = json.loads((tmp_path / "map.geojson").read_text(encoding="utf-8"))["features"]
    table = getattr(model, name)(by_site=True)
    assert [feature["properties"][column] for feature in features] == pytest.approx(table[column].tolist())
    places = model.sites.to_pandas().set_index("site").loc[table["site"], ["longitude", "latitude"]]
    assert [feature["geometry"]["coordinates"] for feature in features] == places.to_numpy().tolist()


def test_the_threshold_comes_from_the_call_the_folder_or_the_fit(lakes, command, tmp_path):
    def verdicts(model, *threshold):
        return model.status(*threshold)["verdict"].tolist()

    assert len({tuple(verdicts(lakes, threshold)) for threshold in (0.15, 0.3, 0.6)}) == 3
    assert command("fit", EXAMPLE, "--threshold", 0.6, "--out", tmp_path).status == 0
    assert verdicts(ndmmf.load(tmp_path)) == verdicts(lakes, 0.6)
    assert verdicts(ndmmf.load(tmp_path), 0.3) == verdicts(lakes)
    (tmp_path / "settings.toml").write_text("threshold = { Hg = 0.15, PFOS = 3 }")
    with pytest.warns(ndmmf.NdmmfWarning, match="takes its threshold from"):
        assert verdicts(ndmmf.load(tmp_path)) == verdicts(lakes, 0.15)


def test_one_substances_threshold_never_passes_for_anothers(command, tmp_path):
    both = FISH.assign(pfos_ppm=FISH.hg_ppm / 10)
    model = ndmmf.fit(both, concentration="pfos_ppm", analyte="PFOS", threshold={"mercury": 0.3})
    with pytest.raises(ndmmf.OptionError, match="its own threshold"):
        model.status()
    both.to_csv(tmp_path / "both.csv", index=False)
    result = command(
        "report", tmp_path / "both.csv", "--analyte", "Hg", "--analyte", "PFOS", "--threshold", 0.3
    )
    assert (result.status, "name each" in result.err) == (2, True)


@pytest.mark.parametrize("pooled", [False, True])
def test_one_old_clean_fish_does_not_let_high_limits_meet(pooled):
    hidden = catch(np.full(8, 1.0), year=2020, nondetect=1)
    old = catch([0.03], year=2010, lengths=[300])
    row = row_of(ndmmf.fit(pd.concat([FISH, hidden, old]), pooled=pooled).status())
    assert row.verdict == "undecided"


def test_a_verdict_from_old_fish_says_so():
    table = ndmmf.fit(pd.concat([FISH, catch(np.linspace(0.02, 0.04, 8), year=1985)]), pooled=True).status()
    assert {site for site, note in zip(table["site"], table["note"], strict=True) if "10 years" in note} == {
        "New Lake"
    }
