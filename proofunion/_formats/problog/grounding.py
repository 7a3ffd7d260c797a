"""What the child process runs. It alone imports ProbLog, which changes the recursion limit and the PATH."""

from __future__ import annotations

import contextlib
import math
import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from problog.engine import DefaultEngine
from problog.engine_unify import UnifyError, subsumes
from problog.errors import ProbLogError
from problog.formula import LogicFormula
from problog.logic import AnnotatedDisjunction, Clause, Constant, Or, Term
from problog.program import PrologString

from ..._base.errors import InputError
from ..queries import no_such_query
from .digits import small_numbers_kept, unrounded
from .ground_program import Goal, GroundProgram, Key

_ROUNDING = 1e-9  # what ProbLog allows outside [0, 1]
EXHAUSTION = (MemoryError, RecursionError, SystemError)  # Python can lose a MemoryError while it unwinds


def ground(text: str, name: str, asked: Sequence[str] = ()) -> GroundProgram:
    """The evidence and the queries that are `asked`; by default, all."""
    warnings: list[str] = []
    with small_numbers_kept(), _errors_explained(name, warnings):
        program = PrologString(text, source_root=os.path.dirname(name) or ".")
        warnings += _colon_warning(program, name)
        formula, queries = _ground_queries(program, name, asked)
    atoms = {key: node for key, node, kind in formula if kind == "atom" and not node.is_extra}
    names = _event_names({key: formula.origins[atom.identifier] for key, atom in atoms.items()})
    p = {key: _probability(atom.probability, f"{name}: {names[key]}") for key, atom in atoms.items()}
    groups = _groups(atoms)
    for group in groups:
        if (total := math.fsum(p[key] for key in group)) > 1 + _ROUNDING:
            heads = "; ".join(names[key] for key in group)
            raise InputError(f"{name}: the annotated disjunction {heads} sums to {total:.10g}; it must be at most 1")
    if rounded := next((key for key, atom in atoms.items() if (unrounded(atom.probability) or 0) > 0), None):
        warnings.append(
            f"{name}: ProbLog rounds the computed probability of {names[rounded]} from "
            f"{unrounded(atoms[rounded].probability)!r} to {p[rounded]!r}; an expression before :: keeps its digits"
        )
    evidence = [key for _, key in formula.evidence()]
    goals = _goals(formula, [*queries.values(), *evidence])
    return GroundProgram({key: (names[key], p[key]) for key in atoms}, groups, goals, evidence, queries, warnings)


class _RecordingFormula(LogicFormula):  # type: ignore[misc]
    """Remembers what each atom was first called. ProbLog renames it after any goal that turns out to be equivalent."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.origins: dict[object, Any] = {}

    def add_atom(self, identifier: object, probability: Any, *args: Any, **options: Any) -> Any:
        self.origins.setdefault(identifier, (options.get("name"), options.get("group")))
        return super().add_atom(identifier, probability, *args, **options)


@contextlib.contextmanager
def _errors_explained(name: str, warnings: list[str]) -> Iterator[None]:
    try:
        yield
    except (InputError, *EXHAUSTION):
        raise
    except ProbLogError as error:
        match error.location:
            case (file, line, _):
                place = f"{file or name}, line {line}"
            case _:
                place = name
        raise InputError("\n".join([f"{place}: {error.base_message}", *warnings])) from None
    except Exception as error:  # from the program's own Python code, or from ProbLog on a program it does not expect
        raise InputError(f"{name}: ProbLog fails on this program ({type(error).__name__}: {error})") from None


def _colon_warning(program: Any, name: str) -> list[str]:
    """ProbLog takes cplint's `head:0.4` for a clause about the number 0.4, which nothing ever calls."""
    for clause in program:
        heads = list(clause.heads) if isinstance(clause, AnnotatedDisjunction) else [clause]
        while heads:
            head = heads.pop()
            if isinstance(head, Or):
                heads += head.args[::-1]
            elif isinstance(head, Clause) or head.signature in ("//2", "*/2", "-/2", "+/2"):  # a:1/3 is (a:1)/3
                heads += [part for part in head.args[:1] if isinstance(part, Term)]
            elif head.signature == ":/2" and _is_number(head.args[1]):
                return [
                    f"{name}, line {program.lineno(head.location)[1]}: ProbLog does not read the number after "
                    f"'{head.args[0]}:' as a probability; write PROBABILITY::{head.args[0]}, here and in like clauses"
                ]
    return []


def _is_number(term: Any) -> bool:
    if isinstance(term, Constant):
        return not term.is_string()
    return isinstance(term, Term) and term.arity > 0 and term.signature[0] in "+-*/" and all(map(_is_number, term.args))


def _ground_queries(program: Any, name: str, asked: Sequence[str]) -> tuple[Any, dict[str, Key]]:
    engine = DefaultEngine()
    database = engine.prepare(program)
    stated = [query for (query,) in engine.query(database, Term("query", None))]
    if not stated:
        raise InputError(f"{name} asks nothing; add a line such as query(goal).")

    def attempt(goals: list[Any]) -> tuple[Any, dict[str, Key]]:
        formula = engine.ground_all(database, target=_RecordingFormula(), queries=goals)
        return formula, {str(query): key for query, key in formula.queries()}

    if not asked:
        return attempt(stated)
    by_name = {str(query): query for query in stated}
    goals = {query: by_name.get(query) or _instance(query, stated) for query in asked}
    if all(goal is not None for goal in goals.values()):
        formula, keys = attempt(list(goals.values()))
        # An instance without a proof is no answer to an open query, and most likely a slip of the pen.
        if all(str(goal) in keys and (keys[str(goal)] is not None or str(goal) in by_name) for goal in goals.values()):
            return formula, {query: keys[str(goal)] for query, goal in goals.items()}
    elif all(isinstance(query, Term) and query.is_ground() for query in stated):
        raise no_such_query(name, next(query for query, goal in goals.items() if goal is None), by_name)
    formula, keys = attempt(stated)
    for query in asked:
        if query not in keys:
            raise no_such_query(name, query, keys)
    return formula, {query: keys[query] for query in asked}


def _instance(text: str, stated: Iterable[Any]) -> Any:
    """The goal that `text` spells, if it is a ground instance of a stated query."""
    try:
        goal = Term.from_string(text)
    except EXHAUSTION:
        raise
    except Exception:  # ProbLog's parser fails in many ways
        return None
    for query in stated if goal.is_ground() else ():
        with contextlib.suppress(UnifyError):
            if subsumes(query, goal):
                return goal
    return None


def _goals(formula: Any, roots: list[Key]) -> dict[int, Goal]:
    """The compound nodes below the roots, in the order in which they were grounded."""
    nodes = {key: (node, kind) for key, node, kind in formula if kind != "atom"}
    goals: dict[int, Goal] = {}
    while roots:
        if (key := abs(roots.pop() or 0)) in nodes and key not in goals:
            node, kind = nodes[key]
            goals[key] = Goal(None if node.name is None else str(node.name), kind == "conj", tuple(node.children))
            roots += node.children
    return dict(sorted(goals.items()))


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
