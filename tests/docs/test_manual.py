"""The manual's examples run and print what it shows, and its links lead somewhere."""

import doctest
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


def test_the_reference_has_every_public_name_and_option():
    words = set(re.findall(r"\w+", (ROOT / "docs" / "python.md").read_text(encoding="utf-8")))
    methods = [name for name in dir(ndmmf.Model) if not name.startswith("_")]
    assert {
        *ndmmf.__all__,
        *ndmmf.plots.__all__,
        *methods,
        *FitOptions.names(),
    } - words == set()
