"""Graphs of known shape, and the minimal proofs of small ones by trying every set of premises."""

import itertools

from proofunion import AtLeast, Not, ProofGraph


def grid(side, chance=0.7):
    """The graph, its probabilities, and the lemma that the far corner is reached."""
    lemmas = {(row, column): [] for row in range(side) for column in range(side)}
    for a in lemmas:
        for b in lemmas.keys() & {(a[0] + 1, a[1]), (a[0], a[1] + 1)}:
            lemmas[a].append([b, (a, b)])
            lemmas[b].append([a, (a, b)])
    graph = ProofGraph(lemmas | {(0, 0): [[]]})
    return graph, dict.fromkeys(graph.events, chance), (side - 1, side - 1)


def chain(length):
    graph = ProofGraph({"l0": [[]]} | {f"l{i + 1}": [[f"l{i}", i]] for i in range(length)})
    return graph, [1 - 1 / length] * length, f"l{length}"


def implied(case, premises):
    """The premises, with the failure of the other members of their groups."""
    others = (set(group) - {member} for group in case.exclusive for member in group if member in premises)
    return set(premises).union(*(map(Not, members) for members in others))


def is_proved(case, proofs, premises):
    """A lemma holds if known premises prove it, and fails if it has no proof even from those that are not ruled out."""
    known = implied(case, premises)

    def closure(stratum, holds):
        true = set()

        def follows(definition):
            count, rows = (definition.count, definition.proofs) if isinstance(definition, AtLeast) else (1, definition)
            return sum(all(x in true if x in stratum else holds(x) for x in row) for row in rows) >= count

        while fresh := {lemma for lemma in stratum.keys() - true if follows(stratum[lemma])}:
            true |= fresh
        return true

    def may_hold(premise):
        return opposite(premise) not in known

    for stratum in case.strata:
        possible = closure(stratum, may_hold)
        known |= closure(stratum, known.__contains__) | set(map(Not, stratum.keys() - possible))
    return any(known.issuperset(proof) for proof in proofs)


def opposite(premise):
    return premise.event if isinstance(premise, Not) else Not(premise)


def premise_sets(case):
    """All that neither contradict themselves nor say what they imply."""
    choices = [[(), (event,), (Not(event),)] for event in case.p if not any(event in g for g in case.exclusive)]
    for group in case.exclusive:
        failing = (itertools.combinations(map(Not, group), size) for size in range(len(group) + 1))
        choices.append([*((member,) for member in group), *itertools.chain(*failing)])
    return [frozenset(itertools.chain(*parts)) for parts in itertools.product(*choices)]


def minimal_proofs(case, goal):
    proofs = [premises for premises in premise_sets(case) if is_proved(case, goal, premises)]
    return {a for a in proofs if not any(map(implied(case, a).issuperset, set(proofs) - {a}))}
