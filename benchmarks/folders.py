"""A folder of weighted DNF files as a suite."""

import json
from functools import partial
from pathlib import Path

import proofunion as pu
from proofunion._events import event_and_sign

from .families import Instance, Suite

HELP = "use the *.dnf, *.dnf.gz and *.dnf.xz files of DIR, and the values in its expected.json if there is one"


def load(folder: Path) -> tuple[Suite, dict[str, float]]:
    """The problems by name, and the values that expected.json gives for those names."""
    paths = sorted(path for ending in ("", ".gz", ".xz") for path in folder.glob(f"*.dnf{ending}"))
    if not paths:
        raise SystemExit(f"there are no DNF files in {folder}")
    expected = folder / "expected.json"
    values = json.loads(expected.read_text()) if expected.exists() else {}
    return {path.name.rpartition(".dnf")[0]: partial(_read, path) for path in paths}, values


def _read(path: Path) -> Instance:
    """Renumbers the events in use from 1, as the counters need."""
    try:
        (problem,) = pu.read(path, format="dnf").values()
    except pu.InputError as error:
        raise SystemExit(str(error)) from None
    p = problem.probabilities
    number = {event: index for index, event in enumerate(sorted(p, key=lambda event: int(str(event))), 1)}
    signed = (map(event_and_sign, proof) for proof in problem.proofs)
    proofs = [[number[event] if occurs else -number[event] for event, occurs in proof] for proof in signed]
    return proofs, {index: p[event] for event, index in number.items()}
