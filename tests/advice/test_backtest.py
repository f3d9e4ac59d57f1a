"""The back-test, which holds advice against the catches of later years."""

import runpy

import numpy as np
import pandas as pd
import pytest
from helpers import ALBERTA, ALBERTA_COLUMNS, EXAMPLE, SHARED, needs_shared

import ndmmf


@needs_shared
def test_albertas_advice_holds_for_its_later_catches(command, tmp_path):
    peer = runpy.run_path(str(SHARED / "tools" / "backtest.py"))
    share, meals, catches = peer["backtest"](peer["alberta"](), peer["pooled_advice"])
    assert (share <= 0.085, meals >= 3.5) == (True, True)
    flags = [word for option, column in ALBERTA_COLUMNS.items() for word in (f"--{option}", column)]
    result = command("validate", ALBERTA, "--advice", "--pooled", *flags, "--out", tmp_path)
    assert f"cautious: {share:.1%} of {catches} catches over the dose, at {meals:.2f} meals" in result.out
    found = pd.read_csv(tmp_path / "backtest.csv", index_col="rule")
    assert found.share_over["as estimated"] > found.share_over["cautious"] == pytest.approx(share)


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
