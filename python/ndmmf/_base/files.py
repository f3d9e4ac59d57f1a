"""Writing files so that a failure or Ctrl-C leaves what was there before."""

import os
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import product
from typing import TypeAlias

from .errors import DataError, OptionError

PathLike: TypeAlias = "str | os.PathLike[str]"


def as_path(path: object, name: str = "path") -> str:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in os.fsdecode(path):
        raise OptionError(f"{name} must be a path, not {path!r:.80}")
    return os.path.expanduser(os.fsdecode(path))


def is_same_file(a: str, b: str) -> bool:
    return os.path.exists(a) and os.path.exists(b) and os.path.samefile(a, b)


def refuse_inputs(outputs: Iterable[str], inputs: Iterable[str]) -> None:
    for path, source in product(outputs, inputs):
        if is_same_file(path, source):
            raise DataError(f"{path}: this is the input, and would be overwritten. Write elsewhere", path)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C until the block is done."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) is None:
        yield
        return
    received: list[int] = []
    previous = signal.signal(signal.SIGINT, lambda number, _: received.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        if received:
            signal.raise_signal(signal.SIGINT)


def write_files(
    contents: Mapping[str, Iterable[bytes]], *, remove: Iterable[str] = (), inputs: Iterable[str] = ()
) -> None:
    """Write every file under another name, and only then move them all into place.

    The files in `remove` go at the same moment. Those in `inputs` are never touched.
    """
    inputs = list(inputs)
    for path in contents:
        if os.path.isdir(path):
            raise DataError(f"{path}: cannot be written, since it is a folder. Name a file", path)
    refuse_inputs(contents, inputs)
    staged: dict[str, str] = {}
    path = ""
    try:
        for path, pieces in contents.items():
            written = path
            # A device or a pipe cannot be replaced, and has nothing to lose.
            if os.path.isfile(path) or not os.path.exists(path):
                target = os.path.realpath(path)
                os.makedirs(os.path.dirname(target), exist_ok=True)
                written = os.path.join(os.path.dirname(target), f".ndmmf-{os.urandom(6).hex()}.part")
                staged[written] = target
            with open(written, "wb") as file:
                file.writelines(pieces)
        with _uninterrupted():
            for written, path in staged.items():
                os.replace(written, path)
            for path in remove:
                if os.path.isfile(path) and not any(is_same_file(path, source) for source in inputs):
                    os.remove(path)
    except OSError as error:
        raise DataError(
            f"{path}: cannot be written: {error.strerror}. Check the folder, the free space, and that no "
            "other program has the file open",
            path,
        ) from error
    finally:
        for written in staged:
            with suppress(OSError):
                os.remove(written)


def write_folder(
    folder: PathLike,
    contents: Mapping[str, Iterable[bytes]],
    *,
    remove: Iterable[str] = (),
    inputs: Iterable[str] = (),
) -> None:
    """The same for files in one folder."""
    parent = as_path(folder, "folder")
    write_files(
        {os.path.join(parent, name): pieces for name, pieces in contents.items()},
        remove=[os.path.join(parent, name) for name in remove],
        inputs=inputs,
    )
