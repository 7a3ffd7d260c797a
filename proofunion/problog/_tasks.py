"""What two of ProbLog's tasks need so that no evidence is dropped."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from problog.constraint import TrueConstraint
from problog.errors import InconsistentEvidenceError
from problog.learning import lfi
from problog.tasks import dtproblog

from .._formats.problog.patches import Patches
from ._evaluator import truth

tasks = Patches()


@tasks.around(dtproblog, "evaluate")
def _pass_over_impossible_choices(original: Callable[..., float], formula: Any, *rest: Any, **options: Any) -> float:
    """`map` states the evidence as constraints, which ProbLog's compilers drop. It then tries every choice of facts."""
    try:
        return original(formula, *rest, **options)
    except InconsistentEvidenceError:
        if any(isinstance(constraint, TrueConstraint) for constraint in formula.constraints()):
            return -math.inf
        raise


@tasks.around(lfi, "str2bool")
def _read_value(original: object, value: Any) -> bool | None:
    """`lfi` takes any value but true and false for "not observed"."""
    return truth("an example", value)
