"""What is proposed, and where its options come from."""

import hashlib
import itertools
import math

import numpy as np
import pandas as pd
import pytest
from advisory_tools import PEOPLE, Advice, listed_rows, proposed, quietly
from helpers import ALBERTA, EXAMPLE, needs_shared

import ndmmf
from ndmmf._advisory.few_classes import best_breaks

FISH = pd.read_csv(EXAMPLE)


def fitted(fish=EXAMPLE, **options):
    return quietly(ndmmf.fit, fish, pooled=True, **options)


@pytest.fixture(scope="module")
def model():
    return fitted(populations=PEOPLE)


def middles(meals):
    """Yield a fish in the middle of each row of a table of meals in mm, with that row."""
    for row in listed_rows(meals):
        yield (row["site"], row["species"], row["population"], (row["length_from"] + 25) / 25.4), row


@pytest.mark.parametrize("most", [1, 2, 3, 9])
def test_the_breaks_are_the_best_of_all_with_ties_to_fewer_and_longer(most):
    random = np.random.default_rng(most)
    meals = -np.sort(-random.choice([0.0, 1, 2, 4, 8], (60, 2, 6)))
    fish = random.integers(0, 3, 6)
    for stock, is_start in zip(meals, best_breaks(meals, fish, np.ones(6, bool), most), strict=True):

        def merit(breaks, stock=stock):
            spans = itertools.pairwise([0, *breaks, 6])
            return (
                sum(stock[:, a:b].min(axis=1).sum() * fish[a:b].sum() for a, b in spans),
                -len(breaks),
                breaks,
            )

        options = [breaks for count in range(most) for breaks in itertools.combinations(range(1, 6), count)]
        assert np.flatnonzero(is_start).tolist() == [0, *max(options, key=merit)]


def test_classes_are_few_open_shared_and_never_laxer_than_the_model(model):
    advisory = proposed(model)
    advice = Advice.of(advisory)
    assert all(advice.meals(*fish) <= row["meals_per_month"] for fish, row in middles(model.meals()))
    for table, labels in ((advisory.rows, ["site", "species"]), (advisory.general, ["species"])):
        assert set(table["change"]) == {"new"}
        for _, stock in table.to_pandas().groupby(labels):
            assert stock.length_from.nunique() <= 3
            for _, rows in stock.groupby("population"):
                assert [0, *rows.length_to] == [*rows.length_from, math.inf]


def test_with_enough_classes_it_is_the_table_of_meals_wherever_there_are_fish(model):
    advice = Advice.of(proposed(model, size_classes=99, min_fish=0))
    pairs = [(advice.meals(*fish), row) for fish, row in middles(model.meals()) if row["measured_fish"]]
    assert [meals for meals, _ in pairs] == [row["meals_per_month"] for _, row in pairs]


def test_an_open_class_is_judged_beyond_the_last_edge_given(model):
    advisory = proposed(model, classes=[300, 400])
    advice = Advice.of(advisory)
    assert set(advisory.rows["length_from"]) == {0, 300, 400}
    assert all(advice.meals(*fish) <= row["meals_per_month"] for fish, row in middles(model.meals()))


def test_the_evidence_is_that_of_the_fish_in_the_row(model):
    for row in listed_rows(proposed(model).rows):
        stock = FISH[(FISH.site == row["site"]) & (FISH.species == row["species"])]
        inside = stock[stock.length_mm.between(row["length_from"], row["length_to"], inclusive="right")]
        assert (row["records"], row["measured_fish"]) == (len(stock), len(inside))
        assert row["measured_max"] == pytest.approx(inside.hg_ppm.max(), nan_ok=True)
        assert row["only_nondetects"] == stock.nondetect.all()


def test_few_fish_are_never_laxer_than_the_general_advice(model):
    def laxer(min_fish):
        advice = Advice.of(proposed(model, min_fish=min_fish))
        return {
            row["records"]
            for fish, row in middles(model.meals())
            if advice.meals(*fish) > advice.meals("", *fish[1:])
        }

    assert min(laxer(0)) < 15 <= min(laxer(15))


def test_only_stricter_waters_are_listed_and_no_other_loses_by_it(model):
    every, few = (proposed(model, listed=listed) for listed in ("all", "stricter"))
    advice = Advice.of(few)
    assert 0 < len(few.rows) < len(every.rows) / 2
    assert all(advice.meals(*fish) <= row["meals_per_month"] for fish, row in middles(model.meals()))
    assert set(proposed(model, every, listed="stricter").rows["site"]) == set(every.rows["site"])


@pytest.mark.parametrize(
    ("factor", "changes"), [(0.5, {"same"}), (1.05, {"same"}), (1.6, {"same", "stricter"})]
)
def test_a_site_without_new_fish_keeps_its_advice_unless_clearly_stricter(factor, changes):
    first = proposed(fitted(), min_fish=0)
    more = FISH[FISH.site == "Birch Lake"].head(9).assign(year=2024, record_id=lambda fish: -fish.index - 1)
    fish = pd.concat([FISH, more])
    refit = fitted(fish.assign(hg_ppm=fish.hg_ppm * factor))
    rows = proposed(refit, first, min_fish=0).rows.to_pandas()
    assert set(rows.site[rows.new_fish]) == {"Birch Lake"}
    assert set(rows.change[~rows.new_fish]) == changes
    assert (rows.model_meals != rows.in_force)[~rows.new_fish].any()
    assert set(rows.change[rows.new_fish]) != {"same"}


def test_an_own_table_can_say_which_fish_it_knew_of(model):
    table = {"Water": sorted(set(FISH.site)), "Meals": [0] * FISH.site.nunique()}
    assert "laxer" in proposed(model, table).rows["change"]
    assert set(proposed(model, table, reviewed_through=2030).rows["change"]) == {"same", "carried"}


def test_a_substance_that_was_not_measured_does_not_count_as_clean():
    limits = {"all": {"reference_dose": {"mercury": 0.1, "PFOS": 100}}}
    mercury = fitted(FISH[FISH.site != "Birch Lake"])
    pfos = fitted(FISH.rename(columns={"hg_ppm": "PFOS_ppm"}), analyte="PFOS")
    advisory = proposed([mercury, pfos], populations=limits)
    advice = Advice.of(advisory)
    assert advice.meals("Birch Lake", "Walleye", "all", 20) == advice.meals("", "Walleye", "all", 20) < 16
    assert set(advisory.rows[advisory.rows["site"] == "Birch Lake"]["not_measured"]) == {"mercury"}


def test_usgs_model_carries_the_general_advice(lakes):
    with pytest.warns(ndmmf.NdmmfWarning) as caught:
        advisory = ndmmf.advisory(lakes, {"Species": ["All"], "Meals": [2]})
    assert any("only the pooled model" in str(warning.message) for warning in caught)
    assert advisory.general["change"].tolist() == ["carried"]
    assert advisory.rows["published"].max() == 2


def test_every_command_reads_the_settings(command, saved, tmp_path):
    settings = saved("classes = [300, 450]\nbins = [6, 3, 0]\nsize_classes = 2\nmin_fish = 0", "policy.toml")
    assert command("check", EXAMPLE, "--settings", settings).status == 0
    assert command("fit", EXAMPLE, "--pooled", "--settings", settings, "--out", tmp_path / "fit").status == 0
    for meals in (ndmmf.load(tmp_path / "fit").meals(), fitted().meals(settings=settings)):
        assert (set(meals["length_from"]), set(meals["meals_per_month"])) == ({300}, {0, 3, 6})
    assert set(fitted().meals(settings=settings, length_unit="cm")["length_to"]) == {45}
    for words in ([tmp_path / "fit"], [EXAMPLE, "--settings", settings]):
        assert command("advisory", *words, "--out", tmp_path / "a.xlsx").status == 0
        rows = ndmmf.load_advisory(tmp_path / "a.xlsx").rows.to_pandas()
        assert (rows.groupby(["site", "species"]).size().max(), set(rows.published)) == (2, {0, 3, 6})
    assert len(proposed(tmp_path / "fit", size_classes=3).rows) > len(rows)


def test_the_digest_is_of_the_data_as_they_were_fitted(saved, tmp_path):
    path = saved(EXAMPLE.read_bytes())
    corrections = saved("where,action,reason\nyear=2016,exclude,thawed\n", "fixes.csv")
    digests = [hashlib.sha256(file.read_bytes()).hexdigest() for file in (path, corrections)]
    fitted(path, corrections=corrections).save(tmp_path / "model.ndmmf")
    path.write_text("changed")
    corrections.write_text("changed")
    proposed(tmp_path / "model.ndmmf").write(tmp_path / "a.xlsx")
    inputs = pd.read_excel(tmp_path / "a.xlsx", "Inputs").set_index("kind")
    assert inputs.sha256[["data", "corrections"]].tolist() == digests
    assert "thawed" in inputs.note["correction"]
    proposed(fitted(FISH)).write(tmp_path / "b.xlsx")
    assert "not known" in pd.read_excel(tmp_path / "b.xlsx", "Inputs").set_index("kind").note["data"]


@needs_shared
def test_alberta_comes_to_a_fifth_of_its_rows():
    assert 700 < len(proposed(fitted(ALBERTA, length="Total Length (mm)", on_invalid="skip")).rows) < 800
