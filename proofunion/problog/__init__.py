"""A back end for ProbLog. It needs an extra: pip install 'proofunion[problog]'.

Backend.create_from(model).evaluate()    # or, after install(), whatever uses ProbLog's default back end
"""

from __future__ import annotations

import contextlib

try:
    import problog
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "proofunion.problog needs an extra: pip install 'proofunion[problog]'", name=error.name
    ) from error

from .._formats.problog.repairs import repairs
from ._backend import Backend
from ._evaluator import Estimate

__all__ = ["Backend", "Estimate", "install"]

_installed = contextlib.ExitStack()


def install() -> None:
    """Makes `Backend` ProbLog's default in this process, and gives it the name "proofunion"."""
    from ._tasks import tasks

    _installed.close()
    _installed.enter_context(tasks.applied())
    _installed.enter_context(repairs.applied())
    Backend.transform_preference = 0  # the lowest wins, and ProbLog's own start at 10
    problog._evaluatables["proofunion"] = Backend
