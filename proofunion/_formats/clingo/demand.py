"""Rewrites a program so that clingo, which grounds bottom up, finds only the rule instances that a goal needs.

This is the magic-set transformation (Bancilhon, Maier, Sagiv and Ullman, 1986), with bindings passed from left to right
as in Prolog. Every uncertain premise is taken as possible, and so is the negation of anything but a certain fact. What
is left is a positive program, whose ground atoms are all facts. No text of the user's reaches clingo:

    p3(...)     predicate 3 may hold              k7        constant 7; an integer of 32 bits is itself
    d3_bf(...)  it is called, first argument bound  i5(...)   an instance of rule 5, with the values of its variables
    s9(...)     a step within a body              f2        fault 2 is reached
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from itertools import count
from typing import NamedTuple

from .arithmetic import COMPARISONS
from .program import Argument, Atom, Predicate, Program, Rule, Test, atom_text
from .syntax import ONLY_DATALOG, Compound, Refusal, Term, Variable, variables_of

LARGEST = 2**31 - 1  # beyond it, clingo's integers wrap round in silence
_LONGEST = 50  # literals of a rule; clingo's time is quadratic in them
_SIGNS = {"=<": "<=", "=:=": "=", "==": "=", "=\\=": "!=", "\\=": "!="}


class Codes(dict[str, str]):
    """What clingo calls each constant."""

    def __missing__(self, constant: str) -> str:
        is_small = constant.lstrip("-").isdigit() and abs(int(constant)) <= LARGEST
        code = self[constant] = constant if is_small else f"k{len(self)}"
        return code


class Computation(NamedTuple):
    """A test that clingo hands back, as `@compute(NUMBER, INPUTS...)`."""

    test: Test
    inputs: list[Variable]
    line: int


class Demand:
    """The rewritten program. Its lists are indexed by the numbers in clingo's atoms."""

    def __init__(self, program: Program) -> None:
        self.codes = Codes()
        self.rules: dict[Rule, int] = {}
        self.faults: list[Refusal] = []
        self.computations: list[Computation] = []
        self.lines: list[str] = ["#show."]
        self.steps = count()
        self._program = program
        self._used: set[Predicate] = set()
        self._patterns: set[tuple[Predicate, str]] = set()
        self._pending = deque[tuple[Predicate, str]]()

    def ask(self, goal: Atom, line: int) -> None:
        _Body(self, [], line).call(goal)

    def text(self) -> str:
        while self._pending:
            predicate, pattern = self._pending.popleft()
            for rule in predicate.rules:
                self._rewrite(rule, pattern)
        return "\n".join(dict.fromkeys(self.lines))  # rules that start alike make the same calls

    def use(self, predicate: Predicate) -> None:
        if predicate.facts and predicate not in self._used:
            self._used.add(predicate)
            name, code = f"p{predicate.number}", self.codes.__getitem__
            rows = [",".join(map(code, fact)) for fact in predicate.facts]
            self.lines.append(f"{name}({f').{name}('.join(rows)}).")

    def called(self, predicate: Predicate, pattern: str) -> str:
        """The name of the relation that holds the calls with this pattern of bound and free arguments."""
        if (predicate, pattern) not in self._patterns:
            self._patterns.add((predicate, pattern))
            self._pending.append((predicate, pattern))
        return f"d{predicate.number}_{pattern}"

    def _rewrite(self, rule: Rule, pattern: str) -> None:
        body = _Body(self, rule.variables, rule.line)
        given = [argument for argument, mode in zip(rule.head.arguments, pattern, strict=True) if mode == "b"]
        body.join(self.called(rule.head.predicate, pattern), given)
        if not all(map(body.add, rule.body)) or not body.has_bound(rule.variables, "by the call or by the body"):
            return
        number = self.rules.get(rule, len(self.rules))
        instance = body.atom(f"i{number}", rule.variables)
        body.derive(instance)
        if rule not in self.rules:
            self.rules[rule] = number
            head = body.atom(f"p{rule.head.predicate.number}", rule.head.arguments)
            self.lines.append(f"{head} :- {instance}. #show i{number}/{len(rule.variables)}.")


class _Body:
    """A rule's body under one pattern of calls, as far as it has been read from the left."""

    def __init__(self, demand: Demand, variables: Iterable[Variable], line: int) -> None:
        self._demand, self._line = demand, line
        self._names = {variable: f"V{number}" for number, variable in enumerate(variables)}
        self._bound: dict[Variable, None] = {}
        self._literals: list[str] = []

    def add(self, literal: Atom | Test) -> bool:
        """False if nothing can get past it."""
        if len(self._literals) > _LONGEST:
            self._fold()
        if isinstance(literal, Test):
            return self._test(literal)
        if literal.negated and not self.has_bound(literal.arguments, "before it is negated"):
            return False
        if not self.call(literal):
            return False
        predicate = literal.predicate
        if not literal.negated:
            self.join(f"p{predicate.number}", literal.arguments)
        elif not predicate.rules and not predicate.has_uncertain_facts:
            self.join(f"not p{predicate.number}", literal.arguments)
        return True

    def call(self, atom: Atom) -> bool:
        predicate = atom.predicate
        if not predicate.facts and not predicate.rules:
            return self._fault(f"{predicate.name}/{predicate.arity} has no clauses; {ONLY_DATALOG}")
        self._demand.use(predicate)
        if predicate.rules:
            pattern = "".join("b" if self._is_bound(argument) else "f" for argument in atom.arguments)
            self._fold()
            self.derive(self.atom(self._demand.called(predicate, pattern), filter(self._is_bound, atom.arguments)))
        return True

    def join(self, name: str, arguments: Iterable[Argument]) -> None:
        arguments = list(arguments)
        self._literals.append(self.atom(name, arguments))
        self._bound |= dict.fromkeys(variables_of(*arguments))

    def derive(self, head: str, *conditions: str) -> None:
        self._demand.lines.append(f"{head} :- {', '.join([*self._literals, *conditions]) or '#true'}.")

    def atom(self, name: str, arguments: Iterable[Term]) -> str:
        return atom_text(name, map(self._term, arguments))

    def has_bound(self, terms: Iterable[Term], when: str) -> bool:
        free = next((variable for variable in variables_of(*terms) if variable not in self._bound), None)
        return free is None or self._fault(f"the variable {free.name} is not bound {when}")

    def _is_bound(self, term: Term) -> bool:
        return isinstance(term, str) or term in self._bound

    def _fault(self, cause: str) -> bool:
        """As in Prolog, it is an error only if a call gets this far."""
        name = f"f{len(self._demand.faults)}"
        self._demand.faults.append(Refusal(cause, self._line))
        self.derive(name)
        self._demand.lines.append(f"#show {name}/0.")
        return False

    def _new_step(self) -> str:
        return f"s{next(self._demand.steps)}"

    def _fold(self) -> None:
        """Stores the join so far, which several rules are about to read."""
        if len(self._literals) > 1:
            self.derive(step := self.atom(self._new_step(), self._bound))
            self._literals = [step]

    def _term(self, term: Term) -> str:
        if isinstance(term, Compound):
            *left, right = map(self._term, term.arguments)
            return f"({''.join(left)} {term.functor} {right})"
        return self._names[term] if isinstance(term, Variable) else self._demand.codes[term]

    def _test(self, test: Test) -> bool:
        sign, terms = test
        if sign == "=":
            inputs, outputs = (terms[:1], terms[1:]) if self._is_bound(terms[0]) else (terms[1:], terms[:1])
        else:
            inputs, outputs = {"is": (terms[1:], terms[:1]), "between": (terms[:2], terms[2:])}.get(sign, (terms, ()))
        if not self.has_bound(inputs, f"before {sign} is reached"):
            return False
        literal = self._comparison(test) if sign in ("=", "==", "\\=") else self._computed(test, inputs, outputs)
        self._literals.append(literal)
        self._bound |= dict.fromkeys(variables_of(*outputs))
        return True

    def _comparison(self, test: Test) -> str:
        return f" {_SIGNS.get(test.sign, test.sign)} ".join(map(self._term, test.operands))

    def _computed(self, test: Test, inputs: tuple[Term, ...], outputs: tuple[Term, ...]) -> str:
        """A table of the test's results for just the values that reach it, so that nothing fails out of turn.

        clingo fills it in where it would be right, and calls back for other numbers, and for what is no number.
        """
        demand, variables = self._demand, list(dict.fromkeys(variables_of(*inputs)))
        names = [self._names[variable] for variable in variables]
        needed, table = atom_text(self._new_step(), names), self._new_step()
        self._fold()
        self.derive(needed)

        def row(result: str) -> str:
            return atom_text(table, [*names, result])

        if test.sign in ("is", "between", *COMPARISONS) and (limit := _safe_limit(inputs)):
            small = [needed, *(f"|{name}| <= {limit}" for name in names)]
            if test.sign in COMPARISONS:
                demand.lines.append(f"{row('1')} :- {', '.join(small)}, {self._comparison(test)}.")
            else:
                demand.lines.append(f"{row('..'.join(map(self._term, inputs)))} :- {', '.join(small)}.")
            odd = atom_text(self._new_step(), names)  # in clingo's order, other constants come after the integers
            demand.lines += [f"{odd} :- {needed}, {name} {side}{limit}." for name in names for side in ("> ", "< -")]
            needed = odd
        call = atom_text("@compute", [str(len(demand.computations)), *names])
        demand.computations.append(Computation(test, variables, self._line))
        demand.lines.append(f"{row(call)} :- {needed}.")
        return row(self._term(outputs[0]) if outputs else "1")


def _safe_limit(terms: Iterable[Term]) -> int | None:
    """Up to which size of the variables clingo's own arithmetic gets these right, if at all."""
    limits = (2**bits for bits in range(30, 3, -1))
    return next((limit for limit in limits if all(_size(term, limit) <= LARGEST for term in terms)), None)


def _size(term: Term, limit: int) -> int:
    """A bound on the term and on all its parts. It is too large for whatever clingo would work out otherwise."""
    if isinstance(term, Variable):
        return limit
    if isinstance(term, str):
        return max(1, abs(int(term))) if term.lstrip("-").isdigit() else LARGEST + 1
    sizes = [_size(argument, limit) for argument in term.arguments]
    return {"+": sum(sizes), "-": sum(sizes), "*": sizes[0] * sizes[-1]}.get(term.functor, LARGEST + 1)
