"""How each side is called and timed on a workload. These functions run in child processes."""

import resource
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import proofunion as pu

from ..harness.children import UNTIMED_SECONDS, Facts, Values, least, memory, timed
from .bayes import bayesian_tables
from .fields import Task, aspmc, best_round

Document = dict[str, Any]
Problems = dict[str, pu.Problem]

_AGRUM_BYTES = 4 << 30  # our own default


def _values(problems: Problems) -> Values:
    return {query: result.value for query, result in pu.solve_many(problems).items()}


def _least(solve: Callable[[], Values], limit: float) -> Facts:
    seconds, values = least(solve, limit)
    return {"seconds": seconds, "values": values, "peak": memory("VmHWM")}


def ours(problems: Problems, limit: float) -> Facts:
    """With the default options, which are exact or raise."""
    return _least(partial(_values, problems), limit)


def ours_so_far(problems: Problems, limit: float) -> Facts:
    results = timed(partial(pu.solve_many, problems, time_limit=limit), limit + UNTIMED_SECONDS)[1]
    return {
        "values": {query: result.value for query, result in results.items() if result.exact},
        "widest": max(result.interval[1] - result.interval[0] for result in results.values()),
    }


def _bayes_net(gum: Any, document: Document) -> Any:
    network, (states, tables) = gum.BayesNet(), bayesian_tables(document)
    for variable, labels in states.items():
        network.add(gum.LabelizedVariable(variable, "", labels))
    for variable, (scope, table) in tables.items():
        for parent in scope[:-1]:
            network.addArc(parent, variable)
        axes = network.cpt(variable).names[::-1]  # the first varies fastest
        network.cpt(variable).fillWith(table.transpose([scope.index(axis) for axis in axes]).ravel().tolist())
    return network


def by_agrum(document: Document, limit: float) -> Facts:
    """Lazy propagation and all marginals. Building the network is not timed."""
    import pyagrum as gum

    gum.setNumberOfThreads(1)
    network = _bayes_net(gum, document)
    labels = {name: network.variable(name).labels() for name in network.names()}
    (observed,) = document.get("given") or [[]]

    def solve() -> Values:
        engine = gum.LazyPropagation(network)
        engine.setNumberOfThreads(1)
        engine.setEvidence(dict(lemma.rsplit("=", 1) for lemma in observed))
        engine.makeInference()
        marginals = {name: zip(labels[name], engine.posterior(name).tolist(), strict=True) for name in labels}
        return {f"{name}={label}": value for name, marginal in marginals.items() for label, value in marginal}

    if mapped := memory("VmSize"):
        resource.setrlimit(resource.RLIMIT_AS, (mapped + _AGRUM_BYTES, resource.getrlimit(resource.RLIMIT_AS)[1]))
    return _least(solve, limit)


def _inlined(document: Document) -> dict[str, Any]:
    """Without the "leave" lemmas of a near-tree. They only double the length of each cycle."""
    steps = {lemma: proofs[0] for lemma, proofs in document["lemmas"].items() if lemma.startswith("leave ")}
    return {
        lemma: [[x for premise in proof for x in steps.get(str(premise), [premise])] for proof in proofs]
        for lemma, proofs in document["lemmas"].items()
        if lemma not in steps
    }


def by_aspmc(document: Document, limit: float) -> Facts:
    """On the same graph as a ground ProbLog program, in which a group is an annotated disjunction."""
    p, groups, lemmas = document["events"], document.get("exclusive", []), _inlined(document)
    atoms = {name: f"a{number}" for number, name in enumerate([*p, *lemmas])}
    choices = [*groups, *([event] for event in sorted(set(p).difference(*groups)))]
    lines = ["; ".join(f"{p[event]!r}::{atoms[event]}" for event in group) + "." for group in choices]
    for lemma, proofs in lemmas.items():
        for proof in proofs:
            body = ", ".join(rf"\+{atoms[x['not']]}" if isinstance(x, dict) else atoms[x] for x in proof)
            lines.append(f"{atoms[lemma]} :- {body}." if body else f"{atoms[lemma]}.")
    lines += [f"query({atoms[query]})." for query in document["queries"]]
    facts = best_round(aspmc, Task("", "\n".join(lines), limit, Path()))
    return facts | {"values": {query: facts["values"][atoms[query]] for query in document["queries"]}}
