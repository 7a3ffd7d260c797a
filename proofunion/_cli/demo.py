"""`proofunion demo`: why overlapping proofs need more than a fold, on three proofs, on hundreds and on a graph."""

from __future__ import annotations

import argparse
import time
from collections.abc import Iterable
from itertools import combinations

from .._analysis.comparison import take_shortcuts
from .._base.display import format_probability
from .._base.result import Result
from .._model.problem import Problem
from .compare import print_shortcuts
from .options import Commands, add_command
from .terminal import Exit, print_table, say

PROOFS = {"A": "abc", "B": "cde", "C": "efg"}
EVENT_PROBABILITY = 0.85
SOURCE, TARGET, TIE_PROBABILITY, MAX_TIES = 0, 33, 0.3, 5
LAYERS, WIDTH, LINK_PROBABILITY = 100, 4, 0.6


def register(commands: Commands) -> None:
    summary = "walk through a three-proof counterexample, a real network and a proof graph"
    parser = add_command(commands, "demo", summary, "")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    _counterexample()
    say()
    _karate_club()
    say()
    _relay()
    return Exit.DONE


def _counterexample() -> None:
    p = dict.fromkeys("".join(PROOFS.values()), EVENT_PROBABILITY)
    problem = Problem(map(list, PROOFS.values()), p)

    say("Three proofs that share premises", style="bold")
    say(f"Each event occurs with probability {EVENT_PROBABILITY}. A proof holds if all its events do.")
    say()
    for name, events in PROOFS.items():
        say(f"  {name} = {_braces(events)}")
    say()
    say("Inclusion–exclusion counts a shared event once in each term:")
    say()
    rows, total = [], 0.0
    for size in range(1, len(PROOFS) + 1):
        for names in combinations(PROOFS, size):
            needed = sorted({event for name in names for event in PROOFS[name]})
            total += (term := (-1) ** (size + 1) * EVENT_PROBABILITY ** len(needed))
            rows.append([" and ".join(names), _braces(needed), f"{term:+.10f}"])
    print_table(["term", "events", "probability"], [*rows, ["A or B or C", "", f"{total:.10f}"]], text_columns=(0, 1))
    say()
    result, shortcuts = problem.solve(), take_shortcuts(problem)
    fold, pairs = shortcuts.estimates["gk-fold"], shortcuts.estimates["gk-pairs"]
    say(f"The union is {result.value:.4f}. Folding the two-proof formula c1 + c2 - c1*c2/s,")
    say(f"where s is the probability of the shared events, gives {fold:.4f}.")
    say(f"Ignoring that B and C overlap gives {pairs:.4f}.")
    say()
    print_shortcuts(shortcuts, result)
    say()
    _why_folding_fails(p)


def _why_folding_fails(p: dict[str, float]) -> None:
    """Two problems that look the same to a fold and have different unions."""
    say("Why no fold can work", style="bold")
    say("A fold turns A and B into one number and forgets their events. So it cannot")
    say("tell whether the event that C shares with B is needed by A as well:")
    say()
    rows = []
    for third in PROOFS["C"], "cfg":
        problem = Problem([list(PROOFS["A"]), list(PROOFS["B"]), list(third)], p)
        first_two = Problem(problem.proofs[:2], p).solve().value
        availability = Problem([list(third)], p).solve().value
        shared = Problem([set(third) & set(PROOFS["B"])], p).solve().value
        numbers = first_two, availability, shared, take_shortcuts(problem).estimates["gk-fold"], problem.solve().value
        rows.append([_braces(third), *(f"{number:.4f}" for number in numbers)])
    print_table(["C", "P(A or B)", "P(C)", "s", "gk-fold", "exact"], rows)
    say()
    say("No formula of those three numbers can give both answers.")


def _karate_club() -> None:
    import networkx as nx

    from .._formats.network import connection_problem

    graph = nx.karate_club_graph()
    nx.set_edge_attributes(graph, TIE_PROBABILITY, "probability")
    say("Zachary's karate club", style="bold")
    say(f"Each of {graph.number_of_edges()} friendships passes a message on with probability {TIE_PROBABILITY}.")
    say(f"Does it get from member {SOURCE} to member {TARGET} in at most {MAX_TIES} steps? Each path is a proof.")
    say()
    problem = connection_problem(graph, SOURCE, TARGET, cutoff=MAX_TIES)
    say(f"{len(problem.proofs):,} proofs over {len(problem.events)} events")
    start = time.perf_counter()
    result = problem.solve()
    _say_solved(result, start)
    say()
    print_shortcuts(take_shortcuts(problem), result)


def _relay() -> None:
    from .._model.proof_graph import ProofGraph

    say("A proof graph", style="bold")
    say(f"A signal crosses {LAYERS} layers of {WIDTH} relays. Each has a link from every relay of the")
    say(f"layer before, which works with probability {LINK_PROBABILITY}. A lemma says that a relay is")
    say("reached, and its proofs use the lemmas of that layer:")
    say()
    say("  reached(layer, j) = {reached(layer - 1, i), link(layer, i, j)} for any i")
    say()
    lemmas: dict[object, list[list[object]]] = {(1, relay): [[]] for relay in range(WIDTH)}
    for layer in range(2, LAYERS + 1):
        for j in range(WIDTH):
            lemmas[layer, j] = [[(layer - 1, i), (layer, i, j)] for i in range(WIDTH)]
    lemmas["across"] = [[(LAYERS, relay)] for relay in range(WIDTH)]
    start = time.perf_counter()
    graph = ProofGraph(lemmas)
    result = graph.solve(dict.fromkeys(graph.events, LINK_PROBABILITY), ["across"])["across"]
    say(f"{WIDTH**LAYERS:.1e} proofs, held in {len(lemmas)} lemmas over {len(graph.events):,} events")
    _say_solved(result, start)


def _say_solved(result: Result, start: float) -> None:
    milliseconds = 1000 * (time.perf_counter() - start)
    say(f"probability {format_probability(result.value)}, exact, by {result.method} in {milliseconds:,.0f} ms")


def _braces(events: Iterable[object]) -> str:
    return "{" + ", ".join(map(str, events)) + "}"
