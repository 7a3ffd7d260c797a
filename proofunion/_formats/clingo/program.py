"""A program's clauses as plain Datalog: each rule has one head, and a body without brackets."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple, TypeAlias

from ..text import line_of, quote
from .arithmetic import COMPARISONS, check_expression, probability_of
from .lemmas import Choice, Proof
from .syntax import (
    END,
    GAP,
    ONLY_DATALOG,
    Compound,
    Parser,
    Refusal,
    Term,
    Variable,
    is_number,
    operands,
    variables_of,
)

Argument: TypeAlias = str | Variable

# Most of a large program is facts that are spelled as we would spell them. They need no parser.
_CONSTANT = r"[a-z]\w*+|'[^'\\]*+'|0|-?[1-9][0-9]{0,99}+"
_PROBABILITY = r"0\.[0-9]++|1\.0++|[01]|[0-9](?:\.[0-9]++)?[eE]-0*+[1-9][0-9]*+"
_FACT = re.compile(
    rf"{GAP}(?:({_PROBABILITY}) *+:: *+)?(?!(?:query|evidence|not|between|is)\()([a-z]\w*+)"
    rf"\(((?:{_CONSTANT})(?:, *+(?:{_CONSTANT}))*+)\){END}"
)
_constants_in = re.compile(_CONSTANT).findall
_CERTAIN: Proof = ((), None, 0)
_SMALL, _DECIMALS = 1e-3, 15  # ProbLog rounds the numbers in terms; its reader here spares the small ones

_OPPOSITES = {"==": "\\=", "<": ">=", ">": "=<", "=:=": "=\\=", "@<": "@>=", "@>": "@=<"}
_OPPOSITES |= {second: first for first, second in _OPPOSITES.items()} | {"=": "\\="}
_BUILT_IN = {(sign, 2) for sign in [*_OPPOSITES, "\\==", "is"]} | {("between", 3)}
_TRUTHS = ("true", "fail", "false")


@dataclass(eq=False)
class Predicate:
    name: str
    arity: int
    number: int
    facts: list[Sequence[str]] = field(default_factory=list)
    rules: list[Rule] = field(default_factory=list)
    has_uncertain_facts: bool = False


class Atom(NamedTuple):
    predicate: Predicate
    arguments: tuple[Argument, ...]
    negated: bool = False


class Test(NamedTuple):
    """A call of a built-in predicate."""

    sign: str
    operands: tuple[Term, ...]


@dataclass(eq=False)
class Rule:
    head: Atom
    body: list[Atom | Test]
    line: int
    variables: list[Variable]  # their values make an instance
    probability: Term | None = None
    disjunction: int | None = None  # shared by the heads of an annotated disjunction


class Statement(NamedTuple):
    """A query, or with a `value` evidence. It is made once for each instance of its `condition`."""

    goal: Atom
    spelling: str  # of its predicate
    value: Argument | None
    condition: Rule | None
    line: int
    variable_count: int


def atom_text(name: str, arguments: Iterable[str]) -> str:
    inside = ",".join(arguments)
    return f"{name}({inside})" if inside else name


class Program:
    def __init__(self, text: str) -> None:
        self.predicates: dict[tuple[str, int], Predicate] = {}
        self.proofs: dict[str, list[Proof]] = defaultdict(list)  # by ground atom; so far, its facts
        self.statements: list[Statement] = []
        self._text, self._disjunctions = text, count()
        self._plain_facts: dict[str, list[tuple[str, ...]]] = defaultdict(list)  # by name: probability and arguments
        self._line = 0  # of the clause being read
        self._variables: list[Variable] = []  # of that clause, with repeats
        parser, offset = Parser(text), 0
        try:
            while clause := parser.clause(self._note_plain_facts(offset)):
                term, self._line, offset = clause
                self._add_clause(term)
        except RecursionError:
            raise Refusal("this clause is nested too deeply", parser.line) from None
        for name, _ in list(self.predicates):
            self._add_plain_facts(name)

    def query(self, text: str) -> Statement:
        """A goal that the caller asks for."""
        try:
            clause = Parser(source := text.strip().removesuffix(".") + " .").clause(0)
            self._line, self._variables = 0, []
            if clause and clause[2] == len(source):
                query = self._statement(clause[0], None, [])
                self._add_plain_facts(query.spelling.strip("'"))
                if query.goal.predicate.facts or query.goal.predicate.rules:
                    return query
        except (Refusal, RecursionError):
            pass
        raise Refusal(f"{quote(text)} is no goal of this program; any one goal that it defines may be asked", 0)

    def check_spelling(self, constants: dict[str, str]) -> None:
        """To ProbLog, 'a' and a are equal in a test, and differ in most calls."""
        for constant in constants:
            if constant[0] == "'" and constant[1:-1] in constants:
                line = line_of(self._text, max(0, self._text.find(constant)))
                raise Refusal(f"{constant} is also written {constant[1:-1]}; spell it one way", line)

    def new_rule(self, arguments: Sequence[Variable], body: list[Atom | Test], line: int) -> Rule:
        """The one rule of a predicate that the program does not name."""
        return self._add_rule(Atom(self._new_predicate(len(arguments)), tuple(arguments)), body, line)

    def _note_plain_facts(self, offset: int) -> int:
        while fact := _FACT.match(self._text, offset):
            self._plain_facts[fact[2]].append(fact.group(1, 3))
            offset = fact.end()
        return offset

    def _add_plain_facts(self, name: str) -> None:
        """It is left undone for a name that nothing else mentions."""
        predicates, proofs = self.predicates, self.proofs
        for number, inside in self._plain_facts.pop(name, ()):
            if "'" in inside or " " in inside:
                inside = ",".join(arguments := _constants_in(inside))
            else:
                arguments = inside.split(",")
            predicate = predicates.get((name, len(arguments))) or self._predicate(name, len(arguments))
            predicate.facts.append(arguments)
            if number:
                predicate.has_uncertain_facts = True
            proofs[f"{predicate.name}({inside})"].append(((), (float(number), None, ()), 0) if number else _CERTAIN)

    def _add_clause(self, clause: Term) -> None:
        self._variables = list(variables_of(clause))
        is_rule = isinstance(clause, Compound) and clause.functor in (":-", "<-")
        head, condition = clause.arguments if isinstance(clause, Compound) and is_rule else (clause, "true")
        body = self._body(condition)
        match head:
            case Compound("query", (goal,)):
                self.statements.append(self._statement(goal, None, body))
            case Compound("evidence", (goal,)):
                self.statements.append(self._statement(goal, "true", body))
            case Compound("evidence", (goal, value)):
                self.statements.append(self._statement(goal, self._argument(value), body))
            case _:
                self._add_heads([self._head(term) for term in operands(head, ";")], body)

    def _statement(self, term: Term, value: Argument | None, body: list[Atom | Test]) -> Statement:
        negated = False
        while isinstance(term, Compound) and term.functor == "\\+":
            term, negated = term.arguments[0], not negated
        goal = self._atom(term)._replace(negated=negated)
        known = {variable for literal in body for variable in _variables_in(literal)}
        if isinstance(value, Variable) and value not in known:
            raise Refusal(f"the value {value.name} of this evidence is not bound", self._line)
        shared = [variable for variable in variables_of(*goal.arguments, value or "") if variable in known]
        condition = self.new_rule(list(dict.fromkeys(shared)), body, self._line) if body else None
        spelling = term if isinstance(term, str) else term[0]
        return Statement(goal, spelling, value, condition, self._line, len(set(self._variables)))

    def _add_heads(self, heads: list[tuple[Atom, Term | None]], body: list[Atom | Test]) -> None:
        disjunction = next(self._disjunctions) if len(heads) > 1 else None
        # An instance of an annotated disjunction is one of all its heads.
        terms = [term for head, probability in heads for term in (*head.arguments, probability or "")]
        for head, probability in heads:
            if disjunction is not None and probability is None:
                raise Refusal(f"{head.predicate.name} is one of several heads, and has no probability", self._line)
            if self._variables or body:
                rule = self._add_rule(head, body, self._line, terms)
                rule.probability, rule.disjunction = probability, disjunction
                continue
            head.predicate.facts.append(arguments := list(map(str, head.arguments)))
            atom = atom_text(head.predicate.name, arguments)
            choice: Choice | None = None
            if probability is not None:
                choice = probability_of(probability, {}, atom, self._line), disjunction, ()
                head.predicate.has_uncertain_facts = True
            self.proofs[atom].append(((), choice, self._line))

    def _add_rule(self, head: Atom, body: list[Atom | Test], line: int, terms: Sequence[Term] = ()) -> Rule:
        in_body = (variable for literal in body for variable in _variables_in(literal))
        rule = Rule(head, body, line, list(dict.fromkeys([*variables_of(*terms, *head.arguments), *in_body])))
        head.predicate.rules.append(rule)
        return rule

    def _head(self, term: Term) -> tuple[Atom, Term | None]:
        probability = None
        if isinstance(term, Compound) and term.functor == "::":
            probability, term = term.arguments
            check_expression(probability, self._line)
        if isinstance(term, Compound) and term.functor == "\\+":
            raise Refusal(f"a head is negated; {ONLY_DATALOG}", self._line)
        if term in _TRUTHS or (isinstance(term, Compound) and term.functor in ("query", "evidence")):
            raise Refusal(f"{term if isinstance(term, str) else term[0]} cannot be defined this way", self._line)
        return self._atom(term), probability

    def _body(self, term: Term) -> list[Atom | Test]:
        return [self._literal(part) for part in operands(term, ",") if part != "true"]

    def _literal(self, term: Term) -> Atom | Test:
        match term:
            case "fail" | "false":
                return Test("=", ("0", "1"))
            case Compound(";", _):
                return self._named(operands(term, ";"), list(dict.fromkeys(variables_of(term))))
            case Compound("\\+", (goal,)):
                return self._negation(goal)
            case Compound(sign, terms) if (sign, len(terms)) in _BUILT_IN:
                return self._test("\\=" if sign == "\\==" else sign, terms)
        return self._atom(term)

    def _negation(self, goal: Term) -> Atom | Test:
        inside = list(variables_of(goal))
        shared = [
            variable for variable in dict.fromkeys(inside) if self._variables.count(variable) > inside.count(variable)
        ]
        is_simple = not isinstance(goal, Compound) or goal.functor not in (",", ";", "\\+")
        if is_simple and goal != "true" and len(shared) == len(set(inside)):
            if isinstance(literal := self._literal(goal), Atom):
                return literal._replace(negated=True)
            if literal.sign in _OPPOSITES:
                return literal._replace(sign=_OPPOSITES[literal.sign])
        return self._named(operands(goal, ";"), shared)._replace(negated=True)

    def _named(self, branches: list[Term], arguments: list[Variable]) -> Atom:
        """A goal that holds if one of the branches does."""
        bodies = [self._body(branch) for branch in branches]
        used = {variable for body in bodies for literal in body for variable in _variables_in(literal)}
        arguments = [variable for variable in arguments if variable in used]  # not those inside a negation alone
        head = Atom(self._new_predicate(len(arguments)), tuple(arguments))
        for body in bodies:
            self._add_rule(head, body, self._line)
        return head

    def _test(self, sign: str, terms: tuple[Term, ...]) -> Test:
        if sign in COMPARISONS or sign == "is":
            for term in terms[sign == "is" :]:
                check_expression(term, self._line)
            return Test(sign, (self._argument(terms[0]), terms[1]) if sign == "is" else terms)
        return Test(sign, tuple(map(self._argument, terms)))

    def _atom(self, term: Term) -> Atom:
        if isinstance(term, Variable):
            raise Refusal(f"the variable {term.name} stands for a goal; {ONLY_DATALOG}", self._line)
        name, arguments = term if isinstance(term, Compound) else (term, ())
        if not (name[0].islower() or name[0] == "'") or (name, len(arguments)) in _BUILT_IN:
            raise Refusal(f"{quote(name)} cannot name a predicate here; {ONLY_DATALOG}", self._line)
        return Atom(self._predicate(name, len(arguments)), tuple(map(self._argument, arguments)))

    def _argument(self, term: Term) -> Argument:
        if isinstance(term, Compound):
            raise Refusal(f"the argument {term.functor}(...) is a compound term; {ONLY_DATALOG}", self._line)
        if isinstance(term, str) and is_number(term) and "." in term and abs(float(term)) >= _SMALL:
            return repr(round(float(term), _DECIMALS))
        return term

    def _predicate(self, name: str, arity: int) -> Predicate:
        """'p' and p are one, which is known by the spelling that came first."""
        if (key := (name.strip("'"), arity)) not in self.predicates:
            self.predicates[key] = Predicate(name, arity, len(self.predicates))
        return self.predicates[key]

    def _new_predicate(self, arity: int) -> Predicate:
        number = len(self.predicates)
        self.predicates["", -1 - number] = predicate = Predicate(f"goal {number}", arity, number)
        return predicate


def _variables_in(literal: Atom | Test) -> Iterable[Variable]:
    return variables_of(*(literal.arguments if isinstance(literal, Atom) else literal.operands))
