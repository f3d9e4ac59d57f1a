"""Work on a second thread, for while this one waits on the core."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import TypeVar

_T = TypeVar("_T")


@contextmanager
def meanwhile(work: Callable[[], _T], *, is_allowed: bool) -> Iterator[Callable[[], _T]]:
    """Gives a function to call once, for its result or its error. It must not warn, or tell of progress."""
    pool, result = ThreadPoolExecutor(1), work
    # A thread that the system refuses only makes it slower.
    with suppress(RuntimeError):
        result = pool.submit(work).result if is_allowed else work
    try:
        yield result
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
