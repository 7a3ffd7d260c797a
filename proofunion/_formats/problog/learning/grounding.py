"""What the child process runs: it grounds the model once, for everything that any example observes."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count
from typing import Any

from problog.engine import DefaultEngine
from problog.logic import Term, term2list

from ...._base.errors import InputError
from ...prolog import Source, as_probability, name_of
from ..clauses import number_of
from ..ground_program import groups_of, nodes_below
from ..loading import Loader
from .examples import ExampleReader
from .model import Choice, Clause, GroundModel, replaced
from .tunable import tunable_clauses

_MARK = "weight_to_learn"  # of a clause, a head and the values of its variables


def ground(model: Source, files: Sequence[Source], encoding: str | None, run_python: bool) -> GroundModel:
    with Loader([model]).program():  # which reports what cannot be parsed
        clauses = list(tunable_clauses(model))
    if not clauses:
        raise InputError(f"{model.name} has no probability to learn; write one as in t(_)::rain or t(0.3)::rain")
    marked = replaced(model.text, ((clause.span, _marked(clause, number)) for number, clause in enumerate(clauses)))
    with Loader([model._replace(text=marked)], encoding, run_python=run_python).program() as program:
        database = (engine := DefaultEngine()).prepare(program)
        for arity in 1, 2:
            for goal, *value in engine.query(database, Term("evidence", *[None] * arity)):
                if list(map(str, value)) != ["none"]:
                    raise InputError(f"{model.name} has evidence on {goal}; move it to the examples, or delete it")
        reader = ExampleReader(database)
        if not (examples := [example for file in files for example in reader.read(file)]):
            raise InputError(f"{name_of(files)} has no example; write lines such as evidence(rain, true).")
        formula = engine.ground_all(database, queries=list(reader.goals.values()), evidence=[])
        keys = {str(goal): key for goal, key in formula.queries()}
        atoms, goals = nodes_below(formula, keys.values())
        others = {key: atom for key, atom in atoms.items() if getattr(atom.probability, "functor", "") != _MARK}
        fixed = {key: _probability(atom, model.name) for key, atom in others.items()}
    choices = _choices({key: atom for key, atom in atoms.items() if key not in others}, clauses, len(formula) + 1)
    return GroundModel(clauses, choices, fixed, groups_of(others), goals, keys, examples)


def _marked(clause: Clause, number: int) -> str:
    marks = (f"{_MARK}({number},{head},[{','.join(clause.variables)}])" for head in range(len(clause.heads)))
    return clause.written(marks, clause.variables)


def _probability(atom: Any, name: str) -> float:
    if (probability := as_probability(number_of(atom.probability))) is None:
        raise InputError(
            f"{name}: a clause has probability {atom.probability}; it must be a number in [0, 1], "
            "or t(...) in the model's own file"
        )
    return probability


def _choices(atoms: dict[int, Any], clauses: list[Clause], first_free_key: int) -> list[Choice]:
    choices: dict[object, Choice] = {}
    free_keys = count(first_free_key)
    for key, atom in atoms.items():
        number, head, values = atom.probability.args
        if (group := atom.group or key) not in choices:
            instance = int(number), tuple(map(_as_argument, term2list(values, deep=False)))
            choices[group] = Choice(instance, [next(free_keys) for _ in clauses[int(number)].heads])
        choices[group].events[int(head)] = key
    return list(choices.values())


def _as_argument(term: Any) -> str:
    """So that it can stand wherever a variable did."""
    return f"({term})" if term.op_priority or str(term).startswith("-") else str(term)
