"""One tab's files, choices and results."""

from __future__ import annotations

import copy
import os
import re
import shutil
import tempfile
import threading
from collections.abc import Sequence
from functools import partial
from typing import IO, Any

from .._base.errors import DataError, NdmmfError, OptionError
from .._base.text import printable
from .._estimate.simulate import simulate
from .._read.advice import read_advice
from .._read.settings import options_in, options_text
from .._read.sources import Source
from .choices import Options, allowed, answered, assigned
from .jobs import Job
from .preview import options_in_words, preview
from .results import Results, make

_LONGEST_NAME, _LARGEST_SETTINGS = 150, 1 << 20


def _label(name: str) -> str:
    """An upload's name is only shown. Its folders and its invisible letters are left out."""
    return printable(re.split(r"[/\\]", name)[-1][-_LONGEST_NAME:]).strip() or "upload"


class Work:
    """Each change checks the files again, and does away with results that it has outdated."""

    def __init__(self, folder: str, files: Sequence[Source]) -> None:
        self._folder, self.lock = folder, threading.Lock()
        self.files: list[Source] = list(files)
        self.previous: Source | None = None
        self.options: Options = {}
        self.checking: Job[dict[str, Any]] | None = None
        self.making: Job[Results] | None = None
        self.threads: list[threading.Thread] = []
        self.check()

    def copy(self) -> Work:
        """For a tab that was duplicated. What has been made is shared, since nothing changes it."""
        other = copy.copy(self)
        other.lock, other.threads = threading.Lock(), []
        if self.running:
            other.checking = other.making = None
            other.check()
        return other

    @property
    def running(self) -> Job[Any] | None:
        return next((job for job in (self.checking, self.making) if job and job.is_running), None)

    def cancel(self) -> None:
        for job in (self.checking, self.making):
            if job:
                job.cancel()

    def _started(self, job: Job[Any]) -> Job[Any]:
        self.threads = [*(thread for thread in self.threads if thread.is_alive()), job.thread]
        return job

    def _outdate(self) -> None:
        if self.making:
            self.making.cancel()
        self.making = None

    def check(self) -> None:
        self.cancel()
        self._outdate()
        self.checking = (
            self._started(Job("reading", partial(preview, self.files, self.options))) if self.files else None
        )

    def make(self) -> None:
        if not self.files:
            raise OptionError("choose a file first")
        self._outdate()
        folder = tempfile.mkdtemp(dir=self._folder)
        self.making = self._started(
            Job("fitting", partial(make, self.files, self.options, self.previous, folder))
        )

    def _stored(self, name: str, content: IO[bytes]) -> Source:
        handle, path = tempfile.mkstemp(dir=self._folder)
        with open(handle, "wb") as file:
            shutil.copyfileobj(content, file)
        return Source(_label(name), path, kept={})

    def add(self, name: str, content: IO[bytes]) -> None:
        """A file of the same name is replaced, as when a slip in it has been corrected."""
        if name.lower().endswith(".toml"):
            if len(text := content.read(_LARGEST_SETTINGS + 1)) > _LARGEST_SETTINGS:
                raise DataError(f"{_label(name)}: this is too large to be a settings file")
            self.set_settings(_label(name), text)
            return
        source = self._stored(name, content)
        self.files = [*(other for other in self.files if other.name != source.name), source]
        self.check()

    def add_example(self) -> None:
        path = os.path.join(tempfile.mkdtemp(dir=self._folder), "lakes.csv")
        simulate(seed=1, coordinates=True).write(path)
        self.files, self.options = [Source("lakes.csv", path)], {}
        self.check()

    def remove(self, name: str) -> None:
        self.files = [source for source in self.files if source.name != name]
        # Columns of a file that has gone say nothing of the next.
        self.options = (
            self.options
            if self.files
            else {key: own for key, own in self.options.items() if key == "populations"}
        )
        self.check()

    def set_previous(self, name: str, content: IO[bytes] | None) -> None:
        source = self._stored(name, content) if content else None
        if source:
            read_advice(source, has_sites=True)
        self.previous = source
        self._outdate()

    def set_settings(self, name: str, content: bytes) -> None:
        try:
            self.options = allowed(options_in(name, content))
        except OptionError as error:
            raise OptionError(f"{name}: {error}") from None
        self.check()

    def answer(self, answers: Options) -> None:
        options = self.options
        for option, value in answers.items():
            options = answered(options, option, value)
        self.options = allowed(options)
        if answers.keys() == {"populations"}:
            self._outdate()
        else:
            self.check()

    def assign(self, grid: int, column: str, role: str, joins: bool) -> None:
        if not (self.checking and self.checking.result and 0 <= grid < len(self.checking.result["grids"])):
            raise NdmmfError("the files are still being read. Choose again in a moment")
        roles: dict[str, list[str]] = {}
        for each in self.checking.result["grids"][grid]["columns"]:
            roles.setdefault(each["role"], []).append(each["name"])
        roles.pop("", None)
        self.options = allowed(assigned(self.options, roles, column, role, joins))
        self.check()

    def state(self) -> dict[str, Any]:
        """All that the page shows."""
        running, checking, making = self.running, self.checking, self.making
        return {
            "files": [source.name for source in self.files],
            "previous": self.previous and self.previous.name,
            "options": self.options,
            "chosen": options_in_words(self.options),
            "settings": options_text(self.options),
            "running": running
            and {"step": "columns" if running is checking else "results", "progress": running.progress},
            "preview": checking and checking.result,
            "wasCancelled": bool(checking and checking.is_cancelled),
            "results": making
            and making.result
            and making.result.shown | {"warnings": list(dict.fromkeys(making.warnings))},
            "errors": {
                step: str(job.error)
                for step, job in (("columns", checking), ("results", making))
                if job and job.error and not job.is_cancelled
            },
        }
