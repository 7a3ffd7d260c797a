"""Has ProbLog ground a program, and turns its formula into plain data."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

from problog.engine import DefaultEngine
from problog.logic import Not, Term
from problog.program import PrologString

from ..._base.errors import InputError
from ..prolog import Source, as_probability, event_names, name_of, no_proof_warning
from ..queries import no_such_query
from ..text import quote
from .clauses import number_of, respell
from .ground_program import GroundProgram, Key, groups_of, nodes_below
from .loading import EXHAUSTION, Loader
from .pruning import ground_goals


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
        observed = [row for count in (2, 1) for row in engine.query(database, Term("evidence", *[None] * count))]
        if not all(isinstance(goal, Term) for goal in [*wanted.values(), *(row[0] for row in observed)]):
            raise InputError(f"{name}: a query or the evidence is a variable, and not a goal")
        may_repeat = not loader.has_loaded_python
        formula = ground_goals(database, [*wanted.values()], observed, may_repeat=may_repeat, is_datalog=is_datalog)
        folded = formula.fold_certainties()
        queries, warnings = dict[str, Key](), []
        for number, (query, goal) in enumerate(wanted.items()):
            answers = {str(answer): folded(key) for answer, key in formula.get_names(number)}
            queries |= (own := _named(answers, goal, query if asked else None))
            if str(goal) not in stated and all(key is None for key in own.values()):
                warnings.append(no_proof_warning(query))
        evidence = [folded(key) for _, key in formula.evidence()]
        atoms, goals = nodes_below(formula, [*queries.values(), *evidence], named=True)
        names = event_names({key: formula.origin_of(atom) for key, atom in atoms.items()})
        chances = {key: (names[key], _probability(atom.probability, name, names[key])) for key, atom in atoms.items()}
    return GroundProgram(chances, groups_of(atoms), goals, evidence, queries, warnings, loader.files)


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


def _named(answers: dict[str, Key], goal: Any, spelling: str | None) -> dict[str, Key]:
    """A goal that is ground or has no answers is one query, in the caller's `spelling` if there is one."""
    if goal.is_ground():
        return {spelling or answer: key for answer, key in answers.items()}
    is_negated = goal.functor in ("\\+", "not") and goal.arity == 1
    unproved, unanswered = (0, f"\\+{goal.args[0]}") if is_negated else (None, str(goal))
    return {answer: key for answer, key in answers.items() if key != unproved} or {spelling or unanswered: unproved}


def _probability(term: Any, name: str, event: str) -> float:
    if (probability := as_probability(number_of(term))) is None:
        advice = (
            "`proofunion fit` learns it" if getattr(term, "functor", "") == "t" else "it must be a number in [0, 1]"
        )
        raise InputError(f"{name}: {event} has probability {term}; {advice}")
    return probability
