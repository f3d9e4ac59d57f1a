"""Writing files so that a failure or Ctrl-C leaves what was there before."""

import os
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import TypeAlias

from .errors import DataError, OptionError

PathLike: TypeAlias = "str | os.PathLike[str]"


def as_path(path: object, name: str = "path") -> str:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in os.fsdecode(path):
        raise OptionError(f"{name} must be a path, not {path!r:.80}")
    return os.path.expanduser(os.fsdecode(path))


def is_same_file(a: str, b: str) -> bool:
    return os.path.exists(a) and os.path.exists(b) and os.path.samefile(a, b)


@contextmanager
def uninterrupted() -> Iterator[None]:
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


def _check_outputs(outputs: list[str], stale: list[str], inputs: list[str]) -> None:
    """Raise if writing the outputs would fail or destroy an input. Every output passes through here."""
    for index, path in enumerate(outputs):
        if os.path.isdir(path):
            raise DataError(f"{path}: cannot be written, since it is a folder. Name a file", path)
        if any(is_same_file(path, source) for source in inputs):
            raise DataError(f"{path}: this is the input, and would be overwritten. Write elsewhere", path)
        if os.path.realpath(path) in map(os.path.realpath, outputs[:index]):
            raise DataError(f"{path}: is named for two outputs. Give each a name of its own", path)
    # Windows would neither replace a read-only file nor remove the copies of it.
    for path in outputs + stale:
        if os.name == "nt" and os.path.isfile(path) and not os.access(path, os.W_OK):
            raise DataError(f"{path}: is read-only. Clear that in its Properties, or write elsewhere", path)


def _temporary_beside(path: str, ending: str) -> str:
    return os.path.join(os.path.dirname(path), f".ndmmf-{os.urandom(6).hex()}.{ending}")


def _back_up(path: str, backup: str) -> None:
    # On Windows a link to a file that is open could not be removed again.
    if os.name != "nt":
        with suppress(OSError):
            os.link(path, backup)
    if not os.path.exists(backup):
        shutil.copy2(path, backup)


def _copy_permissions(old: str, new: str) -> None:
    """Copy the owner and mode as far as this user may. A shared folder may have no permissions to set."""
    status = os.stat(old)
    if hasattr(os, "chown"):
        for owner in (-1, status.st_uid):
            with suppress(OSError):
                os.chown(new, owner, status.st_gid)
    with suppress(OSError):
        shutil.copymode(old, new)


def _replace_or_remove(path: str, replacement: str | None) -> None:
    if replacement:
        os.replace(replacement, path)
    else:
        os.remove(path)


def _swap(changes: Mapping[str, str | None], temporary: list[str]) -> None:
    """Replace each path with its new file, or remove it. If one fails, undo the others."""
    done: list[tuple[str, str | None]] = []
    try:
        for path, new in changes.items():
            backup = None
            if len(changes) > 1 and os.path.exists(path):
                backup = _temporary_beside(path, "old")
                temporary.append(backup)
                _back_up(path, backup)
            _replace_or_remove(path, new)
            done.append((path, backup))
    except OSError as error:
        for changed, backup in reversed(done):
            # A backup that cannot be put back is all that is left of the file, and must stay.
            if backup:
                temporary.remove(backup)
            with suppress(OSError):
                _replace_or_remove(changed, backup)
        raise DataError(
            f"{path}: cannot be replaced: {error.strerror}. If it is open in Excel or another program, close "
            "it and try again. Nothing was changed",
            path,
        ) from error


def write_files(
    contents: Mapping[str, Iterable[bytes]] | Iterable[tuple[str, Iterable[bytes]]],
    *,
    remove: Iterable[str] = (),
    inputs: Iterable[str] = (),
) -> None:
    """Write every file under another name, and only then move them all into place, or none.

    The files in `remove` go at the same moment. Those in `inputs` are never touched.
    """
    files = list(contents.items() if isinstance(contents, Mapping) else contents)
    inputs = list(inputs)
    stale = [
        old
        for old in remove
        if os.path.isfile(old) and not any(is_same_file(old, source) for source in inputs)
    ]
    _check_outputs([path for path, _ in files], stale, inputs)
    changes: dict[str, str | None] = {}
    temporary: list[str] = []
    path = ""
    try:
        for path, pieces in files:
            written = path
            # A device or a pipe cannot be replaced, and has nothing to lose.
            if os.path.isfile(path) or not os.path.exists(path):
                target = os.path.realpath(path)
                os.makedirs(os.path.dirname(target), exist_ok=True)
                written = _temporary_beside(target, "part")
                changes[target] = written
                temporary.append(written)
            with open(written, "wb") as file:
                if os.path.isfile(path):
                    _copy_permissions(path, written)
                file.writelines(pieces)
        with uninterrupted():
            _swap(changes | dict.fromkeys(stale), temporary)
    except OSError as error:
        raise DataError(
            f"{path}: cannot be written: {error.strerror}. Check the folder and the free space, and close "
            "the file in other programs",
            path,
        ) from error
    finally:
        for written in temporary:
            with suppress(OSError):
                os.remove(written)


def write_folder(
    folder: PathLike,
    contents: Mapping[str, Iterable[bytes]],
    *,
    remove: Iterable[str] = (),
    inputs: Iterable[str] = (),
) -> None:
    """Call `write_files` for files that are named within one folder."""
    parent = as_path(folder, "folder")
    write_files(
        {os.path.join(parent, name): pieces for name, pieces in contents.items()},
        remove=[os.path.join(parent, name) for name in remove],
        inputs=inputs,
    )
