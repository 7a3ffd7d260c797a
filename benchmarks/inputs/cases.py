"""Folders of programs, trees and networks. The generated families are written to one, and read like any other."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from proofunion import InputError
from proofunion._formats.text import read_text

from ..contenders.fields import CONNECTED
from ..harness.children import Values
from ..references import enumeration
from . import networks, programs, trees

PROGRAMS, FAULT_TREES, EVENT_TREES, NETWORKS = FIELDS = ("programs", "fault trees", "event trees", "networks")

_INPUT = re.compile(r"(?!expected\.json$)(.+)\.(pl|xml|json)(\.gz|\.xz)?")


class Case(NamedTuple):
    field: str
    name: str
    path: Path
    text: str  # for a network, JSON with its edges and one set of terminals
    reference: Values | None


def write_generated(folder: Path, seed: int, quick: bool) -> None:
    generated = programs.suite(seed, quick)
    files = {f"programs/{name}.pl": program.text for name, program in generated.items()}
    files["programs/expected.json"] = json.dumps({name: p.values for name, p in generated.items() if p.values})
    forest = trees.suite(seed, quick)
    files |= {f"trees/{name}.xml": xml for name, xml in forest.items()}
    files["trees/expected.json"] = json.dumps({name: enumeration.top_event(xml) for name, xml in forest.items()})
    files |= {f"networks/{name}.json": json.dumps(network) for name, network in networks.suite(seed, quick).items()}
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def load(folder: Path) -> list[Case]:
    """Those of the folder, and of the folders in it."""
    cases: list[Case] = []
    for path in sorted([*folder.glob("*"), *folder.glob("*/*")]):
        if match := _INPUT.fullmatch(path.name):
            try:
                cases += _cases(path.resolve(), match[1], match[2])
            except InputError as error:
                raise SystemExit(str(error)) from None
            except (ValueError, KeyError, TypeError) as error:
                raise SystemExit(f"{path}, or the expected.json beside it, is not as --help says: {error!r}") from None
    if not cases:
        raise SystemExit(f"there are no programs (.pl), trees (.xml) or networks (.json) in {folder}")
    return cases


def _cases(path: Path, name: str, suffix: str) -> Iterator[Case]:
    text = read_text(path)
    if suffix == "json":
        yield from _network_cases(path, name, json.loads(text))
        return
    expected = path.with_name("expected.json")
    reference = json.loads(expected.read_text()).get(name) if expected.exists() else None
    field = PROGRAMS if suffix == "pl" else EVENT_TREES if "<define-event-tree" in text else FAULT_TREES
    yield Case(field, name, path, text, reference or None)


def _network_cases(path: Path, name: str, network: Any) -> Iterator[Case]:
    nodes = {node for edge in network["edges"] for node in edge[:2]}
    for query in network["queries"]:
        terminals = query["terminals"]
        text = json.dumps({"edges": network["edges"], "terminals": terminals})
        reference = {CONNECTED: query["value"]} if "value" in query else None
        yield Case(NETWORKS, f"{name}/{'all' if set(terminals) == nodes else len(terminals)}", path, text, reference)
