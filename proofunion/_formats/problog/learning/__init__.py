"""Learns the t(...) of a ProbLog program from examples, as ProbLog's `lfi` does."""

from __future__ import annotations

import importlib.util
import random
import sys
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from ...._analysis.fitting import Fit, fit
from ...._analysis.fitting.likelihood import ImpossibleObservations
from ...._base.errors import InputError
from ...._model.proof_graph import ProofGraph
from ...grounder import Grounder
from ...prolog import Source
from ...reading import Reading
from ...text import File, display_name, read_text
from ..ground_program import translated
from .model import Clause, GroundModel, Instance, replaced

_LEAST_START = 0.01  # in place of 0, from which no step leads away


class Parameter(NamedTuple):
    """One t(...) of a program."""

    line: int
    """Where its clause starts."""
    head: str
    """The atom, with the values of the variables in the t(...)."""
    probability: float
    """What was learnt."""


@dataclass(frozen=True, slots=True, repr=False)
class ProgramFit:
    """What `fit_program` returns. As a string it is the learnt program."""

    program: str
    """The model's text, with a number for each t(...). Comments at its end say how the fit went."""
    parameters: tuple[Parameter, ...]
    """Those that some example depends on, in the order of the program."""
    log_likelihood: float
    """Of all the examples."""
    iterations: int
    """The steps taken."""
    converged: bool
    """False if a limit stopped the search."""

    def __str__(self) -> str:
        return self.program

    def __repr__(self) -> str:
        state = "converged" if self.converged else "NOT CONVERGED"
        return f"<ProgramFit: log-likelihood {self.log_likelihood:.10g}, {state} at iteration {self.iterations:,}>"


def fit_program(
    model: File,
    examples: File | Sequence[File],
    *,
    normalize: bool = True,
    seed: int = 0,
    encoding: str | None = None,
    run_python: bool = False,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    threads: int | None = None,
    progress: Callable[[int, float], object] | None = None,
) -> ProgramFit:
    """Learns the probabilities of a ProbLog program from examples. It needs the extra `problog`.

    Args:
        model: A path or an open file. `t(_)::` or `t(0.3)::` marks a probability to learn, which all instances of
            the clause share. `t(_,X)::` has one for each value of X.
        examples: One or more files of `evidence(atom, true).` and the like, with a line of dashes between examples.
        normalize: Whether an annotated disjunction with several t(...) sums to 1, as with `lfi`. If some example is
            then impossible, they may sum to less all the same.
        seed: For the start of each `t(_)`.
        encoding: Of the files; by default UTF-8.
        run_python: Whether the model may load Python modules of its own.
        max_iterations: As for `fit`.
        time_limit: Seconds for grounding, 30 by default; and as many for the search, as for `fit`.
        memory_limit: As for `fit`.
        threads: As for `fit`.
        progress: As for `fit`.

    Returns:
        The learnt program and its parameters: a local maximum of the likelihood.

    Raises:
        InputError: A file is wrong, or an example is impossible. The message has the line.
        LimitExceeded: Grounding, or the likelihood of the start, is out of reach.

    Examples:
        >>> from io import StringIO
        >>> seen = StringIO("evidence(wet).\\n---\\nevidence(wet).\\n---\\nevidence(wet, false).")
        >>> (rain,) = pu.fit_program(StringIO("t(_)::rain. wet :- rain."), seen).parameters
        >>> rain.head, round(rain.probability, 4)
        ('rain', 0.6667)
    """
    reading = Reading(time_limit=time_limit, run_python=run_python)
    files = [model, *(examples if isinstance(examples, list | tuple) else [examples])]
    source, *others = (Source(display_name(file), read_text(file, encoding=encoding)) for file in files)
    if importlib.util.find_spec("problog") is None:
        raise InputError(f"{source.name} is a ProbLog program, which needs an extra: pip install 'proofunion[problog]'")
    ground: GroundModel = Grounder([source], reading).run(partial(_ground, source, others, encoding, run_python))
    if not ground.choices:
        raise InputError(f"no example depends on any t(...) of {source.name}, so there is nothing to learn")
    graph, observations = _graph(ground, source.name), [example.observed for example in ground.examples]
    options: Any = {"time_limit": time_limit, "memory_limit": memory_limit, "threads": threads, "progress": progress}
    learn = {
        event: (choice.instance, head)
        for choice in ground.choices
        for head, event in enumerate(choice.events)
        if not ground.clauses[choice.instance[0]].heads[head].fixed
    }
    for is_full in dict.fromkeys([normalize, False]):
        rng, instances = random.Random(seed), dict.fromkeys(choice.instance for choice in ground.choices)
        starts = {instance: _start(ground.clauses[instance[0]], is_full, rng) for instance in instances}
        p = {event: x for instance, events in ground.choices for event, x in zip(events, starts[instance], strict=True)}
        try:
            found = fit(graph, ground.fixed | p, observations, learn, max_iterations=max_iterations, **options)
            return _learnt(source.text, ground, found, rng)
        except ImpossibleObservations as error:
            place, more = ground.examples[error.row].place, error.more
    raise InputError(f"{place}: this example is impossible in {source.name}, whatever is learnt{more}")


def _ground(*arguments: Any) -> GroundModel:
    """Runs in the child process, which alone may import ProbLog."""
    from .grounding import ground

    sys.setrecursionlimit(200_000)
    return ground(*arguments)


def _graph(ground: GroundModel, name: str) -> ProofGraph:
    groups = [*ground.groups, *(choice.events for choice in ground.choices)]
    try:
        return translated(ground.goals, groups, [], {atom: [key] for atom, key in ground.atoms.items()})
    except InputError:
        raise InputError(f"{name}: an observed goal depends on a cycle through negation") from None


def _start(clause: Clause, is_full: bool, rng: random.Random) -> list[float]:
    """By head. Each t(_) is random, since equal starts cannot tell apart what is hidden and alike."""
    learnt = [head.value for head in clause.heads if not head.fixed]
    room = max(0, 1 - sum(head.value or 0 for head in clause.heads if head.fixed))
    outcomes = learnt if is_full and len(learnt) > 1 else [*learnt, None]  # the last is that of no head
    left, shares = max(0, room - sum(filter(None, learnt))), [rng.uniform(1, 2) * (x is None) for x in outcomes]
    sizes = [
        (left * share / sum(shares) if share else x) or _LEAST_START for x, share in zip(outcomes, shares, strict=True)
    ]
    scaled = (room * size / sum(sizes) for size in sizes)
    return [head.value or 0 if head.fixed else next(scaled) for head in clause.heads]


def _learnt(text: str, ground: GroundModel, found: Fit, rng: random.Random) -> ProgramFit:
    values: dict[int, dict[Instance, list[float]]] = defaultdict(dict)
    for instance, events in ground.choices:
        values[instance[0]][instance] = [found.probabilities[event] for event in events]
    edits, parameters, remarks = [], [], []
    for number, clause in enumerate(ground.clauses):
        versions = []
        for (_, arguments), chances in values[number].items():
            versions.append(_written(clause, chances, arguments))
            named = dict(zip(clause.variables, arguments, strict=True))
            heads = zip(clause.heads, chances, strict=True)
            parameters += [Parameter(clause.line, h.template.format(**named), x) for h, x in heads if not h.fixed]
        if not versions:
            versions.append(_written(clause, _start(clause, False, rng), clause.variables))
            remarks.append(f"% NOT LEARNT: no example depends on the clause in line {clause.line} of the model")
        edits.append((clause.span, "\n".join(versions)))
    state = "converged" if found.converged else "NOT CONVERGED"
    remarks.append(f"% Log-likelihood {found.log_likelihood:.10g}, {state} at iteration {found.iterations:,}")
    program = "\n".join([replaced(text, edits).rstrip(), "", *remarks, ""])
    return ProgramFit(program, tuple(parameters), found.log_likelihood, found.iterations, found.converged)


def _written(clause: Clause, chances: list[float], values: Sequence[str]) -> str:
    """To the six digits that the search settles. Heads that sum to 1 still do, or ProbLog might refuse them."""
    rounded = [x if head.fixed else float(f"{x:.6g}") for head, x in zip(clause.heads, chances, strict=True)]
    if max(sum(chances), sum(rounded)) > 1 - 1e-9:
        largest = max((i for i, head in enumerate(clause.heads) if not head.fixed), key=rounded.__getitem__)
        rounded[largest] = max(0, rounded[largest] + 1 - sum(rounded))
    return clause.written((head.fixed or f"{x:.12g}" for head, x in zip(clause.heads, rounded, strict=True)), values)
