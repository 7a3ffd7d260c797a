"""A problem as plain data. Names are strings, and "~x" is the negation of "x"."""

import math
from dataclasses import dataclass, field, replace

import proofunion as pu


@dataclass
class Case:
    lemmas: dict = field(default_factory=dict)
    votes: dict = field(default_factory=dict)  # by lemma, how many of its proofs must hold
    p: dict = field(default_factory=dict)
    groups: list = field(default_factory=list)
    given: list | None = None
    queries: list = field(default_factory=list)
    flat: bool = False  # its one lemma, "top", is given to the library as a list of proofs
    pins: dict = field(default_factory=dict)  # by a variable's first event, its nearly certain member, or None

    def definition(self, lemma):
        proofs = premises(self.lemmas[lemma])
        return pu.AtLeast(self.votes[lemma], proofs) if lemma in self.votes else proofs

    def graph(self):
        lemmas = {x: self.definition(x) for x in self.lemmas}
        return pu.ProofGraph(lemmas, premises(self.groups), premises(self.given))

    def problem(self, query):
        if not self.flat:
            return self.graph().problem(premise(query), self.p)
        problem = pu.Problem(premises(self.lemmas["top"]), self.p, exclusive=self.groups, given=premises(self.given))
        return problem.negated() if query == "~top" else problem

    def loose_events(self):
        grouped = {e for group in self.groups for e in group}
        return [e for e in self.p if e not in grouped]

    def variables(self):
        """The groups, and each other event as a group of one."""
        return [*self.groups, *([e] for e in self.loose_events())]

    def world_count(self):
        return math.prod(len(members) + 1 for members in self.variables())

    def mentioned(self):
        return {bare(x) for proofs in [*self.lemmas.values(), self.given or []] for proof in proofs for x in proof}

    def tidy(self):
        """Without the events that nothing mentions, and their queries."""
        used = self.mentioned().union(*self.groups)
        p, pins = ({e: value for e, value in old.items() if e in used} for old in (self.p, self.pins))
        queries = [q for q in dict.fromkeys(self.queries) if bare(q) in p or bare(q) in self.lemmas]
        return replace(self, p=p, pins=pins, queries=queries)

    def strata(self):
        """The lemmas by level of negation, or None if one depends on its own negation."""
        level = dict.fromkeys(self.lemmas, 0)
        reads = [(x, y) for x, proofs in self.lemmas.items() for proof in proofs for y in proof if bare(y) in level]
        changed = True
        while changed:
            changed = False
            for x, y in reads:
                if level[x] < (least := level[bare(y)] + is_negated(y)):
                    level[x], changed = least, True
                    if least > len(level):
                        return None
        return [[x for x in level if level[x] == n] for n in sorted(set(level.values()))]


def is_negated(x):
    return x[0] == "~"


def bare(x):
    return x.lstrip("~")


def opposite(x):
    return x[1:] if is_negated(x) else "~" + x


def premise(x):
    return pu.Not(x[1:]) if is_negated(x) else x


def premises(proofs):
    return None if proofs is None else [[premise(x) for x in proof] for proof in proofs]


def spelled(x):
    """The inverse of `premise`."""
    return x if isinstance(x, str) else "~" + x.event
