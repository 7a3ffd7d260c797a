"""Runs clingo, which cannot be interrupted, and turns the instances that it finds into proofs."""

from __future__ import annotations

import re
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import islice

import clingo
from clingo.control import BackendType

from ..._base.events import Not
from ..prolog import evidence_fault, no_proof_warning, overfull_fault
from .arithmetic import holds, integer_of, probability_of
from .demand import Demand
from .goals import Goals, GroundGoal, Instances, ground_atom
from .lemmas import Choice, GroundGraph, LemmaWriter, Premise, Proof, opposite
from .program import Argument, Atom, Program, Rule, atom_text
from .syntax import Refusal, Variable, variables_of

_SHOWN = re.compile(r"\n4 \d+ ([if])(\d+)\(?([^) ]*)")  # an output statement of the aspif format


def ground(program: Program, asked: Sequence[str]) -> GroundGraph:
    """The evidence and the goals that are `asked`; by default, the program's queries."""
    try:
        return _ground(program, asked)
    except RecursionError:
        raise Refusal("an expression is nested too deeply") from None


def _ground(program: Program, asked: Sequence[str]) -> GroundGraph:
    stated = [statement for statement in program.statements if statement.value is None]
    queries = [program.query(goal) for goal in asked] or stated
    evidence = [statement for statement in program.statements if statement.value is not None]
    demand = Demand(program)
    goals = {statement: Goals(statement, program, demand) for statement in dict.fromkeys([*queries, *evidence])}
    instances = _instances(demand, program)
    _check_sums(instances)
    for rule, rows in instances.items():
        _add_proofs(rule, rows, program.proofs)
    lemmas = LemmaWriter(program.proofs, [atom for some in goals.values() for atom in some.atoms(instances)])
    found = {statement: list(some.found(instances, lemmas)) for statement, some in goals.items()}

    answers = {goal.name: goal.premise for query in queries for goal in found[query] if goal.is_answer or not asked}
    warnings, stated_goals = [], {statement.goal for statement in stated}
    for spelled, query in zip(asked, queries, strict=False):
        if not (goal := found[query][0]).is_answer:
            answers[spelled] = goal.premise
            if not lemmas.is_possible(goal.premise) and query.goal not in stated_goals:
                warnings.append(no_proof_warning(spelled))
    observed = [(goal, statement.line) for statement in evidence for goal in found[statement] if goal.value != "none"]
    return lemmas.graph(answers, [(_observation(goal, line), line) for goal, line in observed], warnings)


def _observation(goal: GroundGoal, line: int) -> Premise:
    if goal.value not in ("true", "false"):
        raise Refusal(evidence_fault(goal.name, goal.value), line)
    return goal.premise if goal.value == "true" else opposite(goal.premise)


class _Constants(dict[str, str]):
    """By their codes."""

    def __missing__(self, integer: str) -> str:
        return integer


class _Context:
    """What clingo may call. It finds nothing else, and the program cannot name even this."""

    def __init__(self, demand: Demand) -> None:
        self.constants = _Constants({code: constant for constant, code in demand.codes.items()})
        self.refusal: Refusal | None = None
        self._demand = demand

    def compute(self, number: clingo.Symbol, *symbols: clingo.Symbol) -> list[clingo.Symbol]:
        (sign, terms), inputs, line = self._demand.computations[number.number]
        values = {variable: self.constants[str(symbol)] for variable, symbol in zip(inputs, symbols, strict=True)}
        results: Iterable[int]
        try:
            if sign == "is":
                results = [integer_of(terms[1], values, line)]
            elif sign == "between":
                results = range(integer_of(terms[0], values, line), integer_of(terms[1], values, line) + 1)
            else:
                results = [1] if holds(sign, terms[0], terms[1], values, line) else []
            return [self._symbol(result) for result in results]
        except Refusal as refusal:
            self.refusal = refusal  # clingo raises a copy, without the line
            raise

    def _symbol(self, integer: int) -> clingo.Symbol:
        if (code := self._demand.codes[str(integer)]).startswith("k"):
            self.constants[code] = str(integer)
            return clingo.Function(code)
        return clingo.Number(integer)


def _instances(demand: Demand, program: Program) -> Instances:
    """clingo writes them to a file: through its Python interface, they would cost more than to ground them."""
    text = demand.text()
    program.check_spelling(demand.codes)
    context = _Context(demand)
    with tempfile.TemporaryFile("w+") as file:
        control = clingo.Control(["--warn=none"])
        control.register_backend(BackendType.Aspif, f"/dev/fd/{file.fileno()}", replace=True)
        control.add(text)
        try:
            control.ground([("base", [])], context)
        except Refusal as copy:
            raise context.refusal or copy from None
        control.solve()  # has nothing to solve, and ends the output with a 0
        del control, text
        file.seek(0)
        output = file.read()
    if not output.endswith("\n0\n"):
        raise Refusal("clingo's output was cut short; the folder for temporary files may be full")
    rows: list[list[tuple[str, ...]]] = [[] for _ in demand.rules]
    constant = context.constants.__getitem__
    for kind, number, codes in _SHOWN.findall(output):
        if kind == "f":
            raise demand.faults[int(number)]
        rows[int(number)].append(tuple(map(constant, codes.split(","))) if codes else ())
    return dict(zip(demand.rules, rows, strict=True))


def _check_sums(instances: Instances) -> None:
    """All the heads of an annotated disjunction count, also those that no goal needs."""
    reached: dict[Rule, dict[tuple[str, ...], None]] = defaultdict(dict)
    for rule, rows in instances.items():
        if rule.rivals:
            reached[rule.rivals[0]] |= dict.fromkeys(rows)
    for first, cases in reached.items():
        heads, weights = [rule.head for rule in first.rivals], [rule.probability or "0" for rule in first.rivals]
        for row in islice(cases, None if any(variables_of(*weights)) else 1):
            values = dict(zip(first.variables, row, strict=True))
            atoms = [ground_atom(head, values) for head in heads]
            chances = [
                probability_of(weight, values, atom, first.line) for weight, atom in zip(weights, atoms, strict=True)
            ]
            if fault := overfull_fault(atoms, chances):
                raise Refusal(fault, first.line)


def _add_proofs(rule: Rule, rows: list[tuple[str, ...]], proofs: dict[str, list[Proof]]) -> None:
    def template(atom: Atom) -> str:
        def field(term: Argument) -> str:
            return f"{{{rule.variables.index(term)}}}" if isinstance(term, Variable) else _escaped(term)

        return atom_text(_escaped(atom.predicate.name), map(field, atom.arguments))

    head_of = template(rule.head).format
    body = [(template(atom).format, atom.negated) for atom in rule.body if isinstance(atom, Atom)]
    varies, probability = any(True for _ in variables_of(rule.probability or "")), None
    disjunction = rule.rivals[0].position if rule.rivals else None
    choice: Choice | None = None
    for row in rows:
        head = head_of(*row)
        if rule.probability is not None:
            if varies or probability is None:
                probability = probability_of(
                    rule.probability, dict(zip(rule.variables, row, strict=True)), head, rule.line
                )
            choice = probability, disjunction, row, rule.position
        premises = tuple([Not(atom_of(*row)) if negated else atom_of(*row) for atom_of, negated in body])
        proofs[head].append((premises, choice, rule.line))


def _escaped(text: str) -> str:
    return text.replace("{", "{{").replace("}", "}}")
