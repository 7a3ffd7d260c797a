"""Prolog's tokens and operators, with ProbLog's priorities. ProbLog's own parser takes longer than all of grounding."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from ..._base.errors import InputError
from ..._base.spelling import option
from ..prolog import CONSTRAINT, Source, cplint_fault, name_of
from ..text import error_at, quote

ONLY_DATALOG = "clingo grounds only the Datalog part of ProbLog's syntax"
MOST_DIGITS = 3000  # Python refuses to read and print much longer integers
GAP = r"(?:[\0- ]++|%[^\n]*+|/\*(?s:.*?)\*/)*+"
END = r"\.(?=[\0- %/]|\Z)"
_NUMBER = r"[0-9]*\.?[0-9]++(?:[eE][-+]?[0-9]++)?"

_TOKEN = re.compile(
    rf"""{GAP}(?:(?P<end>{END})|(?P<number>0x[0-9a-fA-F]++|{_NUMBER})|(?P<word>\w++)
    |(?P<quoted>'.*?(?<!\\)')|(?P<string>".*?(?<!\\)")|(?P<nothing>\Z)
    |(?P<sign>=:=|=\\=|\\==|@=<|@>=|=\.\.|\.\.|!=|<=|:~|:-|::|<-|->|=<|>=|==|\\=|\\\+|@<|@>|//|\*\*|/\*|<<|>>|/\\|\\/|.))""",
    re.VERBOSE | re.DOTALL,
)
_TESTS = ("=", "\\=", "==", "\\==", "is", "<", "=<", ">", ">=", "=:=", "=\\=", "@<", "@=<", "@>", "@>=")
_INFIX = {  # the operator's priority, and the highest that its right operand may have
    **dict.fromkeys([":-", "<-"], (1200, 1199)),
    ";": (1100, 1100),
    ",": (1000, 1000),
    "::": (950, 949),
    **dict.fromkeys(_TESTS, (700, 699)),
    **dict.fromkeys("+-", (500, 499)),
    **dict.fromkeys(["*", "/", "//", "mod", "div"], (400, 399)),
    "**": (200, 200),
}
_PREFIX = {"\\+": 900, "not": 900, "-": 200}
_ARGUMENT, _CLAUSE = 999, 1200
_PROLOG = {"[": "a list", "!": "a cut", "->": "an if-then-else"}  # clingo has none, so ProbLog will not misread them
_CLINGO = {
    "#": "a script, an aggregate or a directive",
    "{": "a choice or an aggregate",
    "..": "an interval (here, use between/3)",
    "!=": "an inequality (here, \\=)",
    "<=": "a comparison (here, =<)",
    ":~": "a weak constraint",
    "|": "a disjunction or an absolute value",
    "@": "an external function",
    "&": "a theory atom",
}
_LOADING = ("use_module", "consult", "module", "[")


class Refusal(InputError):
    """Lines are counted through all the files of a program, and 0 is none."""

    def __init__(self, cause: str, line: int = 0) -> None:
        super().__init__(cause, line)

    def located(self, sources: Sequence[Source]) -> InputError:
        cause, line = self.args
        for name, text in sources if line else ():
            if line <= (count := text.count("\n") + 1):
                return error_at(name, line, cause)
            line -= count
        return InputError(f"{name_of(sources)}: {cause}")


class Impossible(Refusal):
    """The evidence is, and ProbLog would only take longer to say so."""


class ClingoSyntax(Refusal):
    """ProbLog may read it, but cannot name it if it does not."""


def clingo_syntax(what: str, line: int) -> Refusal:
    advice = "write the program in ProbLog's syntax, or ground it in Python under a proofunion.clingo.Recorder"
    return ClingoSyntax(f"{what} in clingo's own syntax, which is not read from files; {advice}", line)


class Variable(NamedTuple):
    name: str
    serial: int = 0  # tells one `_` from another


class Compound(NamedTuple):
    functor: str
    arguments: tuple[Term, ...]


Term: TypeAlias = str | Variable | Compound  # a constant is its text: quotes are kept, and a number has one spelling


def is_number(constant: str) -> bool:
    return constant[0] in "-0123456789"


def variables_of(*terms: Term) -> Iterator[Variable]:
    """From left to right, with repeats."""
    pending = list(terms)[::-1]
    while pending:
        if isinstance(term := pending.pop(), Variable):
            yield term
        elif isinstance(term, Compound):
            pending += term.arguments[::-1]


def operands(term: Term, operator: str) -> list[Term]:
    """Those of a chain of commas or semicolons, however it is bracketed."""
    found, pending = [], [term]
    while pending:
        if isinstance(term := pending.pop(), Compound) and term.functor == operator:
            pending += term.arguments[::-1]
        else:
            found.append(term)
    return found


class Parser:
    """Reads one clause at a time, from wherever its caller has got to."""

    def __init__(self, text: str, first_line: int = 1) -> None:
        self._text = text
        self._counted, self.line = 0, first_line
        self._kind = self._token = ""
        self._start = self._stop = 0

    def clause(self, offset: int) -> tuple[Term, int, int] | None:
        """The clause, its first line and the offset after it; None at the end of the text."""
        self._stop = offset
        self._advance()
        if self._kind == "nothing":
            return None
        line = self._current_line()
        if self._token == ":-":
            self._advance()
            if self._token in _LOADING:
                raise _prolog_syntax("this is a directive", line)
            raise Refusal(CONSTRAINT, line)
        term = self._term(_CLAUSE)
        if self._kind != "end":
            raise self._unexpected("an operator or a full stop")
        return term, line, self._stop

    def _current_line(self) -> int:
        self.line += self._text.count("\n", self._counted, self._start)
        self._counted = self._start
        return self.line

    def _advance(self) -> None:
        match = _TOKEN.match(self._text, self._stop)
        assert match
        assert match.lastgroup
        self._kind, self._token = match.lastgroup, match[match.lastgroup]
        if self._kind != "nothing":  # an unfinished clause is reported at its last token
            self._start, self._stop = match.span(self._kind)

    def _term(self, highest: int) -> Term:
        term = self._operand()
        while (operator := self._token) in _INFIX and _INFIX[operator][0] <= highest:
            priority, right = _INFIX[operator]
            parts = [term]
            while self._token == operator and (len(parts) == 1 or operator in ",;"):  # a long chain must not recurse
                self._advance()
                parts.append(self._term(priority - 1 if operator in ",;" else right))
            term = Compound(operator, tuple(parts))
        return term

    def _operand(self) -> Term:
        kind, token, start = self._kind, self._token, self._start
        if kind == "word" and not (token[0].islower() or token[0].isupper() or token[0] == "_"):
            raise self._unexpected("a name, which starts with a small letter or stands in quotes")
        if kind in ("end", "nothing") or (kind == "sign" and token != "(" and token not in _PREFIX):
            raise self._unexpected("a term")
        if kind == "number":
            token = self._number()
        is_functor = self._text.startswith("(", self._stop)
        self._advance()
        if token == "(":
            return self._closed(self._term(_CLAUSE))
        if token == "-" and self._kind == "number" and not self._text.startswith("**", self._after_gap()):
            token = self._number()
            self._advance()
            return token if token == "0" else f"-{token}"
        if token in _PREFIX and self._token not in (",", ")", "."):
            return Compound("-" if token == "-" else "\\+", (self._term(_PREFIX[token]),))
        if kind == "sign":
            raise self._unexpected("a term")
        if kind == "word" and not token[0].islower():
            return Variable(token, start if token == "_" else 0)
        if not is_functor or kind in ("number", "string"):
            return token
        arguments: list[Term] = []
        while not arguments or self._token == ",":
            self._advance()
            arguments.append(self._term(_ARGUMENT))
        return self._closed(Compound(token, tuple(arguments)))

    def _after_gap(self) -> int:
        match = _TOKEN.match(self._text, self._stop)
        assert match
        return match.start(match.lastgroup or 0)

    def _closed(self, term: Term) -> Term:
        if self._token != ")":
            raise self._unexpected("an operator or ')'")
        self._advance()
        return term

    def _number(self) -> str:
        if len(self._token) > MOST_DIGITS:
            raise Refusal(f"the number {quote(self._token)} is too large", self._current_line())
        if self._token.startswith("0x"):
            return str(int(self._token, 16))
        if self._token.isdigit():
            return self._token.lstrip("0") or "0"
        if math.isinf(value := float(self._token)):
            raise Refusal(f"the number {quote(self._token)} is too large", self._current_line())
        return repr(value)

    def _unexpected(self, expected: str) -> Refusal:
        token, line = self._token, self._current_line()
        if self._kind == "nothing":
            return Refusal(f"the text ends where {expected} should follow", line)
        if token in ("'", '"', "/*"):
            return Refusal(f"the {token} is never closed", line)
        if token in _PROLOG:
            return _prolog_syntax(f"{quote(token)} starts {_PROLOG[token]}", line)
        if token in _CLINGO:
            return clingo_syntax(f"{quote(token)} marks {_CLINGO[token]}", line)
        if token == ";":
            return clingo_syntax("';' between arguments marks a pool", line)
        if token == ":":
            self._advance()
            if self._kind == "number":
                return Refusal(cplint_fault("HEAD"), line)
            return clingo_syntax("':' marks a condition", line)
        return Refusal(f"expected {expected}, but found {quote(token)}; {ONLY_DATALOG}", line)


def _prolog_syntax(what: str, line: int) -> Refusal:
    return Refusal(f"{what}; {ONLY_DATALOG}, and {option('format', 'problog')} reads the rest", line)
