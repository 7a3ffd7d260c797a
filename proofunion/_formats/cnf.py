"""Weighted CNF in the format of the Model Counting Competition.

The negation of the proofs would be a CNF as it stands, but 1 less its count loses a rare union to rounding. So each
proof gets a variable. Every added variable is defined by an equivalence, which keeps the count without projection.
That would not do on a cycle, whose lemmas could then prove each other, so each round of its fixpoint gets variables.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

from .._base.errors import LimitExceeded
from .._base.limits import Limits
from .._base.options import Options
from .._engine.gates import Gates
from .._model.problem import Problem
from .atomic import atomic_path
from .text import Path
from .weighted_variables import Encoding, Netlist

_MOST_UNROLLED = 2_000_000  # wires of cycles, each of which takes about two clauses


def write_cnf(problem: Problem, path: Path) -> None:
    """Write a CNF whose weighted model count is the problem's probability, groups and evidence included."""
    from pysat.formula import CNF

    encoding = Encoding(problem, Limits(Options()))
    formula = CNF()
    formula.clauses, formula.nv = _clauses(encoding)
    with atomic_path(path) as draft, open(draft, "w", encoding="ascii", newline="") as file:
        formula.to_fp(file, comments=["c t wmc", *encoding.legend()])
        file.writelines(f"{line}\n" for line in encoding.weight_lines())  # counters want them after the header


def _clauses(encoding: Encoding) -> tuple[list[list[int]], int]:
    """The clauses, and how many variables they have."""
    clauses, count = [[encoding.true]], encoding.true

    def all_of(literals: list[int]) -> int:
        nonlocal count
        if len(literals) == 1:
            return literals[0]
        count += 1
        clauses.extend([-count, literal] for literal in literals)
        clauses.append([count, *(-literal for literal in literals)])
        return count

    clauses += [[root] for root in _roots(encoding.netlist, encoding.true, all_of)]
    for first, *middle, last in encoding.groups:
        none_so_far = -first
        for member in middle:
            clauses.append([none_so_far, -member])
            none_so_far = all_of([none_so_far, -member])
        clauses += [[none_so_far, -last], [-none_so_far, last]]
    return clauses, count


def _roots(netlist: Netlist, true: int, define: Callable[[list[int]], int]) -> list[int]:
    """The literals of the query and of any evidence. Equal gates share a variable, so a round adds only what is new."""
    gates = Gates(netlist.gates)
    cycles = [nodes for nodes in gates.components() if gates.is_cyclic(nodes[0])]
    wires = sum(gates.rounds(cycle) * sum(len(gates.inputs[gate]) for gate in cycle) for cycle in cycles)
    if wires > _MOST_UNROLLED:
        raise LimitExceeded(
            f"a CNF must write out each round of a cycle's fixpoint, which takes {wires:,} premises here; "
            f"the limit is {_MOST_UNROLLED:,}"
        )
    defined = cache(lambda literals: define(list(literals)))

    def all_of(literals: list[int]) -> int:
        needed = set(literals) - {true}
        if -true in needed or any(-literal in needed for literal in needed):
            return -true
        return defined(tuple(sorted(needed))) if needed else true

    return gates.roots(lambda event: netlist.variables[event], int.__neg__, all_of)[0]
