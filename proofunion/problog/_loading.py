"""What a program may load, when ProbLog runs in the caller's own process."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import Any

from problog.clausedb import ClauseDB
from problog.errors import GroundingError, InvalidValue

from .._formats.problog.loading import is_in_library, untrusted_fault
from .._formats.problog.patches import Patches
from .._formats.problog.repairs import repairs

_loading = Patches()
_trusted: list[int | None] = []  # the threads whose programs may load any Python; None stands for all


@contextlib.contextmanager
def careful_grounding(run_python: object, *, in_all_threads: bool = False) -> Iterator[None]:
    """Within this block ProbLog is repaired, and loads no Python but its own unless some caller says `run_python`."""
    if not isinstance(run_python, bool):  # the string "false" would allow it
        raise InvalidValue(f"run_python is {run_python!r}; it must be True or False")
    with repairs.applied(), _loading.applied(), contextlib.ExitStack() as undo:
        if run_python:
            _trusted.append(thread := None if in_all_threads else threading.get_ident())
            undo.callback(_trusted.remove, thread)
        yield


@_loading.around(ClauseDB, "load_external_module")
def _load_python(original: Callable[..., Any], database: Any, path: str) -> Any:
    if {None, threading.get_ident()}.isdisjoint(_trusted) and not is_in_library(path):
        raise GroundingError(f"The program {untrusted_fault(path)}")
    return original(database, path)
