"""What each release offered and saved. The files in data/release-* came from it: never regenerate them."""

import inspect
import json
import pickle
import shutil
from operator import attrgetter

import numpy as np
import pytest
from helpers import ROOT, flags_of, read_csv

import ndmmf

FIRST, SECOND = RELEASES = [ROOT / "tests" / "data" / f"release-{number}" for number in ("0.1", "0.2")]
DATA = ROOT / "tests" / "data" / "format-1.csv"


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def interface(release):
    return json.loads((release / "interface.json").read_text())


def unpickled(release, name):
    return pickle.loads((release / f"{name}.pickle").read_bytes())


def assert_holds(table, path):
    """The table has what a saved CSV file has, notes apart."""
    rows = read_csv(path)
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
        "pooled": ndmmf.fit(DATA, pooled=True),
        "table": model.standardize("Walleye", 450),
        "check": ndmmf.check(DATA),
        "equations": ndmmf.normal_equations(DATA),
        "solution": ndmmf.solve_normal_equations([[2]], [2]),
        "line": ndmmf.fit_line([1, 2, 3, 4], [1, 3, 2, 4]),
        "simulation": ndmmf.simulate(),
        "error": caught.value,
        "validation": ndmmf.cross_validate(DATA, "kfold"),
    }


def test_names_and_attributes(results, interface):
    assert set(interface["names"]) <= {name for name in ndmmf.__all__ if hasattr(ndmmf, name)}
    for kind, names in interface["attributes"].items():
        assert [name for name in names if not hasattr(results[kind], name)] == []


def test_arguments_keep_their_names_places_and_defaults(interface):
    for name, arguments in interface["signatures"].items():
        now = {
            p.name: [p.name, p.kind.name] + [p.default] * (p.default is not p.empty)
            for p in inspect.signature(attrgetter(name)(ndmmf)).parameters.values()
        }
        for place, argument in enumerate(arguments):
            assert argument[1] != "POSITIONAL_OR_KEYWORD" or list(now)[place] == argument[0], name
            # One that had to be given may gain a default.
            assert json.loads(json.dumps(now[argument[0]]))[: len(argument)] == argument, name
        added = now.keys() - {argument[0] for argument in arguments}
        assert [new for new in added if len(now[new]) < 3] == [], name


@pytest.mark.parametrize(
    ("function", "like"),
    [("fit", "fit"), ("check", "fit"), ("cross_validate", "fit"), ("normal_equations", "normal_equations")],
)
def test_each_option_is_taken_and_looked_at(function, like, interface):
    call = getattr(ndmmf, function)
    call(DATA, **dict.fromkeys(interface["options"][like]))
    for name in interface["options"][like]:
        with pytest.raises(ndmmf.OptionError, match=name) as caught:
            call(DATA, **{name: object()})
        assert "there is no option" not in str(caught.value)


def test_the_options_defaults_give_the_same_fit(results, release):
    model, earlier = results["model"], ndmmf.load(release / "results")
    assert (model.method, model.response_unit, model.iterations) == ("mle", "ppb", earlier.iterations)
    assert_holds(model.species, release / "results/species.csv")
    assert_holds(model.events, release / "results/events.csv")


def test_flags(interface):
    for name, flags in interface["flags"].items():
        assert set(flags) - flags_of(name) == set()


def test_result_columns(results, interface):
    model, pooled, validation = results["model"], results["pooled"], results["validation"]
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
        "meals": model.meals(),
        "trends": pooled.trends(),
        "plan": pooled.plan(),
        "spread": pooled.spread,
        "pooled species": pooled.species,
    }
    for name, columns in interface["columns"].items():
        assert list(tables[name])[: len(columns)] == columns


def test_output_files(interface, command, tmp_path):
    for name, files in interface["files"].items():
        assert command(name, DATA, "--out", tmp_path / name).status == 0
        for file, columns in files.items():
            header = (tmp_path / name / file).read_bytes().splitlines()[0].split(b",")
            assert header[: len(columns)] == [column.encode() for column in columns]


@pytest.mark.parametrize("is_pickled", [False, True])
@pytest.mark.parametrize(("release", "kind"), [(FIRST, ""), (SECOND, ""), (SECOND, "pooled-")])
def test_a_saved_model_gives_what_it_gave(release, kind, is_pickled, tmp_path):
    folder = release / f"{kind}results"
    opened = unpickled(release, kind[:-1] or "model") if is_pickled else ndmmf.load(folder)
    opened.save(tmp_path / "again")
    for model in (opened, ndmmf.load(tmp_path / "again")):
        for name in ("species", "events", "excluded"):
            assert_holds(getattr(model, name), folder / f"{name}.csv")
        answers = {"standardize": model.standardize("Walleye", 450), "advise": model.advise(length=400)}
        if release != FIRST:
            answers["predict"] = model.predict("Walleye", model.events["label"][0], [250, 400, 650])
            answers["meals"] = model.meals(classes=100, cautious=False)
        if kind:
            answers |= {"trends": model.trends(), "plan": model.plan(), "spread": model.spread}
        for name, table in answers.items():
            assert_holds(table, release / f"{kind}{name}.csv")
        assert len(model.residuals(DATA)) == model.records_used


def test_saved_settings_give_the_same_fit_and_meals():
    model = ndmmf.fit(DATA, settings=SECOND / "results" / "settings.toml")
    assert_holds(model.events, SECOND / "results" / "events.csv")
    assert_holds(model.meals(classes=100, cautious=False), SECOND / "meals.csv")


def test_a_saved_folder_serves_the_commands(release, command, tmp_path):
    folder = shutil.copytree(release / "results", tmp_path / "results")
    assert command("report", folder, "--data", DATA).status == 0
    for given in (folder, folder / "species.csv", folder / "BestSPs"):
        assert command("fit", DATA, "--slopes", given, "--start", folder).status == 0
    ndmmf.load(folder).write(tmp_path / "again")
    for name in ("BestSPs", "BestEPs", "SPCparameters.txt", "EVENTparameters.txt", "summaryRESULTS.dat"):
        assert (tmp_path / "again" / name).read_bytes() == (folder / name).read_bytes()


def test_every_kind_of_pickle_opens(release, results, tmp_path):
    saved = {path.stem: unpickled(release, path.stem) for path in release.glob("*.pickle")}
    assert saved.keys() >= results.keys() - {"validation", "pooled"}
    assert [name for name, value in saved.items() if type(value) is not type(results[name])] == []
    assert_holds(saved["table"], release / "standardize.csv")
    assert "missing length" in saved["check"].summary()
    np.testing.assert_allclose(saved["equations"].a, results["equations"].a)
    saved["equations"].write(tmp_path)
    assert saved["solution"].coefficients == pytest.approx([1, 0.5])
    assert saved["line"].slope == pytest.approx(0.9 if release == FIRST else 0.8)
    assert saved["simulation"].slopes == ndmmf.simulate(lakes=1, years=1, fish_per_event=4).slopes
    assert saved["error"].value == "x"
    if release != FIRST:
        assert saved["validation"].summary() == results["validation"].summary()
