"""Inputs of every kind as `Problem`s, for the studies that involve no peer."""

import argparse
import json
import re
import tempfile
from collections.abc import Iterable, Iterator
from importlib.util import find_spec
from pathlib import Path

import networkx as nx

import proofunion as pu

from ..contenders.lists import with_negations
from ..harness.output import Report, is_chosen
from . import cases, families, workloads

Problems = dict[str, pu.Problem]  # the queries of one input

_INPUT = re.compile(r"(?!expected\.json$)(.+)\.(dnf|pl|xml|json)(\.gz|\.xz)?")
_GROUNDING_SECONDS = 120


def files(path: Path) -> dict[str, Path]:
    """A file, or the inputs in and below a folder. Each is named by its own folder and its stem."""
    found = sorted(path.resolve().rglob("*")) if path.is_dir() else [path.resolve()] * path.exists()
    named = {f"{file.parent.name}/{match[1]}": file for file in found if (match := _INPUT.fullmatch(file.name))}
    if not named:
        raise SystemExit(f"there is no .dnf, .pl, .xml or .json file at {path}")
    return named


def read(report: Report, name: str, path: Path) -> Problems:
    """Empty if it cannot be read, which is said."""
    if ".pl" in path.suffixes and not find_spec("problog"):
        report.say(f"Skipped {name}: ProbLog is not installed.")
        return {}
    try:
        return pu.read(path, time_limit=_GROUNDING_SECONDS)
    except (pu.InputError, pu.LimitExceeded) as error:
        report.check(False, f"{name} cannot be read: {error}")
        return {}


def of_list(instance: families.Instance) -> Problems:
    return {"union": pu.Problem(with_negations(instance[0]), instance[1])}


def of_paths(report: Report, paths: Iterable[Path], args: argparse.Namespace) -> Iterator[tuple[str, Problems]]:
    """Reads each as it is needed. Each set of terminals of a network is an input."""
    for name, path in [item for given in paths for item in files(given).items() if is_chosen(item[0], args)]:
        if path.suffix == ".json" and '"terminals"' in (text := path.read_text()):
            network, graph = json.loads(text), nx.MultiGraph()
            graph.add_weighted_edges_from(network["edges"], weight="probability")
            for source, *targets in (query["terminals"] for query in network["queries"]):
                yield f"{name}/{1 + len(targets)}", {"connected": pu.connection_problem(graph, source, targets)}
        elif problems := read(report, name, path):
            yield name, problems


def chosen(report: Report, args: argparse.Namespace) -> Iterator[tuple[str, Problems]]:
    """Those of --folder, or else generated lists, workloads, programs, trees and networks."""
    if args.folder:
        yield from of_paths(report, args.folder, args)
        return
    lists = families.suite(args.seed) | families.losing_suite(args.seed)
    if args.quick:
        lists = {"random-40x30": lambda: families.random_overlap(40, 30, 4, args.seed)}
    for name, generate in lists.items():
        if is_chosen(name := f"lists/{name}", args):
            yield name, of_list(generate())
    with tempfile.TemporaryDirectory() as folder:
        workloads.write_generated(Path(folder), args.seed, args.quick)
        if not args.quick:
            cases.write_generated(Path(folder), args.seed, quick=False)
        yield from of_paths(report, [Path(folder)], args)
