"""What the child process runs. Only this module imports ProbLog, which changes the recursion limit and the PATH."""

from __future__ import annotations

import contextlib
import math
import os
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from problog.engine import DefaultEngine
from problog.errors import ProbLogError
from problog.formula import LogicFormula
from problog.logic import Term
from problog.program import DefaultPrologFactory, PrologString

from ..._base.errors import InputError, LimitExceeded
from .expansion import Expansion, Proof

_ROUNDING = 1e-9  # what ProbLog allows outside [0, 1]
EXHAUSTION = (MemoryError, RecursionError, SystemError)  # Python can lose a MemoryError while it unwinds


def ground(text: str, name: str) -> dict[str, Any]:
    """The program's events, groups, evidence and queries, as plain data."""
    formula = _formula(text, name)
    if not formula.queries():
        raise InputError(f"{name} asks nothing; add a line such as query(goal).")
    atoms = {key: node for key, node, kind in formula if kind == "atom" and not node.is_extra}
    events = _event_names({key: formula.origins[atom.identifier] for key, atom in atoms.items()})
    p = {key: _probability(atom.probability, f"{name}: {events[key]}") for key, atom in atoms.items()}
    groups = _groups(atoms)
    for group in groups:
        if (total := math.fsum(p[key] for key in group)) > 1 + _ROUNDING:
            heads = "; ".join(events[key] for key in group)
            raise InputError(f"{name}: the annotated disjunction {heads} sums to {total:.10g}; it must be at most 1")
    group_of = {key: group[0] for group in groups for key in group}
    try:
        expansion = Expansion(formula, p, group_of)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    with _limit_of(f"{name}: the evidence"):
        evidence = _independent_evidence(formula, expansion)
    queries = []
    for query, key in formula.queries():
        with _limit_of(f"{name}: query {query}"):
            proofs = expansion.proofs(key)
            variables = expansion.variables(proofs)
            given = expansion.all_of([part for used, part in evidence if not used.isdisjoint(variables)])
        queries.append((str(query), proofs, given))
    rows = [(key, events[key], p[key]) for key in atoms]
    return {"events": rows, "groups": groups, "evidence": [part for _, part in evidence], "queries": queries}


class _RecordingFormula(LogicFormula):  # type: ignore[misc]
    """Remembers what each atom was first called. ProbLog renames it after any goal that turns out to be equivalent."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.origins: dict[object, Any] = {}

    def add_atom(self, identifier: object, probability: Any, *args: Any, **options: Any) -> Any:
        self.origins.setdefault(identifier, (options.get("name"), options.get("group")))
        return super().add_atom(identifier, probability, *args, **options)


class _ExactFactory(DefaultPrologFactory):  # type: ignore[misc]
    """Keeps small numbers as written. ProbLog rounds to 15 decimals, which turns a probability of 1e-18 into 0."""

    def build_constant(self, value: object, location: object = None) -> Any:
        constant = super().build_constant(value, location)
        if isinstance(value, float) and abs(value) < 1e-3:
            constant.functor = value
        return constant


def _formula(text: str, name: str) -> Any:
    try:
        program = PrologString(text, factory=_ExactFactory(), source_root=os.path.dirname(name) or ".")
        return DefaultEngine().ground_all(program, target=_RecordingFormula())
    except EXHAUSTION:
        raise
    except ProbLogError as error:
        match error.location:
            case (file, line, _):
                raise InputError(f"{file or name}, line {line}: {error.base_message}") from None
        raise InputError(f"{name}: {error.base_message}") from None
    except Exception as error:  # from the program's own Python code, or from ProbLog on a program it does not expect
        raise InputError(f"{name}: ProbLog fails on this program ({type(error).__name__}: {error})") from None


def _event_names(origins: dict[int, tuple[Any, Any]]) -> dict[int, str]:
    """The fact or the chosen head. Where several share it, the values of the rule's variables, then a number."""
    heads = {key: str(term if group is None else term.args[2]) for key, (term, group) in origins.items()}
    sharing, namesakes, names = Counter(heads.values()), Counter[str](), {}
    for key, (_, group) in origins.items():
        name = heads[key]
        if sharing[name] > 1 and group is not None and group[1]:
            name += f" for {','.join(map(str, group[1]))}"
        namesakes[name] += 1
        names[key] = name if namesakes[name] == 1 else f"{name} #{namesakes[name]}"
    return names


def _probability(term: Any, place: str) -> float:
    try:
        value = float(term) if isinstance(term, Term) else math.nan
    except (ProbLogError, ArithmeticError, TypeError, ValueError):
        value = math.nan
    if not -_ROUNDING <= value <= 1 + _ROUNDING:
        raise InputError(f"{place} has probability {term}; it must be a number in [0, 1]")
    return min(max(value, 0.0), 1.0)


def _groups(atoms: dict[int, Any]) -> list[list[int]]:
    members = defaultdict(list)
    for key, atom in atoms.items():
        if atom.group is not None:
            members[atom.group].append(key)
    return [group for group in members.values() if len(group) > 1]


def _independent_evidence(formula: Any, expansion: Expansion) -> list[tuple[set[int], list[Proof]]]:
    """The evidence in parts that share no variable. A query needs only those it touches; all together multiply out."""
    parts: list[tuple[set[int], list[Proof]]] = []
    for _, key in formula.evidence():
        proofs = expansion.proofs(key)
        variables = expansion.variables(proofs)
        touched = [part for part in parts if not part[0].isdisjoint(variables)]
        parts = [part for part in parts if part[0].isdisjoint(variables)]
        joined = expansion.all_of([proofs, *(others for _, others in touched)])
        parts.append((variables.union(*(used for used, _ in touched)), joined))
    return parts


@contextlib.contextmanager
def _limit_of(subject: str) -> Iterator[None]:
    try:
        yield
    except LimitExceeded as error:
        raise LimitExceeded(f"{subject} {error}; ProbLog's own inference needs no list of proofs and may do") from None
