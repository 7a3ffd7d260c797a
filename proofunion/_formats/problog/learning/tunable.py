"""Finds each t(...) among a program's tokens, so that the learnt program keeps the author's layout and comments."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from problog.errors import ProbLogError
from problog.logic import Term
from problog.parser import SPECIAL_END, SPECIAL_VARIABLE
from problog.program import PrologString

from ...prolog import Source, as_probability, overfull_fault
from ...text import error_at
from ..clauses import number_of
from .model import Clause, Head, replaced

_BRACE = re.compile("[{}]")
_DEPTHS = {"(": 1, "[": 1, ")": -1, "]": -1}
_AROUND_HEADS = (";", ":-", "<-")


def tunable_clauses(source: Source) -> Iterator[Clause]:
    statement: list[Any] = []
    line, counted = 1, 0
    for token in PrologString("").parser._tokenize(source.text):
        statement.append(token)
        if token.is_special(SPECIAL_END):
            marks = [index for index, each in enumerate(statement) if each.string == "::"]
            heads = [(_operand(statement, mark, -1), _operand(statement, mark, 1)) for mark in marks]
            if any(_is_tunable(weight) for weight, _ in heads):
                line, counted = line + source.text.count("\n", counted, statement[0].location), statement[0].location
                yield _clause(source, line, statement, heads)
            statement = []


def _operand(statement: list[Any], mark: int, step: int) -> list[Any]:
    """The tokens on one side of `::`."""
    tokens, depth = [], 0
    for index in range(mark + step, len(statement) - 1 if step > 0 else -1, step):
        depth += step * _DEPTHS.get(statement[index].string, 0)
        if depth < 0 or (depth == 0 and statement[index].string in _AROUND_HEADS):
            break
        tokens.append(statement[index])
    return tokens[::step]


def _is_tunable(weight: list[Any]) -> bool:
    return [token.string for token in weight[:2]] == ["t", "("]


def _span(tokens: list[Any]) -> slice:
    return slice(tokens[0].location, tokens[-1].location + len(tokens[-1].string))


def _clause(source: Source, line: int, statement: list[Any], heads: list[tuple[list[Any], list[Any]]]) -> Clause:
    weights = [weight for weight, _ in heads]
    in_weights = {id(token) for weight in weights for token in weight}
    named = [token for token in statement if token.is_special(SPECIAL_VARIABLE) and token.string != "_"]
    outside = [token for token in named if id(token) not in in_weights]
    tying = {token.string for token in named if id(token) in in_weights} & {token.string for token in outside}
    holes = [(_span(weight), f"{{{number}}}") for number, weight in enumerate(weights) if weight]
    holes += [(_span([token]), f"{{{token.string}}}") for token in outside if token.string in tying]
    whole = _span(statement)
    braces = _BRACE.finditer(source.text, whole.start, whole.stop)
    holes += [(slice(*brace.span()), 2 * brace[0]) for brace in braces]

    def template(span: slice) -> str:
        inside = sorted(hole for hole in holes if span.start <= hole[0].start < span.stop)
        moved = ((slice(place.start - span.start, place.stop - span.start), hole) for place, hole in inside)
        return replaced(source.text[span], moved)

    try:
        parsed = [_head(source.text[_span(weight)], template(_span(atom))) for weight, atom in heads]
    except (IndexError, ProbLogError):
        raise error_at(source.name, line, "this clause cannot be parsed; write t(_)::HEAD or t(0.5)::HEAD") from None
    except ValueError as error:
        raise error_at(source.name, line, error) from None
    fixed = [head for head in parsed if head.fixed]
    if fault := overfull_fault([head.template for head in fixed], [head.value or 0 for head in fixed]):
        raise error_at(source.name, line, fault)
    return Clause(line, whole, template(whole), parsed, tuple(sorted(tying)))


def _head(weight: str, template: str) -> Head:
    (term,) = Term.from_string(f"weight({weight})").args
    is_learnt = term.functor == "t"
    if is_learnt and not term.args[0].is_ground():
        return Head(template, None, None)
    if (value := as_probability(number_of(term.args[0] if is_learnt else term))) is None:
        raise ValueError(f"{weight} must {'start from _ or' if is_learnt else 'be'} a number in [0, 1]")
    return Head(template, value, None if is_learnt else weight)
