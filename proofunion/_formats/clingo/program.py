"""A program's clauses as plain Datalog: each rule has one head, and a body without brackets."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from ..prolog import Source, overfull_fault, rounded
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
    clingo_syntax,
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
_MOST_VARIABLES = 300  # of a clause; rewriting it takes time that is quadratic in them
_SMALL = 300_000  # ground literals, which clingo finds in a fraction of a second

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
    position: int = 0  # of its head in the text
    rivals: Sequence[Rule] = ()  # one for each head of its annotated disjunction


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
    def __init__(self, sources: Sequence[Source]) -> None:
        self.predicates: dict[tuple[str, int], Predicate] = {}
        self.proofs: dict[str, list[Proof]] = defaultdict(list)  # by ground atom; so far, its facts
        self.statements: list[Statement] = []
        self._sources = sources
        self._plain_facts: dict[str, list[tuple[str, str, int]]] = defaultdict(list)  # probability, arguments, position
        self._line = self._position = 0  # of the clause being read, counted through all the files
        self._variables = Counter[Variable]()  # of that clause
        first_line, start = 1, 0
        for _, text in sources:
            self._read(text, first_line, start)
            first_line, start = first_line + text.count("\n") + 1, start + len(text)
        for name, _ in list(self.predicates):
            self._add_plain_facts(name)

    def is_small(self) -> bool:
        """Whether grounding surely ends at once: no rule computes a value, and all their instances would be few."""
        predicates = self.predicates.values()
        rules = [rule for predicate in predicates for rule in predicate.rules]
        literals = [literal for rule in rules for literal in (rule.head, *rule.body)]
        if any(isinstance(literal, Test) and literal.sign in ("is", "between") for literal in literals):
            return False
        constants = {constant for predicate in predicates for fact in predicate.facts for constant in fact}
        for literal in [*literals, *(statement.goal for statement in self.statements)]:
            constants.update(term for term in _terms_of(literal) if isinstance(term, str))
        size = len(constants) + 2  # the caller's goal may bring more
        # Each pattern of bound and free arguments in a call grounds a rule anew.
        patterns = (2**rule.head.predicate.arity * size ** len(rule.variables) * (len(rule.body) + 1) for rule in rules)
        return sum(patterns) <= _SMALL

    def query(self, text: str) -> Statement:
        """A goal that the caller asks for."""
        try:
            clause = Parser(source := text.strip().removesuffix(".") + " .").clause(0)
            self._line, self._variables = 0, Counter()
            if clause and clause[2] == len(source):
                query = self._statement(clause[0], None, [])
                self._add_plain_facts(query.spelling.strip("'"))
                if query.goal.predicate.facts or query.goal.predicate.rules:
                    return query
        except (Refusal, RecursionError):
            pass
        raise Refusal(f"{quote(text)} is no goal of this program; any one goal that it defines may be asked", 0)

    def check_spelling(self, constants: dict[str, str]) -> None:
        """'a' and a are one constant, which has one name here."""
        for constant in constants:
            if constant[0] == "'" and constant[1:-1] in constants:
                text = "\n".join(source.text for source in self._sources)
                line = line_of(text, max(0, text.find(constant)))
                raise Refusal(f"{constant} is also written {constant[1:-1]}; spell it one way", line)

    def new_rule(self, arguments: Sequence[Variable], body: list[Atom | Test], line: int) -> Rule:
        """The one rule of a predicate that the program does not name."""
        return self._add_rule(Atom(self._new_predicate(len(arguments)), tuple(arguments)), body, line)

    def _read(self, text: str, first_line: int, start: int) -> None:
        parser, offset = Parser(text, first_line), 0
        try:
            while True:
                while fact := _FACT.match(text, offset):
                    self._plain_facts[fact[2]].append((fact[1], fact[3], start + offset))
                    offset = fact.end()
                self._position = start + offset
                if not (clause := parser.clause(offset)):
                    return
                term, self._line, offset = clause
                self._add_clause(term)
        except RecursionError:
            raise Refusal("this clause is nested too deeply", parser.line) from None

    def _add_plain_facts(self, name: str) -> None:
        """It is left undone for a name that nothing else mentions."""
        predicates, proofs = self.predicates, self.proofs
        for number, inside, position in self._plain_facts.pop(name, ()):
            if "'" in inside or " " in inside:
                inside = ",".join(arguments := _constants_in(inside))
            else:
                arguments = inside.split(",")
            predicate = predicates.get((name, len(arguments))) or self._predicate(name, len(arguments))
            predicate.facts.append(arguments)
            if number:
                predicate.has_uncertain_facts = True
            proof = ((), (float(number), None, (), position), 0) if number else _CERTAIN
            proofs[f"{predicate.name}({inside})"].append(proof)

    def _add_clause(self, clause: Term) -> None:
        self._variables = Counter(variables_of(clause))
        if len(self._variables) > _MOST_VARIABLES:
            raise Refusal(f"this clause has more than {_MOST_VARIABLES} variables, which is the limit", self._line)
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
        return Statement(goal, spelling, value, condition, self._line, len(self._variables))

    def _add_heads(self, heads: list[tuple[Atom, Term | None]], body: list[Atom | Test]) -> None:
        for head, probability in heads if len(heads) > 1 else ():
            if probability is None:
                raise Refusal(f"{head.predicate.name} is one of several heads, and has no probability", self._line)
        if not self._variables and not body:
            self._add_facts(heads)
            return
        # An instance of an annotated disjunction is one of all its heads.
        terms = [term for head, probability in heads for term in (*head.arguments, probability or "")]
        variables, rivals = _in_order(terms, body) if self._variables else [], list[Rule]()
        for position, (head, probability) in enumerate(heads, self._position):
            rule = Rule(head, body, self._line, variables, probability, position, rivals if len(heads) > 1 else ())
            rivals.append(rule)
            head.predicate.rules.append(rule)

    def _add_facts(self, heads: list[tuple[Atom, Term | None]]) -> None:
        disjunction, atoms, chances = self._position if len(heads) > 1 else None, [], []
        for position, (head, probability) in enumerate(heads, self._position):
            head.predicate.facts.append(arguments := list(map(str, head.arguments)))
            atoms.append(atom := atom_text(head.predicate.name, arguments))
            choice: Choice | None = None
            if probability is not None:
                chances.append(probability_of(probability, {}, atom, self._line))
                choice, head.predicate.has_uncertain_facts = (chances[-1], disjunction, (), position), True
            self.proofs[atom].append(((), choice, self._line))
        if fault := overfull_fault(atoms, chances):
            raise Refusal(fault, self._line)

    def _add_rule(self, head: Atom, body: list[Atom | Test], line: int) -> Rule:
        head.predicate.rules.append(rule := Rule(head, body, line, _in_order(head.arguments, body)))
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
            case str():
                return Test("=", ("0", "1")) if term in ("fail", "false") else self._atom(term)
            case Compound(";", _):
                return self._named(operands(term, ";"), list(dict.fromkeys(variables_of(term))))
            case Compound("\\+", (goal,)):
                return self._negation(goal)
            case Compound(sign, terms) if (sign, len(terms)) in _BUILT_IN:
                return self._test("\\=" if sign == "\\==" else sign, terms)
        return self._atom(term)

    def _negation(self, goal: Term) -> Atom | Test:
        inside = Counter(variables_of(goal)) if self._variables else self._variables
        shared = [variable for variable, count in inside.items() if self._variables[variable] > count]
        is_simple = not isinstance(goal, Compound) or goal.functor not in (",", ";", "\\+")
        if is_simple and goal != "true" and len(shared) == len(inside):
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
            return Test(sign, (self._argument(terms[0]) if sign == "is" else _rounded(terms[0]), _rounded(terms[1])))
        return Test(sign, tuple(map(self._argument, terms)))

    def _atom(self, term: Term) -> Atom:
        if isinstance(term, Variable):
            raise Refusal(f"the variable {term.name} stands for a goal; {ONLY_DATALOG}", self._line)
        name, arguments = term if isinstance(term, Compound) else (term, ())
        if name == "-" and len(arguments) == 1:
            raise clingo_syntax("'-' before a goal marks classical negation", self._line)
        if not (name[0].islower() or name[0] == "'") or (name, len(arguments)) in _BUILT_IN:
            raise Refusal(f"{quote(name)} cannot name a predicate here; {ONLY_DATALOG}", self._line)
        return Atom(self._predicate(name, len(arguments)), tuple(map(self._argument, arguments)))

    def _argument(self, term: Term) -> Argument:
        if isinstance(term, Compound):
            raise Refusal(f"the argument {term.functor}(...) is a compound term; {ONLY_DATALOG}", self._line)
        return _as_matched(term) if isinstance(term, str) else term

    def _predicate(self, name: str, arity: int) -> Predicate:
        """'p' and p are one, which is known by the spelling that came first."""
        if (key := (name.strip("'"), arity)) not in self.predicates:
            self.predicates[key] = Predicate(name, arity, len(self.predicates))
        return self.predicates[key]

    def _new_predicate(self, arity: int) -> Predicate:
        number = len(self.predicates)
        self.predicates["", -1 - number] = predicate = Predicate(f"goal {number}", arity, number)
        return predicate


def _as_matched(constant: str) -> str:
    return repr(rounded(float(constant))) if is_number(constant) and not constant.lstrip("-").isdigit() else constant


def _rounded(term: Term) -> Term:
    if isinstance(term, Compound):
        return Compound(term.functor, tuple(map(_rounded, term.arguments)))
    return _as_matched(term) if isinstance(term, str) else term


def _terms_of(literal: Atom | Test) -> tuple[Term, ...]:
    return literal.arguments if isinstance(literal, Atom) else literal.operands


def _variables_in(literal: Atom | Test) -> Iterable[Variable]:
    return variables_of(*_terms_of(literal))


def _in_order(head: Iterable[Term], body: list[Atom | Test]) -> list[Variable]:
    return list(dict.fromkeys(variables_of(*head, *(term for literal in body for term in _terms_of(literal)))))
