"""Looks at clauses as ProbLog has parsed and compiled them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

from problog.errors import ProbLogError
from problog.logic import And, AnnotatedDisjunction, Clause, Constant, Not, Or, Term, Var

_NAME = re.compile(r"[a-z]\w*|'[a-z]\w*'")
_ARITHMETIC = ("+/2", "-/2", "*/2", "//2", "**/2")
_DISTRIBUTIONS = ("uniform", "uniform_dens", "discrete", "finite", "gaussian", "beta", "gamma", "poisson", "dirichlet")
# Built-ins that load, print or set something, and those that call a goal which might.
_EFFECTS = re.compile(
    r"_?consult|_?use_module|module|\.|unknown|nocache|write\w*|nl|debugprint|error|\w*call\w*|once|findall|all\w*"
)


def subterms(terms: Iterable[Any]) -> Iterator[Any]:
    """From left to right, with the terms themselves. In a compiled clause, a variable is an integer."""
    pending = list(terms)[::-1]
    while pending:
        yield (term := pending.pop())
        pending += term[::-1] if isinstance(term, list) else getattr(term, "args", ())[::-1]


def number_of(term: Any, otherwise: float = math.nan) -> float:
    try:
        return float(term) if isinstance(term, Term) else otherwise
    except (ProbLogError, ArithmeticError, AttributeError, TypeError, ValueError):
        return otherwise


def _heads(clause: Any) -> list[Any]:
    if isinstance(clause, AnnotatedDisjunction):
        return list(clause.heads)
    return list(clause.to_list()) if isinstance(clause, Or) else [clause.head if isinstance(clause, Clause) else clause]


def cplint_head(clause: Any) -> Any:
    """The first head such as `wet:0.4`, which ProbLog takes for a clause about 0.4 in the scope `wet`."""
    for head in _heads(clause):
        is_in_expression = False
        while head.signature in _ARITHMETIC and isinstance(head.args[0], Term):  # a:1/3 is (a:1)/3
            head, is_in_expression = head.args[0], True
        if head.signature != ":/2" or type(head.args[0]) is not Term:
            continue
        if isinstance(weight := head.args[1], Var):  # a rule of a scope gets its head from a goal
            body = subterms([getattr(clause, "body", None)])
            if is_in_expression or not any(
                getattr(goal, "signature", "") in (":/2", "member/2", "=../2") for goal in body
            ):
                return head
        elif isinstance(weight, Constant):
            if not weight.is_string():
                return head
        elif weight.signature in _ARITHMETIC or (weight.functor in _DISTRIBUTIONS and not weight.is_ground()):
            return head
    return None


def respell(clause: Any, database: Any) -> None:
    """Writes `'tartu'` and `tartu` as the database first had either, since its index would keep them apart."""
    spellings = vars(database).setdefault("spellings", {name: name for name in ("true", "false", "none")})
    goals = [getattr(clause, "body", None), *_heads(clause)[::-1]]
    while goals:
        if not isinstance(goal := goals.pop(), Term):
            continue
        arguments = goal.args
        if isinstance(goal, And | Or | Not) or goal.functor in ("query", "evidence", "not"):
            count = 1 if goal.functor == "evidence" else len(arguments)
            goals += arguments[:count][::-1]
            arguments = arguments[count:]
        for term in subterms(arguments):
            if type(term) is Term and isinstance(name := term.functor, str) and _NAME.fullmatch(name):
                term.functor = spellings.setdefault(name.strip("'"), name)


def nodes_called(start: int, database: Any) -> Iterator[Any]:
    """The compiled clauses and goals that proving this one may come to."""
    seen, pending = set(), [start]
    while pending:
        if (index := pending.pop()) >= 0 and index not in seen:  # a built-in has a negative one
            seen.add(index)
            yield (node := database.get_node(index))
            pending += getattr(node, "children", ())
            pending += [getattr(node, link) for link in ("child", "defnode") if hasattr(node, link)]


def built_in_called(node: Any) -> str | None:
    """Its name, if the node is such a call."""
    return str(node.functor) if getattr(node, "defnode", 0) < 0 else None


def has_effect(start: int, database: Any) -> bool:
    return any(
        type(node).__name__ == "extern" or _EFFECTS.fullmatch(built_in_called(node) or "")
        for node in nodes_called(start, database)
    )
