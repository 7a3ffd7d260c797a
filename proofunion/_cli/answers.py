"""Solves the queries of an input, and reports each answer with how far it can be trusted."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from .._base.display import DIGITS, format_bounds
from .._base.errors import InputError, LimitExceeded, ProofUnionError
from .._base.options import DEFAULT_DELTA, Options, checked_options
from .._base.result import Result, Steps, format_value
from .._model.many import solve_ranked, solve_together, together, with_delta_shared
from .._model.problem import Problem
from .progress import show_progress
from .terminal import Exit, print_table, say, warn

_NUMBER_COLUMNS = ("probability", "initiating frequency", "frequency", "certain bounds")
_NO_RESULT = Result(math.nan, math.nan, False, 0.0, 1.0, (0.0, 1.0), "none", Steps())


class Answer(NamedTuple):
    """What was reached for a query, and the error that cut it short, if any."""

    query: str
    result: Result
    error: ProofUnionError | None = None
    initiating_frequency: float | None = None

    def frequencies(self) -> dict[str, float]:
        """Of a sequence whose initiating event has one, and empty for any other query."""
        if (initiating := self.initiating_frequency) is None:
            return {}
        return {"initiating_frequency": initiating, "frequency": initiating * self.result.value}

    def as_json(self) -> dict[str, Any]:
        fields = ("value", "log_value", "lower", "upper", "interval", "exact", "method", "notes")
        return {
            "query": self.query,
            **{field: getattr(self.result, field) for field in fields},
            "error": None if self.error is None else str(self.error),
            **self.frequencies(),
        }


def answer_all(problems: Mapping[str, Problem], options: Mapping[str, Any]) -> list[Answer]:
    """Solve every query; one that fails does not cost the others their answers."""
    queries, listed, checked = list(problems), list(problems.values()), checked_options(**options)
    solve: Callable[[list[Problem], Options], Sequence[Result | Exception]]
    if checked.top:
        solve, jobs = solve_ranked, [queries]
    else:
        solve, checked = solve_together, with_delta_shared(listed, checked)
        jobs = [[queries[position] for position in positions] for positions in together(listed)]
    answers = {}
    with show_progress(len(jobs)) as progress:
        for job in filter(None, jobs):
            progress.begin(job[0] if len(job) == 1 else f"the least known of {len(job):,} queries")
            try:
                outcomes = solve([problems[query] for query in job], checked)
            except ProofUnionError as error:
                outcomes = [error] * len(job)
            for query, outcome in zip(job, outcomes, strict=True):
                answers[query] = _answer(query, outcome, problems[query].initiating_frequency)
    return [answers[query] for query in queries]


def _answer(query: str, outcome: Result | Exception, frequency: float | None) -> Answer:
    if isinstance(outcome, Result):
        return Answer(query, outcome, None, frequency)
    if isinstance(outcome, InputError) or not isinstance(outcome, ProofUnionError):
        raise outcome  # impossible evidence is wrong for every query
    return Answer(query, getattr(outcome, "result", None) or _NO_RESULT, outcome, frequency)


def report_errors(answers: Iterable[Answer]) -> Exit:
    """Say which queries were cut short, and return the exit status."""
    failed = [answer for answer in answers if answer.error is not None]
    for answer in failed:
        warn(f"{answer.query}: {answer.error}")
    if not failed:
        return Exit.DONE
    return Exit.LIMIT if all(isinstance(answer.error, LimitExceeded) for answer in failed) else Exit.FAILED


def decisions(answers: list[Answer], threshold: float | None, top: int | None) -> dict[str, list[bool | None]]:
    """For each question that was asked, what the intervals say of each answer; None where they leave it open."""
    intervals = [(it.value, it.value) if it.exact else it.interval for it in (answer.result for answer in answers)]
    decided: dict[str, list[bool | None]] = {}
    if threshold is not None:
        decided["above_threshold"] = [
            low > threshold if (low > threshold) == (high > threshold) else None for low, high in intervals
        ]
    if top is not None:
        lows, highs = (sorted(interval[end] for interval in intervals) for end in (0, 1))
        decided["in_top"] = []
        for low, high in intervals:
            surely_likelier = len(lows) - bisect_right(lows, high)
            perhaps_likelier = len(highs) - bisect_right(highs, low) - (high > low)
            decided["in_top"].append(False if surely_likelier >= top else True if perhaps_likelier < top else None)
    return decided


def print_answers(
    answers: list[Answer], delta: float | None = None, decided: Mapping[str, list[bool | None]] | None = None
) -> None:
    """A table of the answers, and below it their caveats."""
    results = [answer.result for answer in answers]
    columns = {"query": [answer.query for answer in answers], "probability": list(map(format_value, results))}
    if any(answer.frequencies() for answer in answers):
        columns["initiating frequency"] = [_frequency(answer, "initiating_frequency", True) for answer in answers]
        columns["frequency"] = [_frequency(answer, "frequency", answer.result.exact) for answer in answers]
    for question, column in (decided or {}).items():
        columns[question.replace("_", " ")] = [{True: "yes", False: "no", None: "unsure"}[it] for it in column]
    columns["accuracy"] = ["exact" if result.exact else "NOT EXACT" for result in results]
    columns["method"] = [result.method for result in results]
    if not all(result.exact for result in results):
        columns["certain bounds"] = ["" if x.exact else format_bounds(x.lower, x.upper) for x in results]
    words = [index for index, heading in enumerate(columns) if heading not in _NUMBER_COLUMNS]
    print_table(list(columns), zip(*columns.values(), strict=True), text_columns=words)
    for query, result, *_ in answers:
        if not result.exact and tuple(result.interval) != (result.lower, result.upper):
            risk = DEFAULT_DELTA if delta is None else delta
            say(f"{query}: sampled; in {format_bounds(*result.interval)}, except with probability {risk:g}")
        for note in result.notes:
            say(f"{query}: note: {note}", style="yellow")


def _frequency(answer: Answer, key: str, is_exact: bool) -> str:
    if math.isnan(value := answer.frequencies().get(key, math.nan)):
        return ""
    return f"{value:.{DIGITS}g}" if is_exact else f"~{value:.6g}"
