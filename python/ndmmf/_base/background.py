"""Work on a second thread, for while this one waits on the core. It must not warn, or tell of progress."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

_S = TypeVar("_S")
_T = TypeVar("_T")


@contextmanager
def meanwhile(work: Callable[[], _T], threads: int | None) -> Iterator[Callable[[], _T]]:
    """Starts it, and gives a function to call once for its result or error. On one thread, that does it."""
    if threads == 1:
        yield work
        return
    results: list[_T] = []
    errors: list[BaseException] = []

    def run() -> None:
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error)

    def result() -> _T:
        thread.join()
        if errors:
            raise errors.pop()
        return results.pop()

    # Unlike those of a pool, a daemon does not hold up the exit after Ctrl-C.
    thread = threading.Thread(target=run, daemon=True)
    try:
        thread.start()
    except RuntimeError:
        # A thread that the system refuses only makes it slower.
        yield work
        return
    try:
        yield result
    except Exception:
        thread.join()
        raise


def in_pairs(work: Callable[[_S], _T], items: Sequence[_S], threads: int | None) -> Iterator[_T]:
    """As `map`, two at a time."""
    for at in range(0, len(items) - 1, 2):
        with meanwhile(partial(work, items[at + 1]), threads) as second:
            yield from (work(items[at]), second())
    yield from map(work, items[len(items) - len(items) % 2 :])
