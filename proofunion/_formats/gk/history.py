"""The steps of one printed proof, checked for shape."""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple, TypeAlias

from ..._base.errors import InputError
from ..text import quote
from .clauses import Clause, read_clause, read_term
from .terms import Term

RERUN = "run gk again with -rawproofs -maxproofs 1000 -outformat json"


Guesses: TypeAlias = tuple[tuple[str, Term], ...]  # values that GK tried, by its inner names for the variables


class Input(NamedTuple):
    """A clause as it was entered."""

    name: str
    confidence: float
    clause: Clause


class Premise(NamedTuple):
    step: int
    position: tuple[int, ...]  # of the literals or the subterm acted on; GK leaves out a lone 0


class Inference(NamedTuple):
    rule: str
    premises: tuple[Premise, ...]
    clause: Clause
    guesses: Guesses = ()


History: TypeAlias = dict[int, Input | Inference]


def read_history(rows: object) -> History:
    """The steps by number. Premises come before their uses, and the conclusion is last."""
    if not isinstance(rows, list) or not rows:
        raise InputError("the proof has no list of steps; run gk again at -print 10, its default")
    steps: History = {}
    for row in rows:
        match row:
            case [int(number), [str(rule), *details], clause]:
                if number in steps:
                    raise InputError(f"two steps have the number {number}")
                try:
                    steps[number] = last = _read_step(rule, details, read_clause(clause), steps)
                except InputError as error:
                    raise InputError(f"step {number}: {error}") from None
            case _:
                raise InputError(f"a step must be [number, [rule, ...], clause], not {quote(row)}")
    if any(atom.head not in ("$ans", "$block") for _, atom in last.clause):
        raise InputError(f"the proof stops at step {number}, which is neither a contradiction nor an answer")
    return steps


def _read_step(rule: str, details: list[Any], clause: Clause, earlier: History) -> Input | Inference:
    if rule == "cumul":
        raise InputError(f"GK has already combined several proofs here; {RERUN}")
    if rule == "in":
        confidence = next((item for item in details[1:] if type(item) in (int, float)), None)
        if confidence is None or not isinstance(details[0], str | int):
            raise InputError('an input step must be ["in", name, role, confidence]')
        if not 0 <= confidence <= 1:
            raise InputError(f"clause {details[0]!r} has confidence {confidence}; it must lie in [0, 1]")
        return Input(str(details[0]), float(confidence), clause)
    guesses: Guesses = ()
    if rule == "arithinst":
        details, guesses = _split_guesses(details)
    premises = []
    for item in itertools.takewhile(lambda item: not isinstance(item, str), details):  # up to the role
        match item if isinstance(item, list) else [item]:
            case [step, *position] if type(step) is int and step in earlier:
                premises.append(Premise(step, tuple(index for index in position if isinstance(index, int))))
            case _:
                raise InputError(f"premise {quote(item)} is not an earlier step")
    if not premises:
        raise InputError(f"{rule!r} has no premises")
    return Inference(rule, tuple(premises), clause, guesses)


def _split_guesses(details: list[Any]) -> tuple[list[Any], Guesses]:
    """The premises of an `arithinst` step, as other steps list them, and its substitution."""
    match details:
        case [premise, list(pairs), list(units), *_] if all(isinstance(x, list) and len(x) == 2 for x in pairs):
            return [premise, *units], tuple((str(name), read_term(value)) for name, value in pairs)
    raise InputError('an arithinst step must be ["arithinst", premise, [[variable, value], ...], [unit, ...], ...]')
