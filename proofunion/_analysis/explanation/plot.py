"""The importances, and the graph of which proofs share which events. Needs the `plot` extra."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping
from itertools import islice
from statistics import fmean
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..._base.display import format_probability, printable
from ..._base.events import Event, event_and_sign
from .report import Findings

_BARS, _NODES, _NAME_LENGTH = 15, 25, 32
_BLUE, _ORANGE, _GREY = "#0072B2", "#D55E00", "#999999"


def save_plot(explanations: Mapping[str, Findings], path: str, file_format: str) -> None:
    """A row of two panels for each query."""
    with rc_context({"text.parse_math": False, "text.usetex": False, "axes.formatter.use_mathtext": False}):
        figure = Figure(figsize=(12, 6 * len(explanations)), layout="constrained")
        rows = figure.subfigures(len(explanations), squeeze=False)[:, 0]
        for row, (query, explanation) in zip(rows, explanations.items(), strict=True):
            value = format_probability(explanation.value, explanation.log_value, digits=6)
            row.suptitle(f"{_label(query)}: probability {value}", fontweight="bold")
            if explanation.notes:
                row.supxlabel("\n".join(textwrap.fill(f"note: {printable(x)}", 170) for x in explanation.notes), size=8)
            bars, graph = row.subplots(1, 2)
            _draw_importances(bars, explanation)
            _draw_sharing(graph, explanation)
        figure.savefig(path, format=file_format, dpi=150)


def _label(name: object) -> str:
    text, half = printable(name), _NAME_LENGTH // 2
    return text if len(text) <= _NAME_LENGTH else f"{text[:half]}…{text[1 - half :]}"


def _part(shown: int, total: int) -> str:
    return f" ({shown} of {total:,} events)" if shown < total else ""


def _draw_importances(axes: Axes, explanation: Findings) -> None:
    events = dict(islice(explanation.events.items(), _BARS))
    places = np.arange(len(events))
    for shift, name, colour in (-0.2, "Birnbaum", _BLUE), (0.2, "criticality", _ORANGE):
        sizes = [getattr(importance, name.lower()) for importance in events.values()]
        # A criticality has no lower bound; one far below 0 would flatten all other bars.
        bars = axes.barh(places + shift, np.nan_to_num(sizes).clip(-1, 1), 0.4, color=colour, label=name)
        axes.bar_label(bars, ["undefined" if math.isnan(x) else f"{x:.3g}" for x in sizes], padding=2, size=7)
    axes.set_yticks(places, map(_label, events))
    axes.set_ylim(max(len(events), 4) - 0.4, -0.6)
    axes.margins(x=0.15)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_title("Importance" + _part(len(events), len(explanation.events)))
    axes.spines[["top", "right"]].set_visible(False)
    if events:
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.05), ncols=2, frameon=False)


def _draw_sharing(axes: Axes, explanation: Findings) -> None:
    uses: dict[Event, list[tuple[int, bool]]] = {}
    for rank, proof in enumerate(explanation.proofs):
        for event, occurs in map(event_and_sign, proof.premises):
            uses.setdefault(event, []).append((rank, occurs))
    shown = sorted(uses, key=lambda event: -len(uses[event]))[:_NODES]
    shown.sort(key=lambda event: fmean(rank for rank, _ in uses[event]))  # beside its proofs, so few lines cross

    proof_places = _spread(len(explanation.proofs))
    for event, place in zip(shown, _spread(len(shown)), strict=True):
        colour = _BLUE if len(uses[event]) > 1 else _GREY
        for rank, occurs in uses[event]:
            axes.plot(
                [0, 1], [place, proof_places[rank]], "-" if occurs else "--", color=colour, linewidth=1, alpha=0.7
            )
        axes.plot(0, place, "o", color=colour)
    axes.plot(np.ones_like(proof_places), proof_places, "s", color="black")

    axes.set_yticks(_spread(len(shown)), map(_label, shown))
    right = axes.secondary_yaxis("right")
    chances = [format_probability(proof.availability, proof.log_availability, digits=3) for proof in explanation.proofs]
    right.set_ticks(proof_places, [f"rank {rank}: {chance}" for rank, chance in enumerate(chances, 1)])
    for side in axes, right:
        side.spines[:].set_visible(False)
        side.tick_params(length=0)
    axes.set(xticks=[], ylim=(1, 0), title="The likeliest proofs and their events" + _part(len(shown), len(uses)))
    key: Any = [("shared", _BLUE, "-"), ("in one of these proofs", _GREY, "-"), ("negated", "black", "--")]
    handles = [Line2D([], [], label=label, color=colour, linestyle=dashes) for label, colour, dashes in key]
    axes.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, -0.05), ncols=3, frameon=False)


def _spread(count: int) -> list[float]:
    return [(index + 0.5) / count for index in range(count)]
