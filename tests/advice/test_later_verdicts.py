"""The back-test of the verdicts, which holds them against the catches of later years."""

import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLE, alberta_fish, needs_shared

import ndmmf

FISH = pd.read_csv(EXAMPLE).drop(columns=["record_id", "fish_in_sample"])


def by_hand(fish, threshold, pooled):
    """A row for each later catch, from the public table of status alone."""
    rows = []
    for last_year in set(fish.year.quantile([0.4, 0.6, 0.8], interpolation="lower")) - {fish.year.max()}:
        model = ndmmf.fit(fish[fish.year <= last_year], pooled=pooled)
        for (site, species, _), catch in fish[fish.year > last_year].groupby(["site", "species", "year"]):
            table = model.status(threshold, length=catch.length_mm.mean()).to_pandas()
            stock = table[(table.site == site) & (table.species == species)]
            exceeded = catch.hg_ppm.mean() > threshold
            is_clear = exceeded == ((catch.hg_ppm * (1 - catch.nondetect)).mean() > threshold)
            if len(catch) >= 5 and len(stock) and is_clear:
                rows.append((stock.verdict.item(), stock.probability_above.item(), exceeded))
    return pd.DataFrame(rows, columns=["verdict", "probability", "exceeded"])


@pytest.mark.parametrize("pooled", [False, True])
def test_the_table_counts_what_status_said_of_each_later_catch(pooled):
    fish = FISH.copy()
    # In the last year the predators get better and the rest worse, and one lake's limits hide how it stands.
    is_last = fish.year == 2019
    is_predator = fish.groupby("species").hg_ppm.transform("median") > 0.15
    fish.loc[is_last, "hg_ppm"] *= np.where(is_predator[is_last], 1 / 6, 6)
    fish.loc[is_last & (fish.site == "Birch Lake"), ["hg_ppm", "nondetect"]] = 1
    table = ndmmf.backtest(fish, verdicts=True, threshold=0.15, pooled=pooled).to_pandas()
    catches = by_hand(fish, 0.15, pooled)
    bands = catches.groupby(pd.cut(catches.probability, [-1, 0.1, 0.5, 0.9, 1]), observed=False)
    assert table.catches.tolist() == bands.size().tolist()
    np.testing.assert_allclose(table.stated_probability, bands.probability.mean(), atol=1e-6)
    np.testing.assert_allclose(table.share_exceeding, bands.exceeded.mean())
    wrongly_met = len(catches.query("verdict == 'meets' and exceeded"))
    wrongly_exceeded = len(catches.query("verdict == 'exceeds' and not exceeded"))
    assert table.contradicted.tolist() == [wrongly_met, 0, 0, wrongly_exceeded]
    assert min(wrongly_met, wrongly_exceeded) > 0


@needs_shared
def test_albertas_verdicts_hold_for_its_later_catches(command, tmp_path):
    alberta_fish().to_csv(tmp_path / "alberta.csv", index=False)
    result = command("validate", tmp_path / "alberta.csv", "--advice", "--pooled", "--out", tmp_path)
    table = pd.read_csv(tmp_path / "verdicts.csv")
    verdict_count = table.catches[table.verdict != "undecided"].sum()
    # An independent solver had 96 verdicts, of which none was contradicted.
    assert 90 <= verdict_count <= 100
    assert f"Later catches contradicted 0 of {verdict_count} verdicts" in result.out
    assert table.share_exceeding.is_monotonic_increasing


def test_another_substance_needs_a_threshold_for_its_verdicts_alone(command, saved):
    data = saved(FISH.rename(columns={"hg_ppm": "pfos_ppm"}).to_csv(index=False))
    settings = saved('analyte = "PFOS"\n[populations.adults]\nreference_dose = 0.1', "limits.toml")
    words = ["validate", data, "--settings", settings]
    result = command(*words, "--advice")
    assert ("over the dose" in result.out, "its own --threshold" in result.out) == (True, True)
    assert "Status against 0.2 ppm" in command(*words, "--advice", "--threshold", 0.2).out
    assert "goes with --advice" in command(*words, "--threshold", 0.2).err
    with pytest.raises(ndmmf.OptionError, match="its own threshold"):
        ndmmf.backtest(data, verdicts=True, settings=settings)
