"""Repairs to ProbLog 2.3, wherever it would give a wrong number in silence. The reader and the back end share them.

    with repairs.applied(): ...    # around parsing and grounding, the making of the engine included
    repairs.apply()                # for the rest of the process

What cannot be given its right value is a `GroundingError`.
"""

from __future__ import annotations

import contextlib
import os
from collections import defaultdict
from collections.abc import Callable, Iterable
from types import SimpleNamespace
from typing import Any, TypeAlias

from problog import engine_builtin
from problog.clausedb import ClauseDB
from problog.engine import ClauseDBEngine
from problog.engine_stack import StackBasedEngine, Transformations
from problog.engine_unify import UnifyError, instantiate, substitute_all, unify_value
from problog.errors import GroundingError
from problog.formula import LogicFormula
from problog.logic import AnnotatedDisjunction, Constant, Term, compute_function, is_variable

from ..prolog import CONSTRAINT, cplint_fault, evidence_fault, overfull_fault, place_in_order, rounded
from .clauses import cplint_head, has_effect, number_of, respell, subterms
from .patches import Patches

Original: TypeAlias = Callable[..., Any]

repairs = Patches()


# Numbers


@repairs.around(Constant, "__init__")
def _keep_digits(original: Original, constant: Any, value: object, *arguments: Any, **options: Any) -> None:
    original(constant, value, *arguments, **options)
    if type(value) is float:
        constant.functor, constant.unrounded = rounded(value), value


@repairs.around(Term, "__float__")
def _use_all_digits(original: Original, term: Any) -> float:
    """This is how a probability is read. Arithmetic and matching see the rounded number."""
    return float(_unrounded(term)) if term.is_ground() else float(original(term))


def _unrounded(term: Any) -> Any:
    if type(term) is not Term or not term.args:
        return term.value and getattr(term, "unrounded", term.value)
    operands = [SimpleNamespace(compute_value=lambda _, part=part: _unrounded(part)) for part in term.args]
    return compute_function(term.functor, operands)


@repairs.around(engine_builtin, "_builtin_is")
def _drop_noise_of_sums(original: Original, result: Any, expression: Any, **options: Any) -> Any:
    """So that 0.1 + 0.2 - 0.3 is 0."""
    answers = original(None, expression, **options)
    for number, _ in answers:
        if type(number.functor) is float:
            number.functor = rounded(number.unrounded, _largest_summand(expression, options["engine"].functions))
    return [answer for answer in answers if _unified([result], answer[:1])]


def _largest_summand(term: Any, functions: Any) -> Any:
    if term.signature in ("+/2", "-/2"):
        return max(_largest_summand(part, functions) for part in term.args)
    return abs(term.compute_value(functions))


# Matching and ordering terms


def _unified(patterns: Iterable[Any], terms: Iterable[Any]) -> list[Any] | None:
    values: dict[int, Any] = {}
    try:
        unified = [unify_value(pattern, term, values) for pattern, term in zip(patterns, terms, strict=True)]
    except UnifyError:
        return None
    return list(substitute_all(unified, values))


@repairs.around(StackBasedEngine, "eval_clause")
def _heed_repeated_variables(original: Original, engine: Any, *, context: Any, **options: Any) -> Any:
    """A rule forgets that the two arguments of the call `p(X,X)` are one, so its results are checked."""
    open_terms = [term for term in context if is_variable(term) or not term.is_ground()]
    variables = [term for term in subterms(open_terms) if type(term) is int]
    if len(set(variables)) < len(variables):

        def checked(result: Any) -> Any:
            unified = _unified(context, result)
            return unified and engine.create_context(unified, parent=result)

        options["transform"] = options.get("transform") or Transformations()
        options["transform"].addFunction(checked)
    return original(engine, context=context, **options)


@repairs.around(engine_builtin, "struct_cmp")
def _order_as_prolog(original: Original, first: Any, second: Any) -> Any:
    """ProbLog orders numbers by their spelling, so 10 before 9, and atoms by their quotes."""
    if any(is_variable(term) or term.is_var() or term.args for term in (first, second)):
        return original(first, second)
    places = (
        place_in_order(str(term), None if isinstance(term.functor, str) else term.functor) for term in (first, second)
    )
    return engine_builtin.compare(*places)


@repairs.around(engine_builtin, "_builtin_sample_uniform")
def _draw_once(original: Original, key: Any, elements: Any, result: Any, **options: Any) -> Any:
    """With its result bound, `sample_uniform1` would toss a coin of its own, the same for every element."""
    draws = original(key, elements, None, **options)
    if vars(options["target"]).setdefault("draw_sizes", {}).setdefault(key, len(draws)) != len(draws):
        raise GroundingError(f"sample_uniform1 draws {key} from lists of different lengths; give each list its own key")
    return [(answer, node) for answer, node in draws if _unified([result], answer[2:])]


# Clauses that ProbLog would misread


@repairs.around(ClauseDB, "add_statement")
def _check_clause(original: Original, database: Any, clause: Any, *arguments: Any, **options: Any) -> Any:
    if (head := cplint_head(clause)) is not None:
        raise GroundingError(cplint_fault(head.args[0]), database.lineno(head.location))
    for head in clause.heads if isinstance(clause, AnnotatedDisjunction) else ():
        if head.probability is None:
            cause = f"{head} is one of several heads, so it needs a probability, as in 0.5::{head}"
            raise GroundingError(cause, database.lineno(head.location))
    respell(clause, database)
    return original(database, clause, *arguments, **options)


@repairs.around(ClauseDBEngine, "_process_directives")
def _refuse_constraints(original: Original, engine: Any, database: Any) -> Any:
    """ProbLog takes `:- a, b.` for a directive: it proves the goals, and forgets them.

    A directive that can change nothing, or that rests on uncertain facts, must have been meant as a constraint.
    """
    if (directives := database.find(Term("_directive"))) is None:
        return True
    waiting, pending = database.get_node(directives).children, list[int]()
    while waiting or pending:  # those of a consulted file come before the rest
        pending += reversed(waiting)
        waiting.clear()
        directive, formula = pending.pop(), LogicFormula()
        engine.execute(directive, database=database, context=engine.create_context((), define=None), target=formula)
        if formula.atomcount or not has_effect(directive, database):
            goal = database.get_node(database.get_node(directive).child)
            while hasattr(goal, "children"):
                goal = database.get_node(goal.children[0])
            raise GroundingError(CONSTRAINT, database.lineno(goal.location))
    return True


@repairs.around(ClauseDBEngine, "ground_evidence")
def _check_values(original: Original, engine: Any, database: Any, target: Any, evidence: Any, **options: Any) -> Any:
    """ProbLog ignores evidence with any other value. Python callers pass `True`, `False` and `None`."""
    for goal, *values in evidence:
        if values and str(values[0]) not in ("true", "false", "none") and not isinstance(values[0], bool | None):
            value = "_" if is_variable(values[0]) else values[0]
            raise GroundingError(evidence_fault(goal, value), database.lineno(goal.location))
    return original(engine, database, target, evidence, **options)


@repairs.around(ClauseDB, "_add_choice_node")
def _note_rivals(original: Original, database: Any, *arguments: Any, **options: Any) -> Any:
    node = database.get_node(index := original(database, *arguments, **options))
    node.functor.rivals = vars(database).setdefault("choices", defaultdict(list))[node.group]
    node.functor.rivals.append((node.functor.args[2], node.probability))
    return index


@repairs.around(StackBasedEngine, "eval_choice")
def _check_sum(original: Original, engine: Any, *, node: Any, context: Any, **options: Any) -> Any:
    """ProbLog adds up only the heads that some query needs."""
    rivals, checked = getattr(node.functor, "rivals", ()), vars(options["target"]).setdefault("checked_sums", set())
    if len(rivals) > 1 and (instance := (id(rivals), *context)) not in checked:
        checked.add(instance)
        heads = (instantiate(head, context) for head, _ in rivals)
        # What is still to be learnt or decided counts as 0.
        if fault := overfull_fault(heads, [number_of(instantiate(weight, context), 0.0) for _, weight in rivals]):
            raise GroundingError(fault, options["database"].lineno(node.location))
    return original(engine, node=node, context=context, **options)


# Files


@repairs.around(ClauseDB, "resolve_filename")
def _spell_as_before(original: Original, database: Any, filename: Any) -> Any:
    """ProbLog skips a file that it has loaded only if it is spelled the same, and a fact loaded twice is two events."""
    path = original(database, filename)
    for known in database.source_files:
        with contextlib.suppress(OSError, TypeError):  # either may be no file
            if os.path.samefile(known, path):
                return known
    return path
