"""What the studies share: their options, and their tables, JSON and figures."""

import argparse
import json
import os
import platform
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path
from typing import Any

Row = dict[str, Any]

# Okabe and Ito's palette, which suits colour-blind readers.
COLOURS = ("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
MARKERS = "os^Dv<>"
_PACKAGES = (
    "proofunion",
    "numpy",
    "networkx",
    "clingo",
    "d4Solver",
    "pyganak",
    "tididi-cnf",
    "PySDD",
    "problog",
    "aspmc",
    "pyagrum",
    "clingo",
    "graphillion",
    "klaycircuits",
    "torch",
)
_STYLE: Any = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 11,
    "grid.color": "#E6E6E6",
    "legend.frameon": False,
    "lines.markersize": 4,
}


def parser(description: str | None) -> argparse.ArgumentParser:
    options = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    options.add_argument("--seed", type=int, default=0, help="for the generated problems (default: 0)")
    options.add_argument("--out", type=Path, default=Path("build/bench"), metavar="DIR", help="default: build/bench")
    options.add_argument("--quick", action="store_true", help="small problems, to check values; ignore the times")
    return options


def add_narrowing(options: argparse.ArgumentParser, limit: float) -> None:
    def seconds(text: str) -> float:
        if not 0 < float(text) < float("inf"):
            raise argparse.ArgumentTypeError(f"it is {text}; it must be a positive number")
        return float(text)

    add = options.add_argument
    add("--match", nargs="+", default=[""], metavar="TEXT", help="only the inputs with some TEXT in their name")
    add("--skip", nargs="+", default=[], metavar="TEXT", help="and not those with some TEXT in their name")
    add("--limit", type=seconds, default=limit, metavar="SECONDS", help=f"for one solve (default: {limit:g})")


def is_chosen(name: str, args: argparse.Namespace) -> bool:
    return any(text in name for text in args.match) and not any(text in name for text in args.skip)


def machine() -> Row:
    """The hardware and the versions, without which a time means nothing."""
    processor = platform.processor() or platform.machine()
    with suppress(OSError, IndexError):
        processor = Path("/proc/cpuinfo").read_text().split("model name")[1].splitlines()[0].strip("\t :")
    versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return {
        "processor": processor,
        "cores": os.cpu_count(),
        "memory_bytes": os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"),
        "system": f"{platform.system()} {platform.machine()}",
        "load": os.getloadavg()[1],
        "versions": versions,
    }


def significant(number: float) -> str:
    return f"{number:,.0f}" if abs(number) >= 100 else f"{number:.3g}"


def duration(seconds: float) -> str:
    scale, unit = (1, "s") if abs(seconds) >= 1 else (1e3, "ms") if abs(seconds) >= 1e-3 else (1e6, "µs")
    return f"{significant(seconds * scale)} {unit}"


def mebibytes(size: float) -> str:
    return f"{significant(size / 2**20)} MiB"


def verdict(target: str, met: bool) -> str:
    return f"{target}: {'met' if met else 'MISSED'}"


class Report:
    """Prints a study's tables as they come, and keeps them in NAME.md, beside NAME.json and NAME.png."""

    def __init__(self, name: str, args: argparse.Namespace) -> None:
        args.out.mkdir(parents=True, exist_ok=True)
        self._path: Path = args.out / name
        self._text: list[str] = []
        self._failures: list[str] = []
        hardware = machine()
        self.data: Row = {"version": 2, "study": name, "seed": args.seed, "quick": args.quick, "machine": hardware}
        self.say(f"{name}, seed {args.seed}: {hardware['processor']}, {hardware['cores']} cores")

    def say(self, text: str) -> None:
        self._text.append(text)
        print(text, end="\n\n", flush=True)

    def table(self, title: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """In Markdown, aligned so that it also reads well in a terminal."""
        cells = [[str(cell) for cell in row] for row in [headers, *rows]]
        widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
        cells.insert(1, ["-" * widths[0], *(":".rjust(width, "-") for width in widths[1:])])
        lines = (" | ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in cells)
        self.say(f"{title}\n\n" + "\n".join(f"| {line} |" for line in lines))

    def check(self, holds: bool, failure: str) -> None:
        """For values, never for times. A failure does not stop the study, but sets its exit status."""
        if not holds:
            self._failures.append(failure)

    @contextmanager
    def figure(self, width: float, height: float, suffix: str = "") -> Iterator[Any]:
        """An empty Matplotlib figure, which is saved at the end of the block."""
        import matplotlib
        from matplotlib.figure import Figure

        with matplotlib.rc_context(_STYLE):
            figure = Figure(figsize=(width, height), layout="constrained")
            yield figure
            figure.savefig(f"{self._path}{suffix}.png", dpi=150)

    def save(self) -> None:
        self._path.with_suffix(".json").write_text(json.dumps(self.data | {"failures": self._failures}, indent=1))
        self._path.with_suffix(".md").write_text("\n\n".join(self._text) + "\n", encoding="utf-8")

    def run(self, parts: Iterable[Callable[["Report", argparse.Namespace], None]], args: argparse.Namespace) -> int:
        """Saves after each part, and then finishes."""
        for part in parts:
            part(self, args)
            self.save()
        return self.finish()

    def finish(self) -> int:
        """Returns the exit status."""
        for failure in self._failures:
            self.say(f"WRONG: {failure}")
        self.save()
        print(f"Written to {self._path}.*")
        return 1 if self._failures else 0
