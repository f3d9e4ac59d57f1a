"""What release 0.1 offered and saved. The files in data/release-0.1 came from it: never regenerate them."""

import inspect
import json
import pickle
import shutil
from operator import attrgetter

import numpy as np
import pytest
from helpers import ROOT, flags_of, read_csv

import ndmmf

SAVED = ROOT / "tests" / "data" / "release-0.1"
DATA = ROOT / "tests" / "data" / "format-1.csv"
INTERFACE = json.loads((SAVED / "interface.json").read_text())


def unpickled(name):
    return pickle.loads((SAVED / f"{name}.pickle").read_bytes())


def assert_holds(table, name):
    """The table has what a saved CSV file has, notes apart."""
    rows = read_csv(SAVED / name)
    for column in rows[0].keys() - {"note"}:
        expected = [row[column] for row in rows]
        if table[column].dtype == object:
            assert table[column].tolist() == expected
        else:
            np.testing.assert_allclose(table[column], [float(v or "nan") for v in expected], rtol=1e-12)


@pytest.fixture(scope="module")
def results():
    model = ndmmf.fit(DATA)
    with pytest.raises(ndmmf.DataError) as caught:
        ndmmf.fit("absent.csv")
    return {
        "model": model,
        "table": model.standardize("Walleye", 450),
        "check": ndmmf.check(DATA),
        "equations": ndmmf.normal_equations(DATA),
        "solution": ndmmf.solve_normal_equations([[2]], [2]),
        "line": ndmmf.fit_line([1, 2, 3, 4], [1, 3, 2, 4]),
        "simulation": ndmmf.simulate(),
        "error": caught.value,
        "validation": ndmmf.cross_validate(DATA, "kfold"),
    }


def test_names_and_attributes(results):
    assert set(INTERFACE["names"]) <= {name for name in ndmmf.__all__ if hasattr(ndmmf, name)}
    for kind, names in INTERFACE["attributes"].items():
        assert [name for name in names if not hasattr(results[kind], name)] == []


@pytest.mark.parametrize("name", INTERFACE["signatures"])
def test_arguments_keep_their_names_places_and_defaults(name):
    now = {
        p.name: [p.name, p.kind.name] + [p.default] * (p.default is not p.empty)
        for p in inspect.signature(attrgetter(name)(ndmmf)).parameters.values()
    }
    for place, argument in enumerate(INTERFACE["signatures"][name]):
        assert argument[1] != "POSITIONAL_OR_KEYWORD" or list(now)[place] == argument[0]
        assert now[argument[0]] == argument
    added = now.keys() - {argument[0] for argument in INTERFACE["signatures"][name]}
    assert [new for new in added if len(now[new]) < 3] == []


@pytest.mark.parametrize(
    ("function", "like"),
    [("fit", "fit"), ("check", "fit"), ("cross_validate", "fit"), ("normal_equations", "normal_equations")],
)
def test_options(function, like):
    assert getattr(ndmmf, function)(DATA, **dict.fromkeys(INTERFACE["options"][like])) is not None


def test_the_options_defaults_give_the_same_fit(results):
    model, earlier = results["model"], ndmmf.load(SAVED / "results")
    assert (model.method, model.response_unit, model.iterations) == ("mle", "ppb", earlier.iterations)
    assert_holds(model.species, "results/species.csv")
    assert_holds(model.events, "results/events.csv")


@pytest.mark.parametrize("name", INTERFACE["flags"])
def test_flags(name):
    assert set(INTERFACE["flags"][name]) - flags_of(name) == set()


def test_result_columns(results):
    model, validation = results["model"], results["validation"]
    tables = {
        **{name: getattr(model, name) for name in ("species", "events", "excluded")},
        **{name: getattr(validation, name) for name in ("predictions", "by_species", "metrics")},
        "predict": model.predict(cases=model.residuals()),
        "standardize": results["table"],
        "advise": model.advise(length=400),
        "residuals": model.residuals(),
        "problems": results["check"].problems,
        "labels": results["equations"].labels,
        "simulated": results["simulation"].data,
    }
    for name, columns in INTERFACE["columns"].items():
        assert list(tables[name])[: len(columns)] == columns


@pytest.mark.parametrize("name", INTERFACE["files"])
def test_output_files(name, command, tmp_path):
    assert command(name, DATA, "--out", tmp_path).status == 0
    for file, columns in INTERFACE["files"][name].items():
        header = (tmp_path / file).read_bytes().splitlines()[0].split(b",")
        assert header[: len(columns)] == [column.encode() for column in columns]


@pytest.mark.parametrize("opened", [lambda: ndmmf.load(SAVED / "results"), lambda: unpickled("model")])
def test_a_saved_model_gives_what_it_gave(opened, tmp_path):
    opened().save(tmp_path / "again")
    for model in (opened(), ndmmf.load(tmp_path / "again")):
        for name in ("species", "events", "excluded"):
            assert_holds(getattr(model, name), f"results/{name}.csv")
        assert_holds(model.standardize("Walleye", 450), "standardize.csv")
        assert_holds(model.advise(length=400), "advise.csv")
        assert len(model.residuals(DATA)) == model.records_used


def test_a_saved_folder_serves_the_commands(command, tmp_path):
    folder = shutil.copytree(SAVED / "results", tmp_path / "results")
    assert command("report", folder, "--data", DATA).status == 0
    for given in (folder, folder / "species.csv", folder / "BestSPs"):
        assert command("fit", DATA, "--slopes", given, "--start", folder).status == 0
    ndmmf.load(folder).write(tmp_path / "again")
    for name in ("BestSPs", "BestEPs", "SPCparameters.txt", "EVENTparameters.txt", "summaryRESULTS.dat"):
        assert (tmp_path / "again" / name).read_bytes() == (folder / name).read_bytes()


def test_every_kind_of_pickle_opens(results, tmp_path):
    for name in results.keys() - {"validation"}:
        assert type(unpickled(name)) is type(results[name])
    assert_holds(unpickled("table"), "standardize.csv")
    assert "missing length" in unpickled("check").summary()
    np.testing.assert_allclose(unpickled("equations").a, results["equations"].a)
    unpickled("equations").write(tmp_path)
    assert unpickled("solution").coefficients == pytest.approx([1, 0.5])
    assert unpickled("line").slope == pytest.approx(0.9)
    assert unpickled("simulation").slopes == ndmmf.simulate(lakes=1, years=1, fish_per_event=4).slopes
    assert unpickled("error").value == "x"
