"""Programs in ProbLog's syntax. clingo grounds those that are Datalog, and ProbLog, far more slowly, all of them."""

from __future__ import annotations

import gc
import os
import re
import sys
from collections.abc import Sequence
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING

from .._base.errors import InputError
from .._base.spelling import option
from .._model.problem import Problem, with_caveats
from .clingo.lemmas import GroundGraph
from .clingo.program import Program
from .clingo.syntax import ClingoSyntax, Impossible, Refusal
from .grounder import Grounder, Job
from .prolog import IMPOSSIBLE, Source, name_of
from .reading import Reading
from .text import File, Loaded, display_name, is_path, read_text

if TYPE_CHECKING:
    from .problog.ground_program import GroundProgram

_SHORT = 50_000  # characters that are parsed in a blink


def sources_of(files: Sequence[File | Loaded], encoding: str | None) -> list[Source]:
    """A file that is named twice counts once, or each of its facts would be two events."""
    sources: dict[object, Source] = {}
    for number, file in enumerate(files):
        source = Source(display_name(file), read_text(file, encoding=encoding))
        sources.setdefault(os.stat(source.name)[1:3] if is_path(file) else number, source)  # its inode and device
    return list(sources.values())


def read_program(sources: Sequence[Source], format: str | None, reading: Reading) -> dict[str, Problem]:
    """The `format` is "clingo", "problog", or None for the quickest grounder that takes the program."""
    ground, name = ground_program(sources, format, reading), name_of(sources)
    for warning in ground.warnings:
        reading.warn(f"{name}: {warning}")
    if isinstance(ground, GroundGraph):
        try:
            graph, p, queries = ground.graph(), ground.probabilities, ground.queries
        except Refusal as refusal:
            raise refusal.located(sources) from None
    else:
        from .problog.ground_program import graph_of

        reading.included.extend(ground.files)
        graph, p, queries = graph_of(ground, name)  # type: ignore[assignment]
    if not queries and reading.evidence_suffices:
        if not p:
            raise InputError(f"{name}: no evidence or query depends on an uncertain fact, so there is no world to find")
        event = next(iter(p))  # any problem will do to carry the evidence
        queries = {event: event}
    if not queries:
        raise InputError(
            f"{name}: the program asks nothing; add a line such as query(goal), or pass {option('queries')}"
        )
    graph._if_impossible = f"{name}: {IMPOSSIBLE}"
    problems = graph.problems(p, queries.values())
    return {query: with_caveats(problems[lemma], lists_all_evidence=False) for query, lemma in queries.items()}


def ground_program(sources: Sequence[Source], format: str | None, reading: Reading) -> GroundGraph | GroundProgram:
    name = name_of(sources)
    usable = [each for each in ([format] if format else ["clingo", "problog"]) if find_spec(each)]
    if not usable:
        extras = format or "clingo,problog"
        raise InputError(f"{name} is a logic program, which needs an extra: pip install 'proofunion[{extras}]'")
    grounder, refusal = Grounder(sources, reading), None
    by_problog = partial(_by_problog, sources, reading.queries, reading.encoding, reading.run_python)
    if "clingo" in usable:
        rival = by_problog if "problog" in usable and _only_problog_may_end(sources) else None
        try:
            return _by_clingo_here_or_in_child(sources, reading.queries, grounder, rival)
        except Refusal as error:
            refusal = error
        if format or isinstance(refusal, Impossible) or (isinstance(refusal, ClingoSyntax) and len(usable) == 1):
            raise refusal.located(sources)
        if "problog" not in usable:
            advice = "a program that is more than Datalog needs ProbLog: pip install 'proofunion[problog]'"
            raise InputError(f"{refusal.located(sources)}; {advice}")
    try:
        ground: GroundProgram = grounder.run(by_problog)
    except InputError as error:
        named = refusal.located(sources) if isinstance(refusal, ClingoSyntax) else None
        if named and str(named).partition(": ")[0] == str(error).partition(": ")[0]:  # in the same line
            raise named from None
        raise
    return ground


def _by_clingo_here_or_in_child(
    sources: Sequence[Source], asked: Sequence[str], grounder: Grounder, rival: Job | None
) -> GroundGraph:
    """A small program is grounded here, since to start a process would take far longer."""
    if sum(len(source.text) for source in sources) < _SHORT and (program := Program(sources)).is_small():
        return _by_clingo(program, asked)
    ground: GroundGraph = grounder.run(partial(_by_clingo_in_child, sources, asked), rival)
    return ground


def _only_problog_may_end(sources: Sequence[Source]) -> bool:
    """A negation or evidence may end a recursion that computes ever new numbers, but clingo leaves both open."""
    return all(any(re.search(sign, text) for _, text in sources) for sign in (r"\bis\b", r"\\\+|\bnot\b|\bevidence\b"))


def _by_clingo(program: Program, asked: Sequence[str]) -> GroundGraph:
    try:
        from .clingo.grounding import ground
    except ImportError as error:
        raise Refusal(f"this clingo is too old or is damaged ({error}): pip install -U 'proofunion[clingo]'") from None
    return ground(program, asked)


def _by_clingo_in_child(sources: Sequence[Source], asked: Sequence[str]) -> GroundGraph:
    gc.disable()  # it would walk millions of tuples, again and again, and find no cycle
    return _by_clingo(Program(sources), asked)


def _by_problog(
    sources: Sequence[Source], asked: Sequence[str], encoding: str | None, run_python: bool
) -> GroundProgram:
    """Runs in a child process, which alone may import ProbLog: that changes the recursion limit and the PATH."""
    from .problog.grounding import ground

    try:
        is_datalog = bool(Program(sources))
    except Refusal:
        is_datalog = False
    sys.setrecursionlimit(200_000)
    gc.set_threshold(100_000)  # ProbLog leaves some cycles, but keeps most of what it builds
    return ground(sources, asked, encoding, run_python=run_python, is_datalog=is_datalog)
