"""The SHA-256 of each input, taken while it is still the one that was read."""

from __future__ import annotations

import os
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from .sources import Source

# Hashing more than this would take a noticeable share of a fit of USGS's model that keeps no records.
_QUICK_BYTES = 1 << 18
_BLOCK_BYTES = 1 << 20


class Stamp(NamedTuple):
    """A file, and what shows cheaply whether it has been written to."""

    kind: str
    size: int
    modified_ns: int


def stamp_of(kind: str, path: str) -> Stamp | None:
    try:
        state = os.stat(path)
    except (OSError, ValueError):
        return None
    return Stamp(kind, state.st_size, state.st_mtime_ns) if os.path.isfile(path) else None


def stamps_of(inputs: Sequence[Source], options: Mapping[str, object]) -> dict[str, Stamp | None]:
    """Return a stamp of each file, by its path. It is to be taken before the files are read.

    Of the `options`, those count that name a file.
    """
    stamps = {source.path: stamp_of("data", source.path) for source in inputs if source.path}
    for option, value in options.items():
        if isinstance(value, str | os.PathLike):
            path = os.path.expanduser(os.fsdecode(value))
            stamps[path] = stamp_of(option, path)
    return stamps


def sha256_of(content: bytes | str) -> str:
    """Return the SHA-256 of some bytes, or of the file at a path."""
    # Most fits of USGS's model hash nothing, and would pay for the import.
    from hashlib import sha256

    if isinstance(content, bytes):
        return sha256(content).hexdigest()
    digest = sha256()
    with open(content, "rb") as file:
        while block := file.read(_BLOCK_BYTES):
            digest.update(block)
    return digest.hexdigest()


def digest(kind: str, name: str, *, date: str = "", sha256: str = "", note: str = "") -> dict[str, str]:
    return {"kind": kind, "name": os.path.basename(name), "date": date, "sha256": sha256, "note": note}


def day_of(path: str | None) -> str:
    """Return the day on which a file was last written, or nothing."""
    stamp = stamp_of("", path) if path else None
    return time.strftime("%Y-%m-%d", time.localtime(max(stamp.modified_ns, 0) / 1e9)) if stamp else ""


def _of_file(path: str, name: str, stamp: Stamp, is_in_haste: bool) -> dict[str, str]:
    date = day_of(path)
    if is_in_haste and stamp.size > _QUICK_BYTES:
        note = "not known: a large fit of USGS's model takes no SHA-256, unless ndmmf fit makes it"
        return digest(stamp.kind, name, date=date, note=note)
    with suppress(OSError):
        sha256 = sha256_of(path)
        if stamp_of(stamp.kind, path) == stamp:
            return digest(stamp.kind, name, date=date, sha256=sha256)
    return digest(stamp.kind, name, date=date, note="not known: the file changed while it was in use")


def digests_of(
    inputs: Sequence[Source], stamps: Mapping[str, Stamp | None], *, is_in_haste: bool = False
) -> list[dict[str, str]]:
    """Return the kind, name, date and SHA-256 of each input, with a note where that cannot be known."""
    digests = []
    for source in inputs:
        if isinstance(source.content, bytes):
            digests.append(digest("data", source.name, sha256=sha256_of(source.content)))
        elif source.path is None:
            digests.append(digest("data", source.name, note="not known: the data were not in a file"))
    # An upload is kept under another name than its own.
    names = {source.path: source.name for source in inputs}
    return digests + [
        _of_file(path, names.get(path, path), stamp, is_in_haste) for path, stamp in stamps.items() if stamp
    ]
