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

from ._backend import Backend
from ._evaluator import Estimate
from ._loading import careful_grounding

__all__ = ["Backend", "Estimate", "install"]

_installed = contextlib.ExitStack()


def install(*, run_python: bool = False) -> None:
    """Makes `Backend` ProbLog's default in this process, and gives it the name "proofunion".

    From then on, every program is grounded as `Backend.create_from` grounds it.

    Args:
        run_python: Whether programs may load Python modules from outside ProbLog's library.

    Examples:
        >>> from problog import get_evaluatable
        >>> from proofunion.problog import install
        >>> install()
        >>> get_evaluatable("proofunion").__name__
        'Backend'
    """
    from ._tasks import tasks

    with _installed.pop_all():  # an earlier call is withdrawn once this one stands
        _installed.enter_context(careful_grounding(run_python, in_all_threads=True))
        _installed.enter_context(tasks.applied())
    Backend.transform_preference = 0  # the lowest wins, and ProbLog's own start at 10
    problog._evaluatables["proofunion"] = Backend
