"""What the studies share: their options, and their tables, JSON and figures."""

import argparse
import json
import os
import platform
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import metadata
from importlib.util import find_spec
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


class Report:
    """Prints a study's tables as they come, and keeps them in NAME.md, beside NAME.json and NAME.png."""

    def __init__(self, name: str, args: argparse.Namespace) -> None:
        args.out.mkdir(parents=True, exist_ok=True)
        self._path: Path = args.out / name
        self._text: list[str] = []
        self._failures: list[str] = []
        hardware = machine()
        self.data: Row = {"study": name, "seed": args.seed, "quick": args.quick, "limit": args.limit}
        self.data["machine"] = hardware
        self.say(f"{name}, seed {args.seed}: {hardware['processor']}, {hardware['cores']} cores")

    def say(self, text: str) -> None:
        self._text.append(text)
        print(text, end="\n\n", flush=True)

    def table(self, title: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """In Markdown, aligned so that it also reads well in a terminal."""
        cells = [[str(cell) for cell in row] for row in [headers, *rows]]
        self.data.setdefault("tables", {})[title] = [*cells]
        widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
        cells.insert(1, ["-" * widths[0], *(":".rjust(width, "-") for width in widths[1:])])
        lines = (" | ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in cells)
        self.say(f"{title}\n\n" + "\n".join(f"| {line} |" for line in lines))

    def has(self, *peers: str) -> bool:
        """Whether these modules or commands are all installed. If not, it says that their part is skipped."""
        if missing := [peer for peer in peers if not find_spec(peer) and not shutil.which(peer)]:
            self.say(f"Skipped, since it is not installed: {', '.join(missing)}.")
        return not missing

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

    def finish(self) -> int:
        """Returns the exit status."""
        for failure in self._failures:
            self.say(f"WRONG: {failure}")
        self.save()
        print(f"Written to {self._path}.*")
        return 1 if self._failures else 0


def study(name: str, description: str | None, parts: Sequence[Callable[[Report, argparse.Namespace], None]]) -> int:
    """Runs the parts that the command line names, or all of them, and returns the exit status."""
    named = {part.__name__.replace("_", "-"): part for part in parts}
    options = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = options.add_argument
    add("parts", nargs="*", metavar="PART", help=f"of {', '.join(named)} (default: all)")
    add("--folder", type=Path, nargs="+", default=[], metavar="PATH", help="inputs in place of the generated ones")
    add("--match", nargs="+", default=[""], metavar="TEXT", help="only the inputs with some TEXT in their name")
    add("--skip", nargs="+", default=[], metavar="TEXT", help="and not those with some TEXT in their name")
    add("--limit", type=float, default=10.0, metavar="SECONDS", help="for one solve (default: 10)")
    add("--ours", action="store_true", help="run no peer in fields engines, workloads, lists counters and lists losses")
    add("--seed", type=int, default=0, help="for the generated inputs (default: 0)")
    add("--out", type=Path, default=Path("build/bench"), metavar="DIR", help="default: build/bench")
    add("--quick", action="store_true", help="small inputs, to check values; ignore the times")
    args = options.parse_args()
    if unknown := set(args.parts) - named.keys():
        options.error(f"there is no part {min(unknown)}; there are {', '.join(named)}")
    if not 0 < args.limit < float("inf"):
        options.error(f"--limit is {args.limit}; it must be a positive number")
    report = Report("-".join([name, *args.parts]), args)
    for part in args.parts or named:
        named[part](report, args)
        report.save()
    return report.finish()
