"""The one supported way for tests and benchmarks to steer the engine, and to see what it did."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager

from .._base.native import kernel
from .._base.result import Result
from . import tuning

LIST_SOLVERS = ("inclusion-exclusion", *tuning.LIST_SOLVERS)
GRAPH_SOLVERS = tuple(tuning.GRAPH_SOLVERS)
FORMS = ("junction-tree", "list", "merge", "singly")

_FAR = 1e15  # more work than any test does


@contextmanager
def forced(only: str | None = None, /, *, short_turns: bool = False, **numbers: object) -> Iterator[None]:
    """Changes the engine's choices, in all threads, until the block ends.

    Args:
        only: A solver or a form. It then takes every core that it can, however small, and no circuit is shrunk.
            Where it does not enter, or declines, another solver takes over; `winners` tells which happened.
        short_turns: Stop and resume each solver as often as it allows.
        **numbers: New values for names in tuning.py, such as `THREADS_AFTER=0` or `LEFT_OUT="tree"`.
    """
    if only not in (None, *LIST_SOLVERS, *GRAPH_SOLVERS, *FORMS):
        raise ValueError(f"there is no solver or form named {only!r}")
    changes: dict[str, object] = {"SHORT_TURNS": True, "LEAST_SLICE": 20, "SURE_SLICE": 20} if short_turns else {}
    if only:
        changes |= {
            "ONLY": only,
            "HEDGE": _FAR,
            "SMALL_WORK": tuning.SmallWork(0, 0, 0),
            "FEW_PROOFS": 0 if only in ("junction-tree", "list", "merge") else math.inf,
            "TABLES_LEAD_PER_PROOF": _FAR if only == "junction-tree" else -_FAR,
            "LISTS_DELAY": -_FAR if only == "list" else _FAR,
            "MERGING_DELAY": -_FAR if only == "merge" else _FAR,
            "MERGING_DELAY_PER_PROOF": -_FAR,
            "LEAST_MERGED": 0,
            "MERGED_WIRES": _FAR,
            "LEADING_MERGED_WIRES": _FAR,
            "LESSER_FORM_SHARE": 1 / _FAR,
            "SINGLES_DELAY": -_FAR if only == "singly" else _FAR,
            "SHRINKING_PER_PROOF": _FAR,
        }
    changes |= numbers
    before = {name: getattr(tuning, name) for name in changes}
    vars(tuning).update(changes)
    try:
        yield
    finally:
        vars(tuning).update(before)


def winners(result: Result) -> set[str]:
    """The solvers that solved a core, and the forms that gave a value, in the call that returned `result`."""
    return {step.name for step in result.steps if "solved" in step.detail}


def techniques_used() -> set[str]:
    """The solvers, rewritings and other techniques that have done something since the last call."""
    return set(filter(None, kernel.take_uses().splitlines()))
