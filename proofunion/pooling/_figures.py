"""The paper's six figures, drawn from our own simulations. Needs the `plot` extra."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import pooling
from ._checks import Values
from ._mechanisms import Rounds, readings
from ._scores import log_stakes
from ._worlds import ALPHAS, POOLS, SETTINGS, SWEEP, WORLDS, generator, play

_MOST_ROUNDS = 1_000_000  # more would not show, and these rounds are all in memory at once
_WEALTH_ROUNDS = 500
_REFERENCE: dict[str, Any] = {"color": "black", "linestyle": (0, (3, 3)), "linewidth": 1.1, "zorder": 3}
_COLOURS = {  # Okabe and Ito's palette, which suits colour-blind readers
    "average": "#0072B2",
    "geometric": "#56B4E9",
    "upco": "#D55E00",
    "mycin": "#009E73",
    "noisy_or": "#CC79A7",
    "maximum": "#666666",
    "problog": "#E69F00",
}


def figures(rounds: int, seed: int) -> Iterator[tuple[str, Figure]]:
    """Each figure with its name."""
    rounds = min(rounds, _MOST_ROUNDS)
    samples = {
        "Alternative readings (exact: average)": readings(generator("1", seed), rounds),
        "Independent evidence (exact: upco)": WORLDS["2"].simulate(generator("2", seed), rounds),
    }
    yield "rules-probability", _probability_rules()
    yield "rules-confidence", _confidence_rules()
    yield "reliability", _reliability(samples)
    yield "wealth", _wealth(seed)
    yield "murphy", _murphy(samples)
    yield "alpha-sweep", _sweep(rounds, seed)


def _probability_rules() -> Figure:
    figure, panels = _two_panels("first probability", "pooled probability")
    x = np.linspace(0, 1, 401)
    for axes, second in zip(panels, (0.3, 0.7), strict=True):
        axes.set_title(f"Second probability {second}")
        for name in "average", "geometric", "upco", "noisy_or", "maximum":
            dashes = {"noisy_or": "--", "maximum": ":"}.get(name, "-")
            _line(axes, name, x, getattr(pooling, name)(x, second), linestyle=dashes)
    return _with_legend(figure)


def _confidence_rules() -> Figure:
    figure, panels = _two_panels("first confidence (0.5 is no information)", "combined confidence")
    x = np.append(np.linspace(0, 0.5, 201), np.linspace(0.5 + 1e-9, 1, 201))
    for axes, second in zip(panels, (0.25, 0.75), strict=True):
        axes.set_title(f"Second confidence {second} ({'opposes' if second < 0.5 else 'supports'})")
        _line(axes, "upco", x, pooling.upco(x, second))
        _line(axes, "mycin", x, pooling.mycin(x, second, scale="confidence"))
        vetoed = pooling.problog(x, second, scale="confidence")
        _line(axes, "problog", np.insert(x, 201, np.nan), np.insert(vetoed, 201, np.nan), linestyle="--")  # the jump
    return _with_legend(figure)


def _reliability(samples: dict[str, Rounds]) -> Figure:
    figure, panels = _two_panels("mean pooled value in each of 25 bins", "observed frequency")
    for axes, (title, sample) in zip(panels, samples.items(), strict=True):
        axes.set_title(title)
        axes.plot([0, 1], [0, 1], label="calibrated", **_REFERENCE)
        for name, rule in POOLS.items():
            bins = pooling.reliability_bins(rule(sample), sample.outcome)
            _line(axes, name, bins.forecast, bins.frequency, marker=".")
    return _with_legend(figure)


def _wealth(seed: int) -> Figure:
    figure, panels = _two_panels("round", "log wealth (bits)", same_scale=False)
    for axes, key in zip(panels, "12", strict=True):
        world = WORLDS[key]
        sample = world.simulate(generator(key, seed), _WEALTH_ROUNDS)
        axes.set_title(f"{world.story.capitalize()} (exact: {world.exact})")
        for name, q in _forecasts(sample):
            wealth = np.append(0, np.cumsum(1 + log_stakes(q, sample.outcome.astype(float))))
            _line(axes, name, np.arange(len(wealth)), wealth)
    return _with_legend(figure)


def _murphy(samples: dict[str, Rounds]) -> Figure:
    figure, panels = _two_panels("cost ratio", "avoidable expense a round")
    for axes, (title, sample) in zip(panels, samples.items(), strict=True):
        axes.set_title(title)
        for name, q in _forecasts(sample):
            _line(axes, name, *pooling.murphy_curve(q, sample.outcome))
    return _with_legend(figure)


def _sweep(rounds: int, seed: int) -> Figure:
    figure = Figure(figsize=(8, 4.8), layout="constrained")
    axes = figure.add_subplot(xlabel="α, the weight of each source's log-odds", ylabel="oracle gap (bits a round)")
    axes.set_title("The log-odds family; a dot marks the best α")
    axes.grid(alpha=0.25)
    for (key, world), colour in zip(SETTINGS.items(), ("#0072B2", "#D55E00", "#009E73", "#CC79A7"), strict=True):
        scores = play(key, rounds, seed).scores
        gaps = [scores[rule].gap for rule in SWEEP]
        axes.plot(ALPHAS, gaps, color=colour, label=world.story, marker="o", markevery=[int(np.argmin(gaps))])
    axes.legend(frameon=False)
    return figure


def _forecasts(sample: Rounds) -> list[tuple[str, Values]]:
    return [("oracle", sample.truth), *((name, rule(sample)) for name, rule in POOLS.items())]


def _two_panels(xlabel: str, ylabel: str, *, same_scale: bool = True) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(10, 4.8), layout="constrained")
    figure.subplots(1, 2, sharey=same_scale, subplot_kw={"xlabel": xlabel})
    figure.axes[0].set_ylabel(ylabel)
    for axes in figure.axes:
        axes.grid(alpha=0.25)
    return figure, figure.axes


def _line(axes: Axes, name: str, x: Values, y: Values, **style: Any) -> None:
    axes.plot(x, y, label=name, **(_REFERENCE if name == "oracle" else {"color": _COLOURS[name]}), **style)


def _with_legend(figure: Figure) -> Figure:
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=6, frameon=False)
    return figure
