"""Files that appear whole or not at all."""

from __future__ import annotations

import gzip
import lzma
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from .._base.errors import InputError
from .text import Path

_OPENERS: dict[str, Callable[..., Any]] = {".gz": gzip.open, ".xz": lzma.open}


@contextmanager
def atomic_path(path: Path) -> Iterator[str]:
    """Yield the name of a draft, which becomes `path` if the block succeeds and vanishes if it fails."""
    name, target = os.fspath(path), os.path.realpath(path)  # a link stays a link
    if os.path.isdir(name) or name.endswith(os.sep):
        raise InputError(f"cannot write {name}: it is a folder")
    if os.path.exists(name) and not os.path.isfile(name):  # a pipe or a device must not be replaced
        yield name
        return
    try:  # A folder of its own gives the draft the usual permissions, which a temporary file lacks.
        drafts = tempfile.TemporaryDirectory(prefix=".proofunion-", dir=os.path.dirname(target))
    except (FileNotFoundError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"cannot write {name}: {error.strerror}") from None
    with drafts as folder:
        yield (draft := os.path.join(folder, os.path.basename(target)))
        with open(draft, "rb") as written:
            os.fsync(written.fileno())
        if os.path.exists(target):
            shutil.copymode(target, draft)
        os.replace(draft, target)


def write_text(path: Path, pieces: Iterable[str]) -> None:
    """Write the pieces, end to end, as UTF-8; compressed if the name ends in .gz or .xz."""
    opener = _OPENERS.get(os.path.splitext(path)[1].lower(), open)
    with atomic_path(path) as draft, opener(draft, "wt", encoding="utf-8", newline="") as file:
        file.writelines(pieces)
