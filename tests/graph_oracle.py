"""Least fixpoints by plain iteration in every world, and random graphs to hold against them."""

import random
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from hypothesis import strategies as st
from net.cases import bare, premise, premises
from net.families import GRAPHS, generate
from net.variants import crowded
from oracle import holds, worlds

from proofunion import AtLeast, Not, ProofGraph


class GraphCase(NamedTuple):
    strata: list  # dicts of lemmas; one negates only lemmas of earlier ones
    p: dict
    exclusive: list = ()
    given: list | None = None
    queries: list = ()

    @property
    def lemmas(self):
        return {lemma: proofs for stratum in self.strata for lemma, proofs in stratum.items()}

    def graph(self):
        return ProofGraph(self.lemmas, self.exclusive, self.given)


def derived(strata, world):
    """The events of a world, with all lemmas that they prove."""
    true = set(world)

    def is_proved(proofs):
        if isinstance(proofs, AtLeast):
            return sum(holds([proof], true) for proof in proofs.proofs) >= proofs.count
        return holds(proofs, true)

    for stratum in strata:
        while fresh := {lemma for lemma, proofs in stratum.items() if lemma not in true and is_proved(proofs)}:
            true |= fresh
    return true


def enumerated(case):
    """Each query's probability as a Fraction, or None if the evidence is impossible."""
    joint, evidence = dict.fromkeys(case.queries, Fraction(0)), Fraction(0)
    for world, weight in worlds(case.p, case.exclusive):
        true = derived(case.strata, world) if weight else None
        if weight and (case.given is None or holds(case.given, true)):
            evidence += weight
            for query in joint:
                joint[query] += weight * holds([[query]], true)
    return {query: weight / evidence for query, weight in joint.items()} if evidence else None


def random_case(seed, *, events=7, evidence=True):
    """One of the net's cases, made small enough for fractions. Hypothesis draws just the seed."""
    rng = random.Random(seed)
    while True:
        case = generate(rng.choice(GRAPHS), rng)
        loose = events - sum(map(len, case.groups))
        rests = [1 - sum(Fraction(case.p[member]) for member in group) for group in case.groups]
        if loose < 1 or len(case.lemmas) > 12 or any(rest and rest < 1e-3 for rest in rests):  # none is saturated
            continue
        case = crowded(case if evidence else replace(case, given=None), rng, loose)
        if queries := [premise(query) for query in case.queries if bare(query) in case.lemmas]:
            strata = [{lemma: case.definition(lemma) for lemma in stratum} for stratum in case.strata()]
            return GraphCase(strata, case.p, case.groups, premises(case.given), queries)


def graph_cases(**options):
    return st.integers(0, 2**32).map(lambda seed: random_case(seed, **options))


def layered_case(seed, *, events=26, lemmas=36):
    """Too large to enumerate, and wide enough for large tables and diagrams."""
    rng = random.Random(seed)
    p = {f"e{i}": rng.uniform(0.05, 0.95) for i in range(events)}
    exclusive = [[f"e{i}", f"e{i + 1}", f"e{i + 2}"] for i in range(0, rng.choice([0, 9]), 3)]
    p |= {event: p[event] / 3 for group in exclusive for event in group}
    negation, names, rules = rng.choice([0, 0.25]), list(p), {}

    def premises(pool):
        return [Not(name) if rng.random() < negation else name for name in rng.sample(pool, rng.randint(2, 3))]

    cycle = [f"c{i}" for i in range(rng.choice([0, 0, 5]))]
    for lemma in cycle:
        rules[lemma] = [premises(names), *([other, rng.choice(names)] for other in rng.sample(cycle, 2))]
    names += cycle
    for i in range(lemmas):
        private = f"p{i}"
        p[private] = rng.uniform(0.1, 0.9)
        rules[f"l{i}"] = [premises(rng.choice([names, names[-12:]])) for _ in range(rng.randint(1, 3))]
        rules[f"l{i}"].append([private, rng.choice(names)])
        names.append(f"l{i}")
    given = rng.choice([None, [[rng.choice(names[-lemmas:]), Not("p0")]], [[names[-3]], [names[-5], names[0]]]])
    return GraphCase([rules], p, exclusive, given, rng.choice([names[-1:], [Not(names[-1])], names[-8:]]))
