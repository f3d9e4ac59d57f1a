"""The manual's examples run and print what it shows, and its links lead somewhere."""

import doctest
import inspect
import os
import re
import shlex
import shutil
import sys

import pytest
from helpers import ROOT

import ndmmf
from ndmmf._fitted.options import FitOptions

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", ["README.md", "docs/walkthrough.md"])
def test_examples(page, command, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```(console|pycon)\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)
    assert {kind for kind, _ in blocks} == {"console", "pycon"}
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    names = {}
    for kind, text in blocks:
        if kind == "console":
            line, expected = text.split("\n", 1)
            result = command(*shlex.split(line.removeprefix("$ ndmmf ")))
            printed = (result.err + result.out).replace(os.sep, "/")
            shown = r"(?:.*\n)+".join(map(re.escape, re.split(r"(?m)^…\n", expected)))
            assert re.fullmatch(shown, printed), printed
        else:
            test, complaints = doctest.DocTestParser().get_doctest(text, names, page, page, 0), []
            doctest.DocTestRunner(verbose=False).run(test, out=complaints.append, clear_globs=False)
            assert not complaints, "".join(complaints)
            names = test.globs


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(
        r"\]\((?!https://)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
    ):
        headings = re.findall(
            r"^#+ (.*)", (page.parent / (target or page.name)).read_text("utf-8", "ignore"), re.MULTILINE
        )
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def reference(heading=None):
    """The text of python.md, or of one of its sections up to the next heading."""
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    if heading is None:
        return page
    return re.search(rf"^#+ {heading}\n(.*?)(?=^#|\Z)", page, re.MULTILINE | re.DOTALL)[1]


def row_names(text):
    """The names that stand as code in the first column of a table."""
    first_cells = re.findall(r"^\|([^|]*)\|", text, re.MULTILINE)
    return set(re.findall(r"`(\w+)`", " ".join(first_cells)))


def public_members(owner, names):
    return {name: getattr(owner, name) for name in names if not name.startswith("_")}


@pytest.mark.parametrize(
    ("owner", "names", "prefix"),
    [
        (ndmmf, ndmmf.__all__, "ndmmf."),
        (ndmmf.Model, dir(ndmmf.Model), "model."),
        (ndmmf.plots, ndmmf.plots.__all__, "plots."),
    ],
    ids=["ndmmf", "model", "plots"],
)
def test_the_reference_shows_each_function_with_all_its_arguments(owner, names, prefix):
    members = public_members(owner, names)
    functions = {name: member for name, member in members.items() if inspect.isfunction(member)}
    assert functions
    unlisted = []
    for name, function in functions.items():
        calls = re.findall(rf"`(?:{re.escape(prefix)})?{name}\(([^`]*)\)`", reference())
        shown = set(re.findall(r"(?:^|,)\s*\**([a-z]\w*)", ",".join(calls)))
        if function is ndmmf.cross_validate:
            shown |= row_names(reference("Cross-validation"))
        missing = inspect.signature(function).parameters.keys() - shown - {"self"}
        if missing or not calls:
            unlisted.append(f"{prefix}{name}({', '.join(sorted(missing))})")
    assert not unlisted, f"python.md does not show {'; '.join(unlisted)}"


def test_the_reference_names_each_class_as_code():
    classes = {name for name in ndmmf.__all__ if inspect.isclass(getattr(ndmmf, name))}
    assert classes - set(re.findall(r"`(\w+)`", reference())) == set()


def test_the_reference_has_a_row_for_each_option_of_a_fit():
    assert row_names(reference("Fitting")) == set(FitOptions.names())


def test_the_reference_has_a_row_for_each_attribute_of_a_model(lakes):
    members = public_members(lakes, dir(lakes))
    attributes = {name for name, member in members.items() if not inspect.ismethod(member)}
    assert row_names(reference("Model")) == attributes
