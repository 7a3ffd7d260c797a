"""Has ProbLog ground a program, and turns its formula into plain data."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from typing import Any

from problog.engine import DefaultEngine
from problog.errors import ProbLogError
from problog.logic import Not, Term, is_variable
from problog.program import PrologString

from ..._base import events
from ..._base.errors import InputError
from ..certainty import Certainty, Proof
from ..prolog import Origin, Source, as_probability, event_names, name_of, no_proof_warning, nothing_asked_fault
from ..queries import no_such_query
from ..text import quote
from .clauses import respell
from .ground_program import GroundProgram, Key, groups_of, nodes_below
from .loading import EXHAUSTION, Loader
from .pruning import ground_goals

_UNIFORM = "_uniform_"  # starts the identifiers of the atoms that sample_uniform1 makes


def ground(
    sources: Sequence[Source],
    asked: Sequence[str] = (),
    encoding: str | None = None,
    *,
    run_python: bool = False,
    is_datalog: bool = False,
) -> GroundProgram:
    """The evidence and the goals that are `asked`; by default, the program's queries.

    If the program `is_datalog`, the answers and events are exactly those that clingo's grounding has.
    """
    name, loader = name_of(sources), Loader(sources, encoding, run_python=run_python)
    with loader.program() as program:
        database = (engine := DefaultEngine()).prepare(program)
        stated = {str(query): query for (query,) in engine.query(database, Term("query", None))}
        wanted = {query: stated.get(query) or _goal(query, database, name, stated) for query in asked} or stated
        if not wanted:
            raise InputError(f"{name}: {nothing_asked_fault()}")
        observed = [row for count in (2, 1) for row in engine.query(database, Term("evidence", *[None] * count))]
        if not all(isinstance(goal, Term) for goal in [*wanted.values(), *(row[0] for row in observed)]):
            raise InputError(f"{name}: a query or the evidence is a variable, and not a goal")
        may_repeat = not loader.has_loaded_python
        formula = ground_goals(database, [*wanted.values()], observed, may_repeat=may_repeat, is_datalog=is_datalog)
        folded = _fold_certainties(formula)
        queries, warnings = dict[str, Key](), []
        for number, (query, goal) in enumerate(wanted.items()):
            answers = {str(answer): folded(key) for answer, key in formula.get_names(number)}
            queries |= (own := _named(answers, goal, query if asked else None))
            if str(goal) not in stated and all(key is None for key in own.values()):
                warnings.append(no_proof_warning(query))
        evidence = [folded(key) for _, key in formula.evidence()]
        atoms, goals = nodes_below(formula, [*queries.values(), *evidence], named=True)
        names = event_names({key: origin_of(formula, atom) for key, atom in atoms.items()})
        chances = {key: (names[key], _probability(atom.probability, name, names[key])) for key, atom in atoms.items()}
    return GroundProgram(chances, groups_of(atoms), goals, evidence, queries, warnings, [*loader.files.values()])


def _goal(text: str, database: Any, name: str, stated: Collection[str]) -> Any:
    """The goal that `text` spells. The program must have its predicate."""
    try:
        (statement,) = PrologString(f"query({text.strip().removesuffix('.')}).")
        respell(statement, database)
        (goal,) = statement.args
        node = database.find(goal.child if isinstance(goal, Not) else goal)
    except EXHAUSTION:
        raise
    except Exception:  # ProbLog's parser fails in many ways
        node = None
    if node is not None and (node < 0 or database.get_node(node)):
        return goal
    unknown = no_such_query(name, text, stated) if stated else f"{name} has no goal {quote(text)}"
    raise InputError(f"{unknown}; any one goal that it defines may be asked")


def _fold_certainties(formula: Any) -> Callable[[Key], Key]:
    """ProbLog does not notice what is certain within a cycle. The function gives a key, or 0 or None if it is known."""
    roots = [abs(key) for _, key, label in formula.get_names_with_label() if key and label != formula.LABEL_NAMED]
    atoms, goals = nodes_below(formula, roots)
    proofs: dict[int, list[Proof]] = {key: [((), atom, 0)] for key, atom in atoms.items()}
    for key, goal in goals.items():
        conjunctions = (parts for parts in ([goal.parts] if goal.needs_all else zip(goal.parts)) if None not in parts)
        proofs[key] = [([k if k > 0 else events.Not(-k) for k in parts if k], None, 0) for parts in conjunctions]
    certainty = Certainty(proofs, roots)

    def folded(key: Key) -> Key:
        if not key or abs(key) not in certainty.truth:
            return key
        return 0 if certainty.truth[abs(key)] == (key > 0) else None

    for key in goals.keys() & certainty.touched:
        formula._update(key, formula.get_node(key)._replace(children=tuple(map(folded, goals[key].parts))))
    return folded


def _named(answers: dict[str, Key], goal: Any, spelling: str | None) -> dict[str, Key]:
    """A goal that is ground or has no answers is one query, in the caller's `spelling` if there is one."""
    if goal.is_ground():
        return {spelling or answer: key for answer, key in answers.items()}
    is_negated = goal.functor in ("\\+", "not") and goal.arity == 1
    unproved, unanswered = (0, f"\\+{goal.args[0]}") if is_negated else (None, str(goal))
    return {answer: key for answer, key in answers.items() if key != unproved} or {spelling or unanswered: unproved}


def origin_of(formula: Any, atom: Any) -> Origin:
    term, group = formula.origins[atom.identifier]
    if term is None:
        draw, position = atom.identifier
        return Origin(f"sample_uniform1({draw.removeprefix(_UNIFORM)})[{position}]", (), 0)
    if group is None:  # a fact, whose identifier is its place in the database
        return Origin(str(term), (), atom.identifier)
    clause, values, head = atom.identifier
    return Origin(str(term.args[2]), tuple(str(value) for value in values if not is_variable(value)), clause + head)


def _probability(term: Any, name: str, event: str) -> float:
    try:
        value = float(term) if isinstance(term, Term) else math.nan
    except (ProbLogError, ArithmeticError, AttributeError, TypeError, ValueError):
        value = math.nan
    if (probability := as_probability(value)) is None:
        advice = (
            "`proofunion fit` learns it" if getattr(term, "functor", "") == "t" else "it must be a number in [0, 1]"
        )
        raise InputError(f"{name}: {event} has probability {term}; {advice}")
    return probability
