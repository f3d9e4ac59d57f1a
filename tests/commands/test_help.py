"""The help lists the commands by task, and its examples work."""

import re
import shlex
import shutil

import pytest
from helpers import EXAMPLE

import ndmmf
from ndmmf._cli.parser import COMMANDS, parse


def examples_of(name, command):
    result = command(name, "--help")
    assert result.status == 0
    first_screen = "\n".join(result.out.splitlines()[:15])
    return [shlex.split(line) for line in re.findall(rf"^  ndmmf ({name} .*)", first_screen, re.MULTILINE)]


def test_the_overview_has_each_command_once_under_a_task(command):
    result = command("--help")
    tasks = re.findall(r"^[A-Z].*:\n((?:  .*\n)+)", result.out, re.MULTILINE)
    listed = [re.findall(r"^  (\w+)", task, re.MULTILINE) for task in tasks]
    assert sorted(name for names in listed for name in names) == sorted(COMMANDS)
    assert listed[0][:3] == ["app", "report", "advisory"]
    assert max(map(len, result.out.splitlines())) < 80


@pytest.mark.parametrize("words", [[], ["staus"], ["--pooled", "fit"]])
def test_a_missing_or_unknown_command_is_bad_usage(command, words):
    result = command(*words)
    assert (result.status, "usage: ndmmf COMMAND" in result.err) == (2, True)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The files that the examples speak of."""
    folder = tmp_path_factory.mktemp("examples")
    shutil.copy(EXAMPLE, folder / "lakes.csv")
    ndmmf.fit(folder / "lakes.csv", pooled=True).write(folder / "results")
    return folder


@pytest.mark.parametrize("name", COMMANDS)
def test_each_commands_examples_run(name, command, folder, monkeypatch):
    monkeypatch.chdir(folder)
    examples = examples_of(name, command)
    assert examples
    for words in examples:
        if name == "app":
            # The app would serve until it is stopped.
            assert parse(words) == ("app", {"data": ["lakes.csv"]})
        else:
            result = command(*words)
            assert result.status == 0, result.err
