"""Predictions and their intervals."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from helpers import both, covariance, design, likelihood_of, made_up, rows_of, wls

import ndmmf

CASES = {
    "species": np.array([1, 2, 3, 3]),
    "event": np.array([1, 4, 6, 2]),
    "length": np.array([8, 12.5, 25, 60]),
}


def on_log_scale(table, *names):
    return np.log1p(1000 * np.column_stack([table[name] for name in names]))


@pytest.mark.parametrize("level", [0.5, 0.95, 0.999])
@pytest.mark.parametrize("records", [30, 31, 209, 210, 3000])
def test_intervals_are_those_of_statsmodels(records, level):
    data = made_up(2, records)
    table, oracle = (
        ndmmf.fit(data, weight="w", intervals="classical").predict(**CASES, level=level),
        wls(data),
    )
    expected = oracle.get_prediction(design(CASES, data), weights=np.ones(4)).summary_frame(alpha=1 - level)
    found = on_log_scale(table, "median", "ci_low", "ci_high", "pi_low", "pi_high")
    np.testing.assert_allclose(found, expected.drop(columns="mean_se"), atol=1e-9)
    np.testing.assert_allclose(on_log_scale(table, "mean")[:, 0], expected["mean"] + oracle.scale / 2)


def test_likelihood_intervals_use_the_information_and_the_small_sample_scale():
    data = made_up(censored=0.4)
    model, x = ndmmf.fit(data, weight="w", intervals="classical"), design(CASES, data)
    inverse = covariance(likelihood_of(data), np.r_[both(model), np.log(model.sigma)])[:-1, :-1]
    variance, factor = (
        (x @ inverse @ x.T).diagonal(),
        scipy.stats.t.ppf(0.975, 111) * np.sqrt(data["w"].sum() / 111),
    )
    expected = (x @ both(model))[:, None] + factor * np.sqrt(np.c_[variance, variance + model.sigma**2])
    np.testing.assert_allclose(
        on_log_scale(model.predict(**CASES), "ci_high", "pi_high"), expected, atol=1e-5
    )


def test_nothing_is_below_zero():
    table = ndmmf.fit(made_up(), response_unit="ppm").predict(species=1, event=[1, 2, 3], length=0.1)
    assert table["pi_low"].tolist() == table["median"].tolist() == [0, 0, 0]


def test_notes():
    extra = {
        "species": [4, 4, 4, 5],
        "event": [7, 7, 7, 8],
        "length": [5, 6, 7, 5],
        "concentration": [0.1, 0.2, 0.2, 0.1],
    }
    model = ndmmf.fit({name: np.r_[made_up()[name], values] for name, values in extra.items()})
    table = model.predict(
        species=[4, 4, 4, 5, 1], event=[7, 7, 1, 1, 8], length=[177.8, 178, 150, 127, 400], length_unit="mm"
    )
    assert table["note"].tolist() == [
        "",
        "length outside the range seen for the species/cut",
        "species/cut and event are in different components",
        "the species/cut has no estimate",
        "the event has no estimate",
    ]
    assert np.isnan(table["pi_high"]).tolist() == [False, False, False, True, True]


def test_labels_and_units(lakes):
    usual = lakes.predict(species="Walleye", event="Birch Lake|2017", length=457.2)
    other = lakes.predict(
        species=np.array([" WALLEYE"]), event="birch lake | 2017.0", length=18, length_unit="inches"
    )
    assert other["median"] == pytest.approx(usual["median"])
    with pytest.raises(ndmmf.LabelError, match="Did you mean 'Walleye'"):
        lakes.predict(species="Waleye", event="Birch Lake|2017", length=400)
    with pytest.raises(ndmmf.LabelError, match=r"Birch Lake\|2016"):
        lakes.predict(species="Walleye", event="Birch Lake", length=400)


@pytest.mark.parametrize(
    "arguments",
    [
        {"length": 0},
        {"length": np.nan},
        {"length": "long"},
        {"length": [1, 2]},
        {"level": 95},
        {"event": None},
        {"species": [[1]]},
    ],
    ids=str,
)
def test_bad_cases(arguments):
    with pytest.raises(ndmmf.OptionError):
        ndmmf.fit(made_up()).predict(**CASES | arguments)


def test_cases_from_a_file(lakes, saved):
    expected = lakes.predict(
        species=["Walleye", "Yellow Perch"], event=["Birch Lake|2017", "Alder Lake|2016"], length=[450, 120]
    )
    for text in (
        "id;Species;Lake;Year;Length (cm)\n"
        "a;Walleye;Birch Lake;2017;45\nb;yellow perch;Alder Lake;2016;12,0\n",
        "species,event,length\nWalleye,Birch Lake|2017,450\nYellow Perch,Alder Lake|2016,120\n",
    ):
        np.testing.assert_allclose(lakes.predict(cases=saved(text))["pi_high"], expected["pi_high"])
    with pytest.raises(ndmmf.DataError, match=r"line 2.*missing length"):
        lakes.predict(cases=saved("species,event,length\nWalleye,Birch Lake|2017,\n"))


def test_cases_may_have_the_fitted_columns_or_the_usual_ones():
    data = made_up()
    own = {
        "Fish": data["species"],
        "Trip": data["event"],
        "Size": data["length"],
        "Hg": data["concentration"],
    }
    model = ndmmf.fit(own, species="Fish", event="Trip", length="Size")
    assert model.predict(cases=own).to_csv() == model.predict(cases=data).to_csv()


def test_labels_in_any_container():
    model, events = ndmmf.fit(made_up()), np.random.default_rng(0).integers(1, 7, 5000)
    for kind in (list, np.array, *(partial(np.array, dtype=t) for t in (float, str, object)), pd.Series):
        assert model.predict(1, kind(events.tolist())[::2], 10)["event"].tolist() == list(
            map(str, events[::2])
        )
    assert len(model.predict(1, np.array([], dtype=int), 10)) == 0


def test_standardize(lakes):
    table = lakes.standardize("Yellow Perch", 12, length_unit="cm")
    expected = lakes.predict(species="Yellow Perch", event=lakes.events["label"], length=120)
    np.testing.assert_allclose(table["ci_low"], expected["ci_low"])
    assert (table["site"][5], table["year"][5], table["event"][5]) == ("Birch Lake", 2017, "Birch Lake|2017")


def test_residuals_are_studentized_as_in_statsmodels():
    data = made_up()
    table, oracle = ndmmf.fit(data, weight="w").residuals(), wls(data)
    leverage = (oracle.model.wexog @ oracle.model.pinv_wexog).diagonal()
    np.testing.assert_allclose(
        table["standardized"], oracle.wresid / np.sqrt(oracle.scale * (1 - leverage)), atol=1e-9
    )
    with pytest.raises(ndmmf.DataError, match="changed"):
        ndmmf.fit(data).residuals(rows_of(data, slice(1, None)))
