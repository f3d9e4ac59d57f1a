"""One tab's files, choices and results."""

from __future__ import annotations

import copy
import os
import re
import shutil
import tempfile
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import IO, Any

from .._advisory.workbook.format import ABOUT
from .._advisory.workbook.reading import is_advisory
from .._base.errors import DataError, NdmmfError, OptionError
from .._base.text import printable
from .._estimate.simulate import simulate
from .._fitted.options import ADVICE_OPTIONS
from .._fitted.populations import substance_key
from .._read.grids import grids_in
from .._read.settings import options_in, options_text
from .._read.sources import Source
from .._read.waters import Waters
from .choices import SIDE_TABLES, Options, allowed, answered, assigned
from .corrections import corrections_in, corrections_of, with_corrections, without_correction
from .jobs import Job
from .preview import Preview, options_in_words, preview, with_buttons
from .results import Inputs, Results, make
from .review import Decision, Proposal, Review

_LONGEST_NAME = 150
_LARGEST_SETTINGS = 1 << 20


def _label(name: str) -> str:
    """Return the name to show for an upload, without its folders and with invisible letters escaped."""
    file_name = re.split(r"[/\\]", name)[-1]
    return printable(file_name[-_LONGEST_NAME:]).strip() or "upload"


def _is_advisory(upload: Source) -> bool:
    """Return whether an upload is last year's workbook, and not data."""
    if not upload.name.lower().endswith(".xlsx"):
        return False
    try:
        return is_advisory(grids_in(upload, only=[ABOUT]))
    except DataError:
        return False


def _meaning_questions(error: NdmmfError | None) -> list[dict[str, Any]]:
    """Return the questions about the advice in force, if every one of them can be answered on the page."""
    questions = error.questions if isinstance(error, DataError) else []
    if not all(question.option == "meanings" and question.choices for question in questions):
        return []
    return [
        {
            "about": question.text,
            "text": next(iter(question.choices[0].value)),
            "examples": [example for choice in question.choices for example in choice.value.values()],
        }
        for question in questions
    ]


class Work:
    """This is one tab's state. Each change checks the files again, and discards results that it outdates."""

    def __init__(self, folder: str, files: Sequence[Source]) -> None:
        self._folder = folder
        self.lock = threading.Lock()
        self.files: list[Source] = list(files)
        self.previous: Source | None = None
        self.options: Options = {}
        # These are fitted from the same files, beside the substance that the options or the data name.
        self.other_substances: list[str] = []
        # This says why the last settings were refused. Nothing is made until that is settled.
        self.settings_refusal: str | None = None
        self.review = Review()
        self.checking: Job[Preview] | None = None
        self.making: Job[Results] | None = None
        self.threads: list[threading.Thread] = []
        self.check()

    def copy(self) -> Work:
        """Return a copy for a tab that was duplicated. Results are shared, since nothing changes them."""
        other = copy.copy(self)
        other.lock = threading.Lock()
        other.threads = []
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

    def _discard_results(self) -> None:
        if self.making:
            self.making.cancel()
        self.making = None

    def check(self) -> None:
        self.cancel()
        self._discard_results()
        if self.files:
            self.checking = self._started(Job("reading", partial(preview, self.files, self.options)))
        else:
            self.checking = None

    def make(self) -> None:
        if not self.files:
            raise OptionError("choose a file first")
        if self.settings_refusal:
            raise OptionError("the settings were refused. Correct them, or choose to go on without them")
        self._discard_results()
        inputs = Inputs(
            self.files, self.options, self.substances if self.other_substances else [], self.previous
        )
        self.making = self._started(Job("fitting", partial(make, inputs, self.new_folder())))

    def new_folder(self) -> str:
        return tempfile.mkdtemp(dir=self._folder)

    @property
    def substances(self) -> list[str]:
        return [str(self.options.get("analyte") or "mercury"), *self.other_substances]

    def set_other_substances(self, text: str) -> None:
        """Take the names in a text. Semicolons part them, since a chemical's name may have commas."""
        names = dict.fromkeys(printable(name).strip() for name in text.split(";"))
        first = substance_key(self.substances[0])
        self.other_substances = [name for name in names if name and substance_key(name) != first]
        self._discard_results()

    @property
    def proposal(self) -> Proposal:
        making = self.making
        if not (making and making.result):
            raise OptionError("there is no advisory. Make it again")
        return making.result.proposal

    def decide(self, identity: str, decision: str, reason: str) -> None:
        made = Decision(decision.strip(), reason.strip())
        self.review = self.review.with_decision(self.proposal.record, identity, made)

    def view(self, kind: str, search: str, page: int) -> None:
        self.review = replace(self.review, kind=kind, search=search, page=page)

    def set_word(self, name: str, text: str) -> None:
        self.review = self.review.with_word(name, text)

    @contextmanager
    def _stopping_if_refused(self) -> Iterator[None]:
        """Refused settings may hold the populations, so the default ones must not take their place."""
        try:
            yield
        except NdmmfError as error:
            self.settings_refusal = str(error)
            self._discard_results()
            raise
        self.settings_refusal = None

    def dismiss_settings(self) -> None:
        self.settings_refusal = None

    def _stored(self, name: str, content: IO[bytes]) -> Source:
        handle, path = tempfile.mkstemp(dir=self._folder)
        with open(handle, "wb") as file:
            shutil.copyfileobj(content, file)
        return Source(_label(name), path, kept={})

    def add(self, name: str, content: IO[bytes]) -> None:
        """Add an upload. It replaces a file of the same name, as when a slip in that has been corrected."""
        if name.lower().endswith(".toml"):
            with self._stopping_if_refused():
                text = content.read(_LARGEST_SETTINGS + 1)
                if len(text) > _LARGEST_SETTINGS:
                    raise DataError(f"{_label(name)}: this is too large to be a settings file")
                self._add_settings(_label(name), text)
            return
        source = self._stored(name, content)
        if _is_advisory(source):
            self._set_current(source)
            return
        dropped_corrections = corrections_in(source)
        if dropped_corrections is not None:
            self.correct(dropped_corrections)
            return
        self.files = [*(other for other in self.files if other.name != source.name), source]
        self.check()

    def add_example(self) -> None:
        path = os.path.join(tempfile.mkdtemp(dir=self._folder), "lakes.csv")
        simulate(seed=1, coordinates=True).write(path)
        self.files = [Source("lakes.csv", path)]
        self.options = {}
        self.check()

    def remove(self, name: str) -> None:
        self.files = [source for source in self.files if source.name != name]
        if not self.files:
            # Columns of a file that has gone say nothing of the next.
            lasting = ("populations", *ADVICE_OPTIONS, *SIDE_TABLES)
            self.options = {option: value for option, value in self.options.items() if option in lasting}
        self.check()

    def set_previous(self, name: str, content: IO[bytes] | None) -> None:
        self._set_current(self._stored(name, content) if content else None)

    def _set_current(self, source: Source | None) -> None:
        """Take the advice in force. What it says is read with the advisory, whose populations it needs."""
        if source and not any(len(grid.rows) > 1 for grid in grids_in(source)):
            raise DataError(f"{source.name}: this has no table of advice in it", source.name)
        self.previous = source
        self._discard_results()

    def correct(self, corrections: Sequence[Mapping[str, str]]) -> None:
        self.options = allowed(with_corrections(self.options, corrections))
        self.check()

    def take_back(self, row: int) -> None:
        self.options = without_correction(self.options, row)
        self.check()

    def set_waters(self, name: str, content: IO[bytes]) -> None:
        self.answer({"waters": Waters.checked("waters", self._stored(name, content)).cells})

    def _add_settings(self, name: str, content: bytes) -> None:
        """Take a settings file that was dropped. The corrections and waters that are here already stay."""
        options = options_in(name, content)
        options |= {table: self.options[table] for table in SIDE_TABLES if table in self.options}
        for table in SIDE_TABLES:
            if isinstance(options.get(table), str):
                raise OptionError(
                    f"{name}: its {table} are in {printable(options[table])}, and the app opens no file "
                    "that it was not given. Add that file first, and then the settings again"
                )
        self._set_options(name, options)

    def set_settings(self, name: str, content: bytes) -> None:
        with self._stopping_if_refused():
            self._set_options(name, options_in(name, content))

    def _set_options(self, name: str, options: Options) -> None:
        try:
            self.options = allowed(options)
        except OptionError as error:
            raise OptionError(f"{name}: {error}") from None
        self.check()

    def answer(self, answers: Options) -> None:
        options = self.options
        for option, value in answers.items():
            options = answered(options, option, value)
        self.options = allowed(options)
        if answers.keys() <= {"populations", *ADVICE_OPTIONS}:
            self._discard_results()
        else:
            self.check()

    def assign(self, grid: int, column: str, role: str, joins: bool) -> None:
        if not (
            self.checking and self.checking.result and 0 <= grid < len(self.checking.result.shown["grids"])
        ):
            raise NdmmfError("the files are still being read. Choose again in a moment")
        roles: dict[str, list[str]] = {}
        for shown in self.checking.result.shown["grids"][grid]["columns"]:
            roles.setdefault(shown["role"], []).append(shown["name"])
        roles.pop("", None)
        self.options = allowed(assigned(self.options, roles, column, role, joins))
        self.check()

    def state(self) -> dict[str, Any]:
        """Return all that the page shows."""
        # Another request may replace the jobs while this one reads them.
        running = self.running
        checking = self.checking
        making = self.making
        progress = None
        if running:
            progress = {"step": "columns" if running is checking else "results", "progress": running.progress}
        results = None
        review = None
        if making and making.result:
            results = making.result.shown | {
                "warnings": list(map(with_buttons, dict.fromkeys(making.warnings)))
            }
            review = self.review.shown(making.result.proposal)
        questions = _meaning_questions(making.error if making else None)
        return {
            "files": [source.name for source in self.files],
            "previous": self.previous and self.previous.name,
            "options": self.options,
            "chosen": options_in_words(self.options),
            "settings": options_text(self.options),
            "running": progress,
            "preview": checking.result.shown if checking and checking.result else None,
            "corrections": corrections_of(self.options),
            "hasWaters": "waters" in self.options,
            "wasCancelled": bool(checking and checking.is_cancelled),
            "results": results,
            "review": review,
            "meaningQuestions": questions,
            "substances": self.substances,
            "settingsRefusal": self.settings_refusal,
            "errors": {
                step: str(job.error)
                for step, job in (("columns", checking), ("results", making))
                if job and job.error and not job.is_cancelled and not (job is making and questions)
            },
        }
