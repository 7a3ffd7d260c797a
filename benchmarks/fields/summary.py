"""The tables and the figure of the study."""

from statistics import geometric_mean
from typing import Any

from ..contenders.fields import OURS
from ..harness.output import COLOURS, Report, duration, mebibytes, significant
from ..inputs.cases import EVENT_TREES, FAULT_TREES, FIELDS, NETWORKS, PROGRAMS
from .matches import CONTENDERS, Match

_SCRAM_FLOOR = 0.01  # seconds; trees that it solves sooner stay out of the mean
_PEER = {PROGRAMS: "best of ProbLog and aspmc", FAULT_TREES: "SCRAM", EVENT_TREES: "SCRAM", NETWORKS: "Graphillion"}
_TIMED = {
    PROGRAMS: "from the ground program to all queries",
    FAULT_TREES: "after reading",
    EVENT_TREES: "after reading, all sequences",
    NETWORKS: "from the NetworkX graph to the value; the number of terminals follows the name",
}


def _times(ratio: float) -> str:
    return f"{significant(ratio)}×"


def _in_mean(matches: list[Match]) -> list[Match]:
    raced = [match for match in matches if match.rivals]
    return [match for match in raced if match.case.field != FAULT_TREES or match.best.seconds > _SCRAM_FLOOR]


def _ran(matches: list[Match]) -> set[str]:
    return {label for match in matches for label in match.runs}


def _peer(field: str, matches: list[Match]) -> str:
    return "ProbLog" if field == PROGRAMS and "aspmc" not in _ran(matches) else _PEER[field]


def _field_table(report: Report, field: str, matches: list[Match]) -> None:
    labels = [contender.label for contender in CONTENDERS[field] if contender.label in _ran(matches)]
    rows = []
    for match in matches:
        bound = "≥ " if match.rivals and not match.best.solved else ""
        ratio = bound + _times(match.ratio) if match.rivals and (match.ours.solved or match.best.solved) else ""
        ours = duration(match.our_whole) if match.ours.solved else ""
        theirs = bound + duration(match.best_whole) if match.rivals else ""
        witness = (match.witness or "nothing") if match.runs[OURS].solved else ""
        runs = [match.judged(label) if label in match.runs else "" for label in labels]
        rows.append([match.case.name, *runs, ratio, ours, theirs, mebibytes(match.ours.peak), witness])
    headers = ["input", *labels, "ratio", "ours, end to end", "peer, end to end", "our peak", "checked against"]
    report.table(f"{field.capitalize()}, {_TIMED[field]}", headers, rows)
    notes = [
        f"- {label} is not installed, and was skipped."
        for label in (contender.label for contender in CONTENDERS[field] if not contender.installed)
        if label not in labels
    ]
    for match in matches:
        runs_by_label = {label: match.judged(label) for label in match.runs}
        notes += [f"- {match.case.name}, {label}: {run.detail}" for label, run in runs_by_label.items() if run.detail]
    if notes:
        report.say("\n".join(notes))


def _figures(matches: list[Match]) -> dict[str, Any]:
    figures = {
        "inputs": len(matches),
        "solved": sum(match.ours.solved for match in matches),
        "peer_solved": sum(any(run.solved for run in match.rivals) for match in matches),
        "unchecked": [match.case.name for match in matches if match.ours.solved and not match.witness],
        "longest": max((match.ours.seconds for match in matches if match.ours.solved), default=None),
        "peak": max(match.ours.peak for match in matches),
        "in_mean": len(counted := _in_mean(matches)),
    }
    if counted:
        figures["mean"] = geometric_mean(match.ratio for match in counted)
        figures["mean_end_to_end"] = geometric_mean(match.best_whole / match.our_whole for match in counted)
    if decided := [match for match in matches if match.rivals and (match.ours.solved or match.best.solved)]:
        least = min(decided, key=lambda match: match.ratio)
        figures |= {"least": least.ratio, "least_at": least.case.name}
    return figures


def _summary_row(field: str, matches: list[Match], figures: dict[str, Any]) -> list[str]:
    raced = len(_ran(matches)) > 1
    installed = any(contender.installed for contender in CONTENDERS[field][1:])
    return [
        field,
        _peer(field, matches) + ("" if raced else ", not run" if installed else ", not installed"),
        f"{figures['solved']} of {figures['inputs']}",
        str(figures["peer_solved"]) if raced else "",
        f"{_times(figures['mean'])} over {figures['in_mean']}" if "mean" in figures else "",
        f"{_times(figures['least'])} ({figures['least_at']})" if "least" in figures else "",
        _times(figures["mean_end_to_end"]) if "mean" in figures else "",
        duration(figures["longest"]) if figures["longest"] else "",
        mebibytes(figures["peak"]),
    ]


def _panel(axes: Any, field: str, matches: list[Match], span: tuple[float, float]) -> None:
    for factor in (1, 10, 100, 1000, 10_000):
        axes.plot(span, [end / factor for end in span], color="#555555" if factor == 1 else "#CCCCCC", linewidth=0.8)
        if span[1] / factor > span[0]:
            axes.text(1.15 * span[1], span[1] / factor, f"{factor:,}×", va="center", size=8, color="#555555")
    kinds = {
        (True, True): ("both finish", {"color": COLOURS[1], "marker": "o"}),
        (True, False): ("the peer runs out of time", {"color": COLOURS[1], "marker": ">", "fillstyle": "none"}),
        (False, True): ("only the peer finishes", {"color": COLOURS[0], "marker": "^"}),
        (False, False): ("neither finishes", {"color": COLOURS[0], "marker": "x"}),
    }
    for kind, (label, style) in kinds.items():
        if chosen := [match for match in matches if (match.ours.solved, match.best.solved) == kind]:
            points = [match.best.seconds for match in chosen], [match.ours.seconds for match in chosen]
            axes.plot(*points, linestyle="", markersize=5.5, label=label, **style)
    figures = _figures(matches)
    mean = f": {_times(figures['mean'])} (geometric mean)" if "mean" in figures else ""
    axes.set(xscale="log", yscale="log", xlim=span, ylim=span, aspect="equal", title=field.capitalize() + mean)
    axes.set_xlabel(_peer(field, matches))
    axes.grid(False)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_ticks([tick for tick in (1e-5, 1e-3, 0.1, 10) if span[0] <= tick <= span[1]])
        axis.set_major_formatter(lambda seconds, _: duration(seconds))
    axes.minorticks_off()


def _draw(report: Report, by_field: dict[str, list[Match]]) -> None:
    raced = {field: [match for match in matches if match.rivals] for field, matches in by_field.items()}
    if not (panels := {field: matches for field, matches in raced.items() if matches and field != EVENT_TREES}):
        return
    times = [run.seconds for matches in panels.values() for match in matches for run in (match.ours, match.best)]
    with report.figure(0.7 + 3.6 * len(panels), 4.2) as figure:
        row = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
        legend: dict[str, Any] = {}
        for axes, (field, matches) in zip(row, panels.items(), strict=True):
            _panel(axes, field, matches, (min(times) / 2, max(times) * 2))
            legend |= dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True))
        row[0].set_ylabel(OURS)
        figure.legend(legend.values(), legend.keys(), loc="outside lower center", ncols=4 if len(panels) > 1 else 2)


def summarise(report: Report, matches: list[Match]) -> None:
    by_field = {field: chosen for field in FIELDS if (chosen := [m for m in matches if m.case.field == field])}
    for field, chosen in by_field.items():
        _field_table(report, field, chosen)
    figures = report.data["summary"] = {field: _figures(chosen) for field, chosen in by_field.items()}
    headers = ["field", "peer", "we solve", "peer solves", "geometric mean", "least", "mean, end to end"]
    rows = [_summary_row(field, chosen, figures[field]) for field, chosen in by_field.items()]
    report.table("The peer's time over ours", [*headers, "our longest", "our peak"], rows)
    report.say(
        f"A time-out on either side counts as {matches[0].limit:g} s. The means leave out inputs on which every peer "
        f"failed, and fault trees that SCRAM solves within {duration(_SCRAM_FLOOR)}."
    )
    if unchecked := [name for field in figures.values() for name in field["unchecked"]]:
        report.say(f"Unchecked, for want of a reference or a peer's value: {', '.join(unchecked)}.")
    _draw(report, by_field)
