"""Reads the examples of `lfi`: programs of evidence, between lines that start with three dashes.

ProbLog's engine would take longer over them than the whole fit. But nearly always each line has plain facts, and the
same lines come again and again, so each is parsed once.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any, TypeAlias

from problog.engine import DefaultEngine
from problog.errors import ProbLogError
from problog.logic import Clause, Term
from problog.program import PrologString

from ...prolog import Source, evidence_fault
from ...text import error_at
from ..clauses import respell
from .model import Example

Seen: TypeAlias = list[tuple[str, bool]]

_SIGNATURES = ("evidence/1", "evidence/2", "observe/1")


class ExampleReader:
    def __init__(self, database: Any) -> None:
        self.goals: dict[str, Any] = {}  # all that are observed, by name
        self._database = database
        self._lines: dict[str, Seen | None] = {}

    def read(self, source: Source) -> Iterator[Example]:
        lines, first = source.text.split("\n"), 0
        for end, line in enumerate([*lines, "---"]):
            if line.lstrip().startswith("---"):
                if observed := self._example(source.name, first + 1, lines[first:end]):
                    yield Example(f"{source.name}, line {first + 1}", observed)
                first = end + 1

    def _example(self, name: str, first: int, lines: list[str]) -> dict[str, bool]:
        seen: Seen = []
        number = first
        try:
            for number, line in enumerate(lines, first):
                if (facts := self._facts(line)) is None:
                    number = first
                    seen = self._derived("\n".join(lines))
                    break
                seen += facts
        except ProbLogError as error:
            raise error_at(name, first + (error.location[1] - 1 if error.location else 0), error.base_message) from None
        except ValueError as error:
            raise error_at(name, number, error) from None
        observed = dict(seen)
        if both := next((atom for atom, holds in seen if observed[atom] != holds), None):
            raise error_at(name, first, f"this example has {both} both true and false; put ----- between examples")
        return observed

    def _facts(self, line: str) -> Seen | None:
        """None unless the line has whole facts of evidence, and nothing else."""
        if line not in self._lines:
            self._lines[line] = None
            with contextlib.suppress(ProbLogError, IndexError):  # the parser's, on a comment that goes on
                facts = list(PrologString(line + "\n"))
                if "/*" not in line and all(_is_evidence(fact) and fact.probability is None for fact in facts):
                    self._lines[line] = [pair for fact in facts for pair in self._seen(*fact.args)]
        return self._lines[line]

    def _derived(self, text: str) -> Seen:
        program, engine = PrologString(text), DefaultEngine()
        has_rules = any(type(clause) is Clause and _is_evidence(clause.head) for clause in program)
        for clause in program:
            if clause.probability is not None or not (has_rules or _is_evidence(clause)):
                raise ValueError(f"this example has {clause}, which is no evidence; write evidence(ATOM, true).")
        database = engine.prepare(program)
        heads = Term("evidence", None, None), Term("evidence", None), Term("observe", None)
        return [pair for head in heads for row in engine.query(database, head) for pair in self._seen(*row)]

    def _seen(self, goal: Any, value: Any = "true") -> Seen:
        if (word := str(value).strip("'")) not in ("true", "false", "none"):
            raise ValueError(evidence_fault(goal, value))
        if not isinstance(goal, Term) or not goal.is_ground():
            raise ValueError(f"the evidence on {goal} has a variable; it must be ground")
        holds = word == "true"
        while goal.signature in ("\\+/1", "not/1"):
            goal, holds = goal.args[0], not holds
        if (node := self._database.find(goal)) is None or (node >= 0 and not self._database.get_node(node)):
            raise ValueError(f"the model has no clause for {goal.signature}")
        if word == "none":
            return []
        respell(Term("query", goal), self._database)
        self.goals.setdefault(name := str(goal), goal)
        return [(name, holds)]


def _is_evidence(clause: Any) -> bool:
    return type(clause) is Term and clause.signature in _SIGNATURES
