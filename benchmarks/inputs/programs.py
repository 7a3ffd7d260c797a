"""Seeded families of ProbLog programs. Those with a simple recurrence come with their values."""

import random
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

import networkx as nx
import numpy as np


class Program(NamedTuple):
    lines: list[str]
    values: dict[str, float] | None = None

    @property
    def text(self) -> str:
        return "\n".join(self.lines) + "\n"


def _shares(rng: random.Random, count: int) -> list[float]:
    """Thousandths that sum to 1."""
    cuts = [0, *sorted(rng.sample(range(1, 1000), count - 1)), 1000]
    return [(cuts[i + 1] - cuts[i]) / 1000 for i in range(count)]


def _choice(shares: Iterable[float], heads: Iterable[str], body: Sequence[str] = ()) -> str:
    disjunction = "; ".join(f"{share}::{head}" for share, head in zip(shares, heads, strict=True))
    return f"{disjunction} :- {', '.join(body)}." if body else f"{disjunction}."


def _facts(rng: random.Random, atoms: Iterable[str], low: float, high: float) -> list[str]:
    return [f"{rng.uniform(low, high):.3f}::{atom}." for atom in atoms]


def _pairs(rng: random.Random, count: int, things: int) -> list[tuple[int, int]]:
    return rng.sample([(a, b) for a, b in product(range(things), repeat=2) if a != b], count)


def bayes(variables: int, rng: random.Random) -> Program:
    """Three values each, and up to three parents among the last six variables. A sixth of them are observed."""
    lines = []
    for child in range(variables):
        near = range(max(0, child - 6), child)
        parents = rng.sample(near, min(len(near), rng.randint(1, 3)))
        for values in product(range(3), repeat=len(parents)):
            body = [f"v{parent}({value})" for parent, value in zip(parents, values, strict=True)]
            lines.append(_choice(_shares(rng, 3), (f"v{child}({value})" for value in range(3)), body))
    observed = rng.sample(range(variables), variables // 6)
    lines += [f"evidence(v{variable}({rng.randrange(3)}))." for variable in observed]
    return Program(lines + [f"query(v{variable}(0))." for variable in range(variables) if variable not in observed])


def brackets(length: int, rng: random.Random) -> Program:
    """Whether a string of uncertain brackets is balanced."""
    lines, depths = [], np.eye(length + 1)[0]
    for place in range(length):
        opens = rng.randint(200, 800)
        shares = opens / 1000, (1000 - opens) / 1000
        lines.append(_choice(shares, [f"symbol({place},left)", f"symbol({place},right)"]))
        depths = shares[0] * np.append(0, depths[:-1]) + shares[1] * np.append(depths[1:], 0)
    lines += [
        f"balanced(A,A) :- between(0,{length},A).",
        "balanced(A,E) :- symbol(A,left), B is A+1, balanced(B,C), symbol(C,right), D is C+1, balanced(D,E).",
        f"query(balanced(0,{length})).",
    ]
    return Program(lines, {f"balanced(0,{length})": float(depths[0])})


def closure(records: int, rng: random.Random) -> Program:
    """Which records name the same thing, by symmetry and transitivity."""
    matches = nx.gnm_random_graph(records, 4 * records // 3, rng).edges
    rules = ["alike(A,B) :- match(A,B).", "alike(A,B) :- alike(B,A).", "alike(A,C) :- alike(A,B), alike(B,C)."]
    return Program([*_facts(rng, (f"match(r{a},r{b})" for a, b in matches), 0.3, 0.9), *rules, "query(alike(A,B))."])


def diagnosis(causes: int, rng: random.Random) -> Program:
    """Noisy-or findings with a leak and six causes each. All are observed, and a third are present, up to 15."""
    lines, findings = _facts(rng, (f"cause(c{cause})" for cause in range(causes)), 0.005, 0.1), 3 * causes // 5
    for finding in range(findings):
        lines.append(f"0.01::finding(f{finding}).")
        for cause in rng.sample(range(causes), 6):
            lines.append(f"{rng.uniform(0.2, 0.9):.3f}::finding(f{finding}) :- cause(c{cause}).")
        lines.append(f"evidence(finding(f{finding}),{'true' if finding < min(15, findings // 3) else 'false'}).")
    return Program([*lines, "query(cause(C))."])


def digit_sum(digits: int, rng: random.Random) -> Program:
    """The distribution of a sum of uncertain digits."""
    lines, sums = [], np.ones(1)
    for place in range(1, digits + 1):
        shares = _shares(rng, 10)
        lines.append(_choice(shares, (f"digit({place},{digit})" for digit in range(10))))
        sums = np.convolve(sums, shares)
    lines += ["upto(0,0).", "upto(N,S) :- N > 0, M is N-1, digit(N,D), upto(M,R), S is R+D."]
    values = {f"upto({digits},{total})": float(value) for total, value in enumerate(sums)}
    return Program([*lines, f"query(upto({digits},S))."], values)


def grid(side: int, rng: random.Random, *, directed: bool = False) -> Program:
    """From one corner to the opposite one."""
    edges = list(nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)).edges)
    rng.shuffle(edges)
    lines = _facts(rng, (f"edge(n{a},n{b})" for a, b in edges), 0.4, 0.9)
    lines += ["step(A,B) :- edge(A,B)."] + ["step(A,B) :- edge(B,A)."] * (not directed)
    return Program([*lines, "reached(n0).", "reached(B) :- step(A,B), reached(A).", f"query(reached(n{side**2 - 1}))."])


def hmm(steps: int, rng: random.Random) -> Program:
    """Three states and three signals; the first state at each step, given all the signals."""
    start = _shares(rng, 3)
    moves, emits = (np.array([_shares(rng, 3) for _ in range(3)]) for _ in range(2))
    signals = [rng.randrange(3) for _ in range(steps)]
    lines = [_choice(start, (f"state(0,s{state})" for state in range(3)))]
    for state in range(3):
        before = ["T > 0", "S is T-1", f"state(S,s{state})"]
        lines.append(_choice(moves[state], (f"state(T,s{after})" for after in range(3)), before))
        lines.append(_choice(emits[state], (f"signal(T,o{signal})" for signal in range(3)), [f"state(T,s{state})"]))
    lines += [f"evidence(signal({step},o{signal}))." for step, signal in enumerate(signals)]

    forward, backward = [np.array(start) * emits[:, signals[0]]], [np.ones(3)]
    for early, late in zip(signals[1:], signals[:0:-1], strict=True):
        forward.append(forward[-1] / forward[-1].sum() @ moves * emits[:, early])
        backward.append(moves @ (emits[:, late] * backward[-1] / backward[-1].sum()))
    joint = np.array(forward) * backward[::-1]
    values = {f"state({step},s0)": float(row[0] / row.sum()) for step, row in enumerate(joint)}
    return Program(lines + [f"query({query})." for query in values], values)


def points_to(variables: int, rng: random.Random) -> Program:
    """Andersen's pointer analysis, over uncertain statements."""
    lines = []
    for statement, share in (("address", 0.6), ("copy", 1.2), ("load", 0.3), ("store", 0.3)):
        pairs = _pairs(rng, round(share * variables), variables)
        lines += _facts(rng, (f"{statement}(v{a},v{b})" for a, b in pairs), 0.5, 0.9)
    rules = [
        "points(A,B) :- address(A,B).",
        "points(A,C) :- copy(A,B), points(B,C).",
        "points(A,D) :- load(A,B), points(B,C), points(C,D).",
        "points(C,D) :- store(A,B), points(A,C), points(B,D).",
    ]
    return Program([*lines, *rules, "query(points(A,B))."])


def smokers(people: int, rng: random.Random) -> Program:
    """Friends influence each other, in a network grown by preferential attachment."""
    friends = nx.barabasi_albert_graph(people, 2, rng).to_directed().edges
    lines = _facts(rng, (f"stressed(p{person})" for person in range(people)), 0.1, 0.4)
    lines += _facts(rng, (f"influences(p{a},p{b})" for a, b in friends), 0.1, 0.4)
    lines += ["smokes(A) :- stressed(A).", "smokes(A) :- influences(B,A), smokes(B)."]
    return Program(lines + [f"query(smokes(p{person}))." for person in range(people)])


# Each family's generator and sizes.
FAMILIES: dict[str, tuple[Callable[[int, random.Random], Program], tuple[int, ...]]] = {
    "bayes": (bayes, (12, 30)),
    "brackets": (brackets, (16, 40)),
    "closure": (closure, (6, 10)),
    "diagnosis": (diagnosis, (20, 40)),
    "digit-sum": (digit_sum, (3, 12)),
    "grid": (grid, (4, 6)),
    "grid-directed": (partial(grid, directed=True), (6, 9)),
    "hmm": (hmm, (10, 50, 300)),
    "points-to": (points_to, (12, 16)),
    "smokers": (smokers, (8, 12, 20)),
}
_QUICK_SIZES: dict[str, tuple[int, ...]] = {"hmm": (3,), "smokers": (4,)}


def program(family: str, size: int, seed: int) -> Program:
    return FAMILIES[family][0](size, random.Random(f"{family} {size} {seed}"))


def suite(seed: int, quick: bool) -> dict[str, Program]:
    sizes = _QUICK_SIZES if quick else {family: full for family, (_, full) in FAMILIES.items()}
    return {f"{family}-{size}": program(family, size, seed) for family in sizes for size in sizes[family]}
