"""Fixed slopes and sigma, and starting values."""

import numpy as np
import pytest
import statsmodels.api as sm
from helpers import (
    both,
    by_label,
    covariance,
    design,
    likelihood_of,
    made_up,
    maximise,
    response,
    rows_of,
    warned,
)

import ndmmf

SLOPES = {1: 1.1, "2": 0.9, 3.0: 1.4}


def test_least_squares_with_fixed_slopes():
    data = made_up()
    x = design(data)
    oracle = sm.WLS(response(data) - x[:, :3] @ list(SLOPES.values()), x[:, 3:], weights=data["w"]).fit()
    model = ndmmf.fit(data, weight="w", slopes=SLOPES)
    np.testing.assert_allclose(both(model), np.r_[list(SLOPES.values()), oracle.params])
    np.testing.assert_allclose(model.events["std_error"], oracle.bse)
    assert set(model.species["status"]) == {"fixed"}
    held = ndmmf.fit(data, weight="w", slopes=SLOPES, sigma=2, reduce=False)
    np.testing.assert_allclose(held.events["std_error"], 2 * oracle.bse / np.sqrt(oracle.scale))


@pytest.mark.parametrize("newton", ["joint", "sequential"])
@pytest.mark.parametrize("nonnegative", [False, True])
@pytest.mark.parametrize(
    "fixed", [{"slopes": SLOPES}, {"sigma": 0.9}, {"slopes": SLOPES, "sigma": 0.9}], ids=list
)
def test_likelihood_with_values_held(fixed, nonnegative, newton):
    data = made_up(censored=0.3)
    model = ndmmf.fit(data, weight="w", nonnegative=nonnegative, newton=newton, **fixed)
    whole = np.r_[list(SLOPES.values()), np.full(6, 2.0), np.log(0.9)]
    free = np.r_[["slopes" not in fixed] * 3, [True] * 6, "sigma" not in fixed]

    def function(values):
        return likelihood_of(data, nonnegative)(np.where(free, np.eye(10)[:, free] @ values, whole))

    whole[free] = maximise(function, whole[free])
    np.testing.assert_allclose(np.r_[both(model), np.log(model.sigma)], whole, atol=1e-5)
    errors = np.sqrt(covariance(function, whole[free]).diagonal())
    np.testing.assert_allclose(both(model, "std_error")[free[:-1]], errors[: free[:-1].sum()], rtol=1e-4)


def test_a_species_without_a_slope_is_reported():
    data = made_up()
    model, warnings = warned(data, slopes={1: 1.1, 2: 0.9})
    assert "no slope was given for 1 species/cuts: '3'" in warnings
    assert by_label(model.species, "status")["3"] == "no slope given"
    assert model.excluded["line"].tolist() == (np.flatnonzero(data["species"] == 3) + 1).tolist()


def test_a_new_lake_goes_on_an_earlier_scale_even_for_fish_not_caught():
    data = made_up()
    earlier = ndmmf.fit(data)
    new = ndmmf.fit(rows_of(data, [np.argmax(data["species"] == 1)]), slopes=earlier, sigma=earlier.sigma)
    perch = new.standardize(2, 12)
    assert perch["note"].tolist() == ["species/cut not caught at the event"]
    assert np.log1p(1000 * perch["median"]) == pytest.approx(
        earlier.species["estimate"][1] * np.log(13) + new.events["estimate"]
    )
    with pytest.raises(ndmmf.OptionError, match="scales differ"):
        ndmmf.fit(data, slopes=earlier, response_unit="ppm")


@pytest.mark.parametrize("name", ["", "model.ndmmf", "species.csv", "BestSPs"])
def test_slopes_from_any_output(name, rows, saved, tmp_path):
    path = saved([[row[0].replace("Walleye", '=Wall, "eye"'), *row[1:]] for row in rows])
    earlier = ndmmf.fit(path)
    earlier.write(tmp_path / "out")
    np.testing.assert_allclose(
        both(ndmmf.fit(path, slopes=tmp_path / "out" / name)), both(earlier), atol=1e-8
    )


@pytest.mark.parametrize(
    "text",
    [
        "1 1.1\n2\t0.9\n3 1.4",
        "\ufeffspecies,slope\r\n1,1.1\r\n2,0.9\r\n3,1.4\r\n",
        "1;1,1\n2;0,9\n3;1,4\n",
        "1 1,1\n2 0,9\n3 1,4\n",
    ],
)
def test_two_column_files(text, saved):
    assert ndmmf.fit(made_up(), slopes=saved(text)).species["estimate"].tolist() == [1.1, 0.9, 1.4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 1.1\n2 x\n", "line 2, column 2, value 'x'"),
        ("1 1.1\n1 1.2\n", "two different"),
        ("", "no values"),
        ("1 1.1 5\n", "a label and one number"),
    ],
)
def test_bad_slope_files(text, message, saved):
    with pytest.raises(ndmmf.DataError, match=message):
        ndmmf.fit(made_up(), slopes=saved(text))


def test_starting_values(tmp_path):
    data = made_up(censored=0.4)
    model = ndmmf.fit(data)
    assert ndmmf.fit(data, start=model).iterations == 1 < model.iterations
    far = {"slopes": {1: 300}, "levels": {2: -500}, "sigma": 1e-3}
    np.testing.assert_allclose(both(ndmmf.fit(data, start=far)), both(model), atol=1e-8)
    (tmp_path / "Hgsigma.dat").write_text(f"{model.sigma}\n")
    np.testing.assert_allclose(both(ndmmf.fit(data, start=tmp_path)), both(model), atol=1e-8)
    for name, table in (("Hgspc.srt", model.species), ("Hgevents.srt", model.events)):
        (tmp_path / name).write_text(
            "".join(f"{code:>10} {value:20.6f}\n" for code, value in by_label(table).items())
        )
    assert ndmmf.fit(data, start=tmp_path).iterations <= 2


def apart(**options):
    """A model of two components."""
    data = made_up(censored=0.2)
    return ndmmf.fit(data | {"event": data["event"] + 10 * (data["species"] == 3)}, **options)


def written(name):
    def give(model, folder):
        model.write(folder)
        return folder / name

    return give


def copied(model, folder):
    model.species.to_csv(folder / "copy.csv")
    return folder / "copy.csv"


@pytest.mark.parametrize(
    "give",
    [
        lambda m, _: m,
        lambda m, _: m.species,
        lambda m, _: m.species.to_pandas(),
        written("species.csv"),
        written("BestSPs"),
        copied,
    ],
    ids=["model", "table", "frame", "species.csv", "BestSPs", "copy"],
)
def test_slopes_keep_their_guards_however_they_come(give, tmp_path):
    data = rows_of(made_up(), made_up()["species"] == 1)
    note = ndmmf.fit(data, slopes=give(apart(), tmp_path)).standardize(3, 12)["note"][0]
    assert "different components" in note
    with pytest.raises(ndmmf.OptionError, match="scales differ"):
        ndmmf.fit(data, slopes=give(apart(response_unit="ppm"), tmp_path))
    with pytest.raises(ndmmf.OptionError, match="did not converge"):
        ndmmf.fit(data, slopes=give(apart(max_iterations=1), tmp_path))
