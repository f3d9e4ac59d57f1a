"""The back-test, which holds advice against the catches of later years."""

import runpy

import numpy as np
import pandas as pd
import pytest
from helpers import ALBERTA, ALBERTA_COLUMNS, EXAMPLE, SHARED, needs_shared

import ndmmf
from ndmmf._estimate.backtest import _mean_and_error


@needs_shared
def test_albertas_advice_holds_for_its_later_catches(command, tmp_path):
    peer = runpy.run_path(str(SHARED / "tools" / "backtest.py"))
    share, meals, catches = peer["backtest"](peer["alberta"](), peer["pooled_advice"])
    assert (share <= 0.035, meals >= 3.15) == (True, True)
    flags = [word for option, column in ALBERTA_COLUMNS.items() for word in (f"--{option}", column)]
    result = command("validate", ALBERTA, "--advice", "--pooled", *flags, "--out", tmp_path)
    assert f"cautious: {share:.1%} of {catches} catches over the dose, at {meals:.2f} meals" in result.out
    found = pd.read_csv(tmp_path / "backtest.csv", index_col="rule")
    assert found.share_over["as estimated"] > found.share_over["cautious"] == pytest.approx(share)
    levels = found.loc[[f"protection {level}" for level in (0.5, 0.6, 0.75, 0.9, 0.95)]]
    assert levels.share_over.is_monotonic_decreasing
    assert (levels.meals_per_month.diff().dropna() < 0).all()

    def class_means(fish):
        table = peer["pooled_advice"](fish)
        merged = (
            table.reset_index().merge(fish, on=["site", "species"]).query("length_from < inches <= length_to")
        )
        allowed = peer["ALLOWED"] * 1000 / merged.groupby("index").ppb.mean()
        return table.assign(
            meals_per_month=allowed.map(lambda most: max(n for n in (16, 12, 8, 4, 2, 1, 0) if n <= most))
        )

    expected = peer["backtest"](peer["alberta"](), class_means)
    np.testing.assert_allclose(
        found.loc["class means", ["share_over", "meals_per_month", "catches"]].astype(float), expected
    )
    assert f"class means: {expected[0]:.1%} of {expected[2]} catches" in result.out


def test_errors_come_from_resampling_whole_sites():
    """Sites of equal size have a mean whose standard error is known, however many catches each has."""
    site_means = np.random.default_rng(0).normal(4, 1, 40)
    mean, error = _mean_and_error(site_means.repeat(6), np.arange(40).repeat(6))
    assert mean == pytest.approx(site_means.mean())
    assert error == pytest.approx(site_means.std() / np.sqrt(40), rel=0.07)


def test_a_back_test_takes_populations_and_says_what_it_lacks(command):
    allowance = 0.1 * 70 * 365.25 / 12 / 227
    found = ndmmf.backtest(
        EXAMPLE,
        populations={"dose": {}, "cut-offs": {"cutoffs": {n: allowance / n for n in (16, 12, 8, 4, 2, 1)}}},
    )
    np.testing.assert_allclose(found["share_over"][::2], found["share_over"][1::2])
    assert len(ndmmf.backtest(EXAMPLE, pooled=True, length="")) == 2
    with pytest.raises(ndmmf.FitError, match="later year"):
        ndmmf.backtest(EXAMPLE, where={"year": 2016})
    assert "site and date" in command("validate", EXAMPLE, "--advice", "--event", "site").err
    assert command("validate", EXAMPLE, "--advice", "--folds", 3).status == 2
