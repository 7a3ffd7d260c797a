"""Grounds once for all the queries that differ only in their tensors.

Without `cache=True`, DeepProbLog grounds every example anew, which takes twenty times as long as the rest of our work.
But most programs only hand their tensors on to networks, and then placeholders ground to the same formula.
"""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator
from functools import lru_cache, partial
from typing import Any

from deepproblog.engines import ExactEngine
from deepproblog.query import Query
from deepproblog.solver import Solver
from problog.logic import Constant, Term

from .._formats.problog.clauses import built_in_called, nodes_called
from ._query import CompiledQuery

_QUERIES_KEPT = 1024
_BLIND_BUILTINS = {  # these can tell of two tensors at most whether they are the same
    *("true", "fail", "false", "=", "\\=", "==", "\\==", "var", "nonvar", "ground", "length"),
    *("is", "<", ">", "=<", ">=", "=:=", "=\\=", "between", "succ", "plus"),
}
_build_anew = Solver.build_ac


def build(solver: Any, query: Any) -> Any:
    """Stands in for `Solver.build_ac`."""
    if solver.cache.cache or solver.cache.cache_file or type(solver.engine) is not ExactEngine:
        return _build_anew(solver, query)
    if not hasattr(solver, "_reusable"):
        solver._reusable = lru_cache(_QUERIES_KEPT)(partial(_reusable, solver))
    goal = query.substitute().query
    tensors = {Term("tensor", Term("$", Constant(i))): x for i, x in enumerate(dict.fromkeys(_tensors([goal])))}
    pattern = goal.apply_term({tensor: placeholder for placeholder, tensor in tensors.items()})
    compiled = solver._reusable(pattern, len(solver.program)) if all(map(Term.is_ground, tensors.values())) else None
    if compiled is None:
        return _build_anew(solver, query)
    own = copy.copy(compiled)
    own.tensors = tensors
    compiled.ground_time = compiled.compile_time = 0.0  # for the examples that follow
    return own


def _reusable(solver: Any, pattern: Any, program_length: int) -> CompiledQuery | None:
    """A program that has grown is another."""
    return _build_anew(solver, Query(pattern)) if _is_blind(solver.program, pattern) else None


def _tensors(terms: Iterable[Any]) -> Iterator[Any]:
    pending = list(terms)
    while pending:
        if isinstance(term := pending.pop(), Term):
            if term.functor == "tensor":
                yield term
            else:
                pending += term.args


def _is_blind(program: Any, goal: Any) -> bool:
    """Whether nothing that the goal can call names a tensor, looks into one, or runs Python."""
    if (start := program.find(goal)) is None or start < 0:
        return False
    for node in nodes_called(start, program):
        if hasattr(node, "function") or any(_tensors([*getattr(node, "args", ()), getattr(node, "probability", None)])):
            return False
        if (name := built_in_called(node)) and name.strip("'") not in _BLIND_BUILTINS:
            return False
    return True
