"""Trains a network on a query that is too hard to compile, through the circuit of its likeliest proofs.

    python examples/kinship.py [--links 8] [--steps 300]

A story is a chain of people. For each two neighbours the network reads a noisy cue, and guesses how many generations
lie between them. The only label is the gap between the two ends. Gaps add up along any route, so the label has far too
many proofs. Its likeliest few give a lower bound on its probability, and the network climbs that. It needs PyTorch.
"""

import argparse
import itertools
import random
from functools import cache

import torch

import proofunion as pu
from proofunion.torch import ProofLayer

GAPS, LINK_GAPS, CUE_SIZE = range(-3, 4), (-1, 0, 1), 8


@cache
def story(links):
    """The lemma (gap, a, b) says that b is so many generations above a. An event is ("cue", link, its gap)."""
    people, lemmas = range(links + 1), {}
    for (a, b), gap in itertools.product(itertools.permutations(people, 2), GAPS):
        routes = itertools.product((c for c in people if c not in (a, b)), GAPS)
        lemmas[gap, a, b] = [[(first, a, c), (gap - first, c, b)] for c, first in routes if gap - first in GAPS]
        if abs(a - b) == 1 and gap in LINK_GAPS:
            lemmas[gap, a, b].append([("cue", min(a, b), gap * (b - a))])
    return pu.ProofGraph(lemmas, exclusive=[[("cue", link, gap) for gap in LINK_GAPS] for link in range(links)])


def log_lower_bound(graph, query, chances):
    """Of the query's probability, with a gradient. `chances` has a row for each link."""
    p = {("cue", link, gap): x for link, row in enumerate(chances) for gap, x in zip(LINK_GAPS, row, strict=True)}
    problem = graph.problem(query, {event: x.item() for event, x in p.items()})
    found = pu.likeliest_proofs(problem, count=10, time_limit=0.2)
    if not found.proofs:
        return None
    circuit = pu.compile([proof.premises for proof in found.proofs], exclusive=problem.exclusive)
    return ProofLayer(circuit, log=True)(torch.stack([p[event] for event in circuit.events]))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--links", type=int, default=8, help="of the longest stories (default: 8)")
    parser.add_argument("--steps", type=int, default=300, help="of training (default: 300)")
    args = parser.parse_args()
    torch.manual_seed(0)
    rng, meanings = random.Random(0), torch.randn(len(LINK_GAPS), CUE_SIZE)

    def cues(gaps):
        return meanings[[LINK_GAPS.index(gap) for gap in gaps]] + 0.5 * torch.randn(len(gaps), CUE_SIZE)

    def accuracy():
        gaps = rng.choices(LINK_GAPS, k=1000)
        return (network(cues(gaps)).argmax(-1) - 1 == torch.tensor(gaps)).float().mean()

    network = torch.nn.Linear(CUE_SIZE, len(LINK_GAPS))
    optimiser = torch.optim.Adam(network.parameters(), lr=0.05)
    print(f"before: {accuracy():.0%} of links read right")
    for step in range(args.steps):
        links = 2 + step * (args.links - 1) // args.steps  # short stories first
        gaps = rng.choices(LINK_GAPS, k=links)
        if sum(gaps) not in GAPS:
            continue
        bound = log_lower_bound(story(links), (sum(gaps), 0, links), network(cues(gaps)).double().softmax(-1))
        if bound is not None:
            optimiser.zero_grad()
            (-bound).backward()
            optimiser.step()
    print(f"after:  {accuracy():.0%} of links read right")


if __name__ == "__main__":
    main()
