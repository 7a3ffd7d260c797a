"""Weighted CNF in the format of the Model Counting Competition.

The negation of the proofs would be a CNF as it stands, but 1 less its count loses a rare union to rounding. So each
proof gets a variable. Every added variable is defined by an equivalence, which keeps the count without projection.
"""

from __future__ import annotations

from .._problem import Problem
from .atomic import atomic_path
from .text import Path
from .weighted_variables import Encoding


def write_cnf(problem: Problem, path: Path) -> None:
    """Write a CNF whose weighted model count is the problem's probability, groups and evidence included."""
    from pysat.formula import CNF

    encoding = Encoding(problem)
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

    for proofs in encoding.unions:
        clauses.append(list(dict.fromkeys(map(all_of, proofs))) or [-encoding.true])
    for first, *middle, last in encoding.groups:
        none_so_far = -first
        for member in middle:
            clauses.append([none_so_far, -member])
            none_so_far = all_of([none_so_far, -member])
        clauses += [[none_so_far, -last], [-none_so_far, last]]
    return clauses, count
