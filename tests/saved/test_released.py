"""What each release offered and saved. The files in data/release-* came from it: never regenerate them."""

import inspect
import json
import pickle
import shutil
from operator import attrgetter

import numpy as np
import pytest
from helpers import ROOT, assert_holds, flags_of

import ndmmf

RELEASES = [ROOT / "tests" / "data" / f"release-{number}" for number in ("0.1", "0.2", "0.3")]
FIRST, SECOND, THIRD = RELEASES
DATA = ROOT / "tests" / "data" / "format-1.csv"
# The file that each release's models were fitted to. The third has suspects, masses and coordinates.
FITTED_DATA = {FIRST: DATA, SECOND: DATA, THIRD: THIRD / "simulated-fish.csv"}


@pytest.fixture(scope="module", params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def interface(release):
    return json.loads((release / "interface.json").read_text())


def unpickled(release, name):
    return pickle.loads((release / f"{name}.pickle").read_bytes())


@pytest.fixture(scope="module")
def results(release):
    data = FITTED_DATA[release]
    model = ndmmf.fit(data)
    with pytest.raises(ndmmf.DataError) as caught:
        ndmmf.fit("absent.csv")
    return {
        "model": model,
        "pooled": ndmmf.fit(data, pooled=True),
        "table": model.standardize("Walleye", 450),
        "check": ndmmf.check(data),
        "equations": ndmmf.normal_equations(data),
        "solution": ndmmf.solve_normal_equations([[2]], [2]),
        "line": ndmmf.fit_line([1, 2, 3, 4], [1, 3, 2, 4]),
        "simulation": ndmmf.simulate(),
        "error": caught.value,
        "validation": ndmmf.cross_validate(data, "kfold"),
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


def test_each_option_of_meals_is_taken_and_looked_at(lakes):
    for name in json.loads((THIRD / "interface.json").read_text())["options"]["meals"]:
        with pytest.raises(ndmmf.NdmmfError) as caught:
            ndmmf.meals([lakes], **{name: object()})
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
        **{name: getattr(model, name) for name in ("species", "events", "excluded", "sites")},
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
        "pooled events": pooled.events,
        "suspects": model.suspects(),
        "checked suspects": results["check"].suspects,
        "regional_meals": pooled.regional_meals(),
        "meals as estimated": model.meals(cautious=False),
        "meals with previous": model.meals(previous=model.meals()),
        "meals of substances": ndmmf.meals([model]),
        "backtest": ndmmf.backtest(FITTED_DATA[THIRD]),
        "comparison": ndmmf.cross_validate(DATA, "kfold", folds=2, compare=True).comparison,
        "simulated cells": ndmmf.simulate(pooled=True).cells,
        "simulated with coordinates": ndmmf.simulate(coordinates=True).data,
    }
    for name, columns in interface["columns"].items():
        assert list(tables[name])[: len(columns)] == columns, name


def test_output_files(release, interface, command, tmp_path):
    for name, files in interface["files"].items():
        assert command(*name.split(), FITTED_DATA[release], "--out", tmp_path / name).status == 0
        for file, columns in files.items():
            header = (tmp_path / name / file).read_bytes().splitlines()[0].split(b",")
            assert header[: len(columns)] == [column.encode() for column in columns]


@pytest.mark.parametrize("is_pickled", [False, True])
@pytest.mark.parametrize(
    ("release", "kind"), [(FIRST, ""), (SECOND, ""), (SECOND, "pooled-"), (THIRD, ""), (THIRD, "pooled-")]
)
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
        if release == THIRD:
            answers["sites"] = model.sites
        if release == THIRD and kind:
            answers["regional-meals"] = model.regional_meals(classes=100, cautious=False)
            answers["forecast"] = model.predict("Walleye", "Birch Lake|2026", [250, 400, 650])
        for name, table in answers.items():
            assert_holds(table, release / f"{kind}{name}.csv")
        assert len(model.residuals(FITTED_DATA[release])) == model.records_used


@pytest.mark.parametrize("kind", ["", "pooled-"])
def test_a_saved_model_finds_its_data_by_name_and_gives_the_residuals_that_it_gave(kind, monkeypatch):
    monkeypatch.chdir(THIRD)
    residuals = ndmmf.load(f"{kind}results").residuals()
    # A residual is a difference of nearly equal numbers, and so has fewer good digits than they have.
    assert_holds(residuals, THIRD / f"{kind}residuals.csv", rtol=1e-9)


@pytest.mark.parametrize("release", [SECOND, THIRD], ids=lambda folder: folder.name)
def test_saved_settings_give_the_same_fit_and_meals(release):
    model = ndmmf.fit(FITTED_DATA[release], settings=release / "results" / "settings.toml")
    assert_holds(model.events, release / "results" / "events.csv")
    assert_holds(model.meals(classes=100, cautious=False), release / "meals.csv")


def test_a_saved_folder_serves_the_commands(release, command, tmp_path):
    folder = shutil.copytree(release / "results", tmp_path / "results")
    assert command("report", folder, "--data", FITTED_DATA[release]).status == 0
    for given in (folder, folder / "species.csv", folder / "BestSPs"):
        assert command("fit", FITTED_DATA[release], "--slopes", given, "--start", folder).status == 0
    ndmmf.load(folder).write(tmp_path / "again")
    for name in ("BestSPs", "BestEPs", "SPCparameters.txt", "EVENTparameters.txt", "summaryRESULTS.dat"):
        assert (tmp_path / "again" / name).read_bytes() == (folder / name).read_bytes()


def test_every_kind_of_pickle_opens(release, results, tmp_path):
    saved = {path.stem: unpickled(release, path.stem) for path in release.glob("*.pickle")}
    assert saved.keys() >= results.keys() - {"validation", "pooled"}
    kinds = {name: type(result) for name, result in results.items()} | {"question": ndmmf.DataError}
    assert [name for name, value in saved.items() if type(value) is not kinds[name]] == []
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
    if release == THIRD:
        assert saved["check"].suspects["line"].tolist() == [5, 69, 84]
        (question,) = saved["question"].questions
        assert question.option == "length"
        assert "more than one column" in question.text
        assert [choice.value for choice in question.choices] == ["total_length_mm", "fork_length_mm"]
        assert "99% of the rows" in question.choices[0].evidence
