"""A folder of weighted DNF files as a suite."""

import json
from functools import partial
from pathlib import Path

import proofunion as pu
from proofunion._base.events import event_and_sign

from .families import Instance, Suite

HELP = "use the *.dnf, *.dnf.gz and *.dnf.xz files of DIR, and the values in its expected.json if there is one"


def load(folder: Path) -> tuple[Suite, dict[str, float]]:
    """The problems by name, and the values that expected.json gives for those names."""
    paths = sorted(path for ending in ("", ".gz", ".xz") for path in folder.glob(f"*.dnf{ending}"))
    if not paths:
        raise SystemExit(f"there are no DNF files in {folder}")
    named: dict[str, Path] = {}
    for path in paths:
        if (first := named.setdefault(path.name.rpartition(".dnf")[0], path)) != path:
            raise SystemExit(f"{first} and {path} would have the same name; remove or rename one")
    expected = folder / "expected.json"
    try:
        values = json.loads(expected.read_text()) if expected.exists() else {}
    except ValueError as error:
        raise SystemExit(f"{expected}: {error}") from None
    return {name: partial(_read, path) for name, path in named.items()}, values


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
