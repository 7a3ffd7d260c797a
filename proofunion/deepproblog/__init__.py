"""DeepProbLog on our circuits. It needs an extra: pip install 'proofunion[deepproblog]'."""

from __future__ import annotations

try:
    import deepproblog.solver
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "proofunion.deepproblog needs an extra: pip install 'proofunion[deepproblog]'", name=error.name
    ) from error

from ._query import CompiledQuery
from ._reuse import build

__all__ = ["install"]


def install() -> None:
    """Makes DeepProbLog compile and evaluate queries with this library, in this process. Call it before `set_engine`.

    Programs, networks and training loops stay as they are, and so do their losses and gradients.

    Examples:
        >>> from proofunion.deepproblog import install
        >>> install()
    """
    deepproblog.solver.ArithmeticCircuit = CompiledQuery
    deepproblog.solver.Solver.build_ac = build
