"""What the child process runs. It alone imports ProbLog, which changes the recursion limit and the PATH."""

from __future__ import annotations

import contextlib
import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import Any

from problog.engine import DefaultEngine
from problog.errors import ProbLogError
from problog.logic import Not, Term, Var
from problog.program import PrologString

from ..._base.errors import InputError
from ..queries import no_such_query
from ..text import Warn, quote
from .ground_program import GroundProgram, Key, groups_of, nodes_below
from .loading import Loader
from .pruning import ground_goals
from .repairs import repairs

_UNIFORM = "_uniform_"  # starts the identifiers of the atoms that sample_uniform1 makes
_ROUNDING = 1e-9  # what ProbLog allows outside [0, 1]
EXHAUSTION = (MemoryError, RecursionError, SystemError)  # Python can lose a MemoryError while it unwinds


def ground(text: str, name: str, asked: Sequence[str] = (), encoding: str | None = None) -> GroundProgram:
    """The evidence and the goals that are `asked`; by default, the program's queries."""
    warnings: list[str] = []
    loader = Loader(encoding, warnings.append)
    with repairs.applied(), loader.installed(), _errors_explained(name, warnings):
        engine, program = DefaultEngine(), loader.parse(text, name)
        database = engine.prepare(program)
        formula, queries = _ground_queries(engine, database, name, asked, warnings.append, not loader.runs_python)
    atoms = {key: node for key, node, kind in formula if kind == "atom" and not node.is_extra}
    names = _event_names({key: _origin(formula, atom.identifier) for key, atom in atoms.items()})
    p = {key: _probability(atom.probability, f"{name}: {names[key]}") for key, atom in atoms.items()}
    groups = groups_of(atoms)
    evidence = [key for _, key in formula.evidence()]
    _, goals = nodes_below(formula, [*queries.values(), *evidence], named=True)
    return GroundProgram({key: (names[key], p[key]) for key in atoms}, groups, goals, evidence, queries, warnings)


@contextlib.contextmanager
def _errors_explained(name: str, warnings: list[str]) -> Iterator[None]:
    try:
        yield
    except (InputError, *EXHAUSTION):
        raise
    except ProbLogError as error:
        match error.location:
            case (file, line, _):
                place = f"{file or name}, line {line}"
            case _:
                place = name
        raise InputError("\n".join([f"{place}: {error.base_message}", *warnings])) from None
    except Exception as error:  # from the program's own Python code, or from ProbLog on a program it does not expect
        raise InputError(f"{name}: ProbLog fails on this program ({type(error).__name__}: {error})") from None


def _ground_queries(
    engine: Any, database: Any, name: str, asked: Sequence[str], warn: Warn, may_repeat: bool
) -> tuple[Any, dict[str, Key]]:
    stated = {str(query): query for (query,) in engine.query(database, Term("query", None))}
    if not stated and not asked:
        raise InputError(f"{name} asks nothing; add a line such as query(goal), or pass --query")
    goals = {query: stated.get(query) or _goal(query, database) for query in asked} or stated
    for query, goal in goals.items():
        if goal is None:
            raise _unknown_goal(name, query, stated)
    evidence = [*engine.query(database, Term("evidence", None, None)), *engine.query(database, Term("evidence", None))]
    formula = ground_goals(engine, database, list(goals.values()), evidence, may_repeat=may_repeat)
    answers = dict(formula.queries())
    keys = {str(answer): key for answer, key in answers.items()}
    if not asked:
        return formula, keys
    queries: dict[str, Key] = {}
    for query, goal in goals.items():
        if goal.is_ground():
            own = {query: keys[str(goal)]}
        else:
            own = {str(answer): key for answer, key in answers.items() if _is_instance(answer, goal)} or {query: None}
        if str(goal) not in stated and all(key is None for key in own.values()):  # perhaps a slip of the pen
            warn(f"{name}: the goal {quote(query)} has no proof, so its probability is 0")
        queries |= own
    return formula, queries


def _goal(text: str, database: Any) -> Any:
    """The goal that `text` spells, if the program has its predicate."""
    try:
        (statement,) = PrologString(f"query({text.strip().removesuffix('.')}).")
        (goal,) = statement.args
        node = database.find(goal.child if isinstance(goal, Not) else goal)
    except EXHAUSTION:
        raise
    except Exception:  # ProbLog's parser fails in many ways
        return None
    return goal if node is not None and (node < 0 or database.get_node(node)) else None


def _unknown_goal(name: str, query: str, stated: Collection[str]) -> InputError:
    advice = "any one goal that it defines may be asked"
    return InputError(
        f"{no_such_query(name, query, stated)}; {advice}" if stated else f"{name} has no goal {quote(query)}"
    )


def _is_instance(answer: Any, goal: Any) -> bool:
    values: dict[str, Any] = {}
    pairs = [(goal, answer)]
    while pairs:
        pattern, term = pairs.pop()
        if isinstance(pattern, Var):
            if pattern.name != "_" and values.setdefault(pattern.name, term) != term:
                return False
        elif isinstance(pattern, Term) and isinstance(term, Term):
            if pattern.signature != term.signature:
                return False
            pairs += zip(pattern.args, term.args, strict=True)
    return True


def _origin(formula: Any, identifier: Any) -> tuple[str, Sequence[Any]]:
    """The fact or the chosen head, and the values of its rule's variables."""
    term, group = formula.origins[identifier]
    if term is None:  # a built-in made it
        draw, *position = identifier if isinstance(identifier, tuple) else [identifier]
        return f"sample_uniform1({str(draw).removeprefix(_UNIFORM)})" + "".join(f"[{i}]" for i in position), ()
    return (str(term), ()) if group is None else (str(term.args[2]), group[1])


def _event_names(origins: dict[int, tuple[str, Sequence[Any]]]) -> dict[int, str]:
    """Where several share a head, it is followed by the values of the rule's variables, then by a number."""
    sharing, namesakes, names = Counter(head for head, _ in origins.values()), Counter[str](), {}
    for key, (name, values) in origins.items():
        if sharing[name] > 1 and values:
            name += f" for {','.join(map(str, values))}"
        namesakes[name] += 1
        names[key] = name if namesakes[name] == 1 else f"{name} #{namesakes[name]}"
    return names


def _probability(term: Any, place: str) -> float:
    try:
        value = float(term) if isinstance(term, Term) else math.nan
    except (ProbLogError, ArithmeticError, TypeError, ValueError):
        value = math.nan
    if not -_ROUNDING <= value <= 1 + _ROUNDING:
        raise InputError(f"{place} has probability {term}; it must be a number in [0, 1]")
    return min(max(value, 0.0), 1.0)
