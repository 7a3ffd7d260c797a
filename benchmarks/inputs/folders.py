"""A folder of weighted DNF files as a suite."""

import json
from functools import partial
from pathlib import Path

import proofunion as pu
from proofunion._base.events import event_and_sign

from .families import Instance, Suite


def load(folders: list[Path]) -> tuple[Suite, dict[str, float]]:
    """The problems by name, and the values that each folder's expected.json gives for those names."""
    paths = [path for folder in folders for path in sorted(folder.glob("*.dnf*"))]
    if not paths:
        raise SystemExit(f"there are no DNF files in {', '.join(map(str, folders))}")
    values: dict[str, float] = {}
    for listed in (listed for folder in folders for listed in folder.glob("expected.json")):
        values |= json.loads(listed.read_text())
    return {path.name.rpartition(".dnf")[0]: partial(_read, path) for path in paths}, values


def _read(path: Path) -> Instance:
    """Renumbers the events in use from 1, and drops repeated literals and contradictions, as the counters need."""
    try:
        (problem,) = pu.read(path, format="dnf").values()
    except pu.InputError as error:
        raise SystemExit(str(error)) from None
    p = problem.probabilities
    number = {event: index for index, event in enumerate(sorted(p, key=lambda event: int(str(event))), 1)}
    signed = (dict.fromkeys(map(event_and_sign, proof)) for proof in problem.proofs)
    possible = (proof for proof in signed if len(dict(proof.keys())) == len(proof))
    proofs = [[number[event] if occurs else -number[event] for event, occurs in proof] for proof in possible]
    return proofs, {index: p[event] for event, index in number.items()}
