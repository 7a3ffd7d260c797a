"""The cheapest minimal proofs of a graph's literal by MaxSAT, which wins where they are long and irregular.

Variable x + 1 says "literal x is proved", and implies what the gate needs. That leaves a lemma on a cycle free to prove
itself, which is right only for its negation. It runs in a child process, since RC2 cannot be stopped.
"""

from __future__ import annotations

import math

from ..._engine.gates import ALWAYS, NEVER, Gates
from ..maxsat import Clause, by_rc2

_FREE = 2**-44  # of the least cost, for a premise that costs nothing; a proof must still not have it to spare


def cheapest_proofs(
    packed: tuple[bytes, ...], groups: list[list[int]], costs: list[float], count: int
) -> list[list[int]] | None:
    """Fewer if there are no more. None if they need a lemma on a cycle, or the failure of a member of a group."""
    gates = Gates(packed)
    if (encoded := _clauses(gates)) is None:
        return None
    hard, premises = encoded
    if any(2 * member + 1 in premises for group in groups if len(group) > 1 for member in group):
        return None
    hard += [[-premises[x], -premises[x ^ 1]] for x in premises if x & 1 and x ^ 1 in premises]
    hard += [[-variable] for x, variable in premises.items() if costs[x] == math.inf]
    so_far = 2 * len(gates.inputs) + 2
    for group in groups:
        for variable in (premises[2 * member] for member in group if 2 * member in premises):
            hard += [[-variable, -so_far], [-variable, so_far + 1], [-so_far, so_far + 1]]
            so_far += 1
        so_far += 1
    free = _FREE * min((costs[x] for x in premises if 0 < costs[x] < math.inf), default=1)
    soft = [([-variable], costs[x] or free or math.ulp(0)) for x, variable in premises.items() if costs[x] < math.inf]

    proofs: list[list[int]] = []
    while len(proofs) < count and all(hard) and (true := by_rc2(hard, soft)) is not None:
        proofs.append(sorted(x for x, variable in premises.items() if variable in true))
        hard.append([-premises[x] for x in proofs[-1]])
    return proofs


def _clauses(gates: Gates) -> tuple[list[Clause], dict[int, int]] | None:
    """With the variable of each literal over events."""
    true = 2 * len(gates.inputs) + 1

    def variable(literal: int) -> int:
        return {ALWAYS: true, NEVER: -true}.get(literal, literal + 1)

    hard, premises = [[true], *([variable(output)] for output in gates.outputs)], {}
    pending, seen = gates.outputs.copy(), {ALWAYS, NEVER}
    while pending:
        if (literal := pending.pop()) in seen:
            continue
        seen.add(literal)
        node, negated = divmod(literal, 2)
        inputs = [x ^ negated for x in gates.inputs[node]]
        pending += inputs
        if (event := gates.event(node)) is not None:
            premises[2 * event + negated] = literal + 1
        elif gates.is_cyclic(node) and not negated:
            return None
        elif gates.needs_all(node) != negated:
            hard += [[-(literal + 1), variable(x)] for x in inputs]
        else:
            hard.append([-(literal + 1), *set(map(variable, inputs))])
    return hard, premises
