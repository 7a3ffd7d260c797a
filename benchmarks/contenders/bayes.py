"""A proof graph as the Bayesian network that it stands for, and toulbar2 on that."""

import math
import re
import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

States = dict[str, list[str]]  # by variable
Tables = dict[str, tuple[list[str], Any]]  # by variable: its parents and then itself, and an array with those axes


class Optimum(NamedTuple):
    log_probability: float
    seconds: float


def bayesian_tables(document: dict[str, Any]) -> tuple[States, Tables]:
    """A lemma is VARIABLE=STATE. Each proof has a state of every parent, and an event unless its row is certain."""
    import numpy as np

    lemmas, states, entries = document["lemmas"], defaultdict(list), defaultdict(list)
    for lemma, proofs in lemmas.items():
        variable, _, state = lemma.rpartition("=")
        states[variable].append(state)
        for proof in proofs:
            place = dict(premise.rsplit("=", 1) for premise in [*proof, lemma] if premise in lemmas)
            entries[variable].append((place, math.prod(document["events"].get(premise, 1) for premise in proof)))
    tables = {}
    for variable, its_entries in entries.items():
        scope = list(its_entries[0][0])
        tables[variable] = scope, np.zeros([len(states[axis]) for axis in scope])
        for place, chance in its_entries:
            tables[variable][1][tuple(states[axis].index(place[axis]) for axis in scope)] = chance
    return states, tables


def by_toulbar2(
    states: States, tables: Tables, observed: list[str], limit: float, *, whole_world: bool
) -> Optimum | None:
    """None at the limit. In a `whole_world`, each row that does not apply takes its likeliest outcome too."""
    import numpy as np

    factors, offset = list(tables.values()), 0.0
    if whole_world:
        largest = [table.max(axis=-1, keepdims=True) for _, table in factors]
        factors = [(scope, table / most) for (scope, table), most in zip(factors, largest, strict=True)]
        offset = sum(np.log(most).sum() for most in largest)
    for variable, state in (lemma.rsplit("=", 1) for lemma in observed):
        factors.append(([variable], np.array([float(each == state) for each in states[variable]])))
    numbers = {variable: number for number, variable in enumerate(states)}
    lines: list[Any] = [["MARKOV"], [len(states)], map(len, states.values()), [len(factors)]]
    lines += [[len(scope), *map(numbers.get, scope)] for scope, _ in factors]
    lines += [[table.size, *table.ravel().tolist()] for _, table in factors]
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "network.uai").write_text("".join(" ".join(map(str, line)) + "\n" for line in lines))
        try:
            printed = subprocess.check_output(["toulbar2", "network.uai"], cwd=scratch, text=True, timeout=limit)
        except subprocess.TimeoutExpired:
            return None
    ((energy, seconds),) = re.findall(r"Optimum: \S+ energy: (\S+) .* and (\S+) seconds", printed)
    return Optimum(offset - float(energy), float(seconds))
