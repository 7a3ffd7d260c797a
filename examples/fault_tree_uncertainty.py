"""How sure is a fault tree's answer, and how does it grow with time? One circuit serves 10,000 guesses at 25 times.

Each probability and rate of cooling.xml is taken as the median of a lognormal distribution. Its error factor, the 95th
percentile over the median, is made up. The pumps are of one make, so they share one uncertain rate.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import proofunion as pu

(problem,) = pu.read(Path(__file__).with_name("cooling.xml"), mission_time=720).values()
circuit = pu.compile(problem)
rng = np.random.default_rng(0)


def guesses(median, error_factor):
    return rng.lognormal(np.log(median), np.log(error_factor) / 1.645, 10_000)


pump_rate = guesses(3e-5, 3)  # per hour
on_demand = {event: guesses(problem.probabilities[event], 3).clip(max=1) for event in ("grid", "diesel", "intake")}


def top_event(hours):
    """One probability for each guess."""
    p = on_demand | dict.fromkeys(["pump-a", "pump-b", "pump-c"], -np.expm1(-pump_rate * hours))
    return circuit.probability(np.column_stack([p[event] for event in circuit.events]))


hours = np.linspace(0, 720, 25)
curves = np.array([top_event(time) for time in hours])
low, median, high = np.percentile(curves, [5, 50, 95], axis=1)
point, last = circuit.probability(problem.probabilities), curves[-1]
print(f"at 720 h: point value {point:.4f}, mean {last.mean():.4f}, 90 % between {low[-1]:.4f} and {high[-1]:.4f}")

figure, (spread, growth) = plt.subplots(1, 2, figsize=(9, 3.2), layout="constrained")
spread.hist(last, np.geomspace(last.min(), last.max(), 60), alpha=0.5)
spread.axvline(point, color="black", linestyle=":", label="point value")
spread.axvline(last.mean(), color="C1", label="mean")
spread.set(xscale="log", xlabel="probability of no cooling by 720 h", ylabel="guesses")
spread.legend(frameon=False)
growth.fill_between(hours, low, high, alpha=0.25, label="5th to 95th percentile")
growth.plot(hours, median, label="median")
growth.plot(hours, curves.mean(axis=1), color="C1", label="mean")
growth.set(xlabel="hours", ylabel="probability of no cooling", xlim=(0, 720), ylim=(0, None))
growth.legend(frameon=False, loc="upper left")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "uncertainty.png", dpi=120)
