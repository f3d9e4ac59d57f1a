"""Work on a second thread, for while this one waits on the core. It must not warn, or tell of progress."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from typing import TypeVar

_S = TypeVar("_S")
_T = TypeVar("_T")


@contextmanager
def meanwhile(work: Callable[[], _T], *, is_allowed: bool = True) -> Iterator[Callable[[], _T]]:
    """Gives a function to call once, for its result or its error."""
    pool, result = ThreadPoolExecutor(1), work
    # A thread that the system refuses only makes it slower.
    with suppress(RuntimeError):
        result = pool.submit(work).result if is_allowed else work
    try:
        yield result
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def in_pairs(work: Callable[[_S], _T], items: Sequence[_S]) -> Iterator[_T]:
    """As `map`, two at a time."""
    for at in range(0, len(items) - 1, 2):
        with meanwhile(partial(work, items[at + 1])) as second:
            yield from (work(items[at]), second())
    yield from map(work, items[len(items) - len(items) % 2 :])
