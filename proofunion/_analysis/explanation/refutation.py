"""The likeliest refutation: premises that hit every proof, chosen to be likeliest to fail together.

MaxSAT variable x + 1 says "literal x is assumed", at a cost of −log P(x); each proof needs the opposite of one of its
premises assumed. In a group costs do not add up: two members are less likely to fail together than their product says.
So the sum serves as a lower bound, and each set of members that the solver picks gets its surcharge, until it picks
one that it has paid for.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter

from ..._base.child import run_isolated
from ..._base.events import Event
from ..._base.limits import Limits
from ..._base.variables import Variables
from ..maxsat import Formula, cheapest_model
from ..rows import Rows
from .model import ListModel

_PRICED_AT_ONCE = 5  # members of a group, which have 26 sets to price
_ROUNDING = 1e-13
_LITERALS_HERE = 10_000  # a larger formula takes too long even to build, and is built in a child process


def likeliest_refutation(model: ListModel, limits: Limits) -> tuple[frozenset[Event], float] | None:
    """The premises and the logarithm of the chance that all fail; None if some proof is certain to hold."""
    job = model.proofs, model.given, model.variables
    if model.proofs.literal_count + (model.given.literal_count if model.given else 0) <= _LITERALS_HERE:
        failed = _failed_premises(*job, limits)
    else:
        failed = run_isolated(_failed_premises, (*job, None), limits)
    if failed is None:
        return None
    return frozenset(model.named(failed)), model.log_probability({literal ^ 1 for literal in failed})


def _failed_premises(proofs: Rows, given: Rows | None, variables: Variables, limits: Limits | None) -> list[int] | None:
    encoding = _Encoding(proofs, given, variables)
    while (true := cheapest_model(encoding.formula(), limits)) is not None:
        assumed = {literal for literal in encoding.literals if literal + 1 in true}
        if not encoding.learn_surcharges(assumed):
            return _without_spares(proofs, given, variables, assumed)
        if limits:
            limits.check()
    return None


class _Encoding:
    def __init__(self, proofs: Rows, given: Rows | None, variables: Variables) -> None:
        self._proofs, self._given, self._variables = proofs, given, variables
        self.literals = {x ^ 1 for proof in proofs for x in proof}.union(*given or ())
        self._groups = self._variables.by_group(self.literals)
        self._surcharges: dict[int, dict[frozenset[int], float]] = {group: {} for group in self._groups}
        for group, literals in self._groups.items():
            if len(failures := [x for x in literals if x & 1]) <= _PRICED_AT_ONCE:
                for size in range(2, len(failures) + 1):
                    for together in itertools.combinations(failures, size):
                        self._price(group, frozenset(together))

    def learn_surcharges(self, assumed: set[int]) -> bool:
        """True if these assumptions cost more than the formula knew."""
        parts = self._variables.by_group(assumed).items()
        return sum(self._price(group, frozenset(part)) for group, part in parts if all(x & 1 for x in part)) > 0

    def _price(self, group: int, failures: frozenset[int]) -> bool:
        paid = -math.fsum([self._variables.log_weights[x] for x in failures])
        surcharge = -self._variables.log_probability(failures) - paid
        if failures in self._surcharges[group] or surcharge <= _ROUNDING * paid:
            return False
        self._surcharges[group][failures] = surcharge
        return True

    def formula(self) -> Formula:
        formula = Formula(2 * len(self._variables.p))
        formula.hard += [list({(x ^ 1) + 1 for x in proof}) for proof in self._proofs]
        if (given := self._given) is not None:
            holds = [formula.new_variable() for _ in given]
            formula.hard.append(holds)
            formula.hard += [[-chosen, x + 1] for chosen, proof in zip(holds, given, strict=True) for x in proof]
        for x in self.literals:
            if x & 1 and x ^ 1 in self.literals:
                formula.hard.append([-(x + 1), -x])
            if not x & 1 or x >> 1 not in self._variables.group_of:
                formula.prefer([-(x + 1)], -self._variables.log_weights[x])
        for group in self._groups:
            self._add_group(formula, group)
        return formula

    def _add_group(self, formula: Formula, group: int) -> None:
        # Once one member is assumed to occur, no other can, and their failures are free.
        free: list[int] = []
        for x in self._groups[group]:
            if not x & 1:
                so_far = formula.new_variable()
                formula.hard += [[-so_far, x + 1, *free], [so_far, -(x + 1)]]
                formula.hard += [clause for before in free for clause in ([-before, so_far], [-before, -(x + 1)])]
                free = [so_far]
        for x in self._groups[group]:
            if x & 1:
                formula.prefer([-(x + 1), *free], -self._variables.log_weights[x])

        # A surcharge grows with its set, so the highest that applies is due: each level implies those below.
        below: list[int] = []
        charged = 0.0
        for failures, surcharge in sorted(self._surcharges[group].items(), key=lambda item: item[1]):
            if surcharge > charged:
                level = formula.new_variable()
                formula.hard += [[-level, lower] for lower in below]
                formula.prefer([-level], surcharge - charged)
                below, charged = [level], surcharge
            formula.hard.append([*(-(x + 1) for x in failures), *free, *below])


def _without_spares(proofs: Rows, given: Rows | None, variables: Variables, assumed: set[int]) -> list[int]:
    """The failed premises, less those that were assumed for the evidence or because they cost nothing."""
    hits: dict[int, list[int]] = {}
    for index, proof in enumerate(proofs):
        for premise in set(proof):
            if premise ^ 1 in assumed:
                hits.setdefault(premise, []).append(index)
    times_hit = Counter(itertools.chain.from_iterable(hits.values()))
    evidence = next((set(proof) for proof in given or () if assumed.issuperset(proof)), set())
    for premise in sorted(hits, key=lambda x: (x ^ 1 in evidence, variables.log_weights[x ^ 1])):
        if all(times_hit[index] > 1 for index in hits[premise]):
            times_hit.subtract(hits.pop(premise))
    return list(hits)
