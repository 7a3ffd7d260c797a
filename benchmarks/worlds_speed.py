"""Time the pooling worlds, and one of them against a plain Python loop over its rounds.

    python benchmarks/worlds_speed.py

The loop is a lean one, with no NumPy scalars and no checks. Times are the least processor time of several runs.
"""

import math
import random
import time
import timeit
from collections.abc import Callable
from functools import partial

from proofunion.pooling._scores import CLIP
from proofunion.pooling._worlds import NUMBERED, play

ROUNDS = 100_000
AGREEMENT = 0.02  # bits: about four standard errors of the difference between two runs


def odds_product(p1: float, p2: float, power: float) -> float:
    odds: float = (p1 / (1 - p1) * p2 / (1 - p2)) ** power
    return odds / (1 + odds)


def mycin(p1: float, p2: float) -> float:
    s1, s2 = 2 * p1 - 1, 2 * p2 - 1
    if s1 * s2 < 0:
        return (1 + (s1 + s2) / (1 - min(abs(s1), abs(s2)))) / 2
    return (1 + s1 + s2 - s1 * abs(s2)) / 2


def report(rng: random.Random, outcome: bool) -> float:
    accuracy = rng.uniform(0.55, 0.95)
    return accuracy if (rng.random() < accuracy) == outcome else 1 - accuracy


def world_2_by_loop() -> dict[str, float]:
    """The growth of each rule."""
    rng = random.Random(0)
    bits = dict.fromkeys(["oracle", "upco", "geometric", "average", "mycin", "noisy_or"], 0.0)
    for _ in range(ROUNDS):
        outcome = rng.random() < 0.5
        p1, p2 = report(rng, outcome), report(rng, outcome)
        truth, upco, geometric = odds_product(p1, p2, 1), odds_product(p1, p2, 1), odds_product(p1, p2, 0.5)
        bets = truth, upco, geometric, (p1 + p2) / 2, mycin(p1, p2), p1 + p2 - p1 * p2
        for rule, q in zip(bits, bets, strict=True):
            bits[rule] += math.log2(2 * min(max(q if outcome else 1 - q, CLIP), 1 - CLIP))
    return {rule: total / ROUNDS for rule, total in bits.items()}


def seconds(job: Callable[[], object]) -> float:
    return min(timeit.repeat(job, timer=time.process_time, number=1, repeat=7))


def main() -> None:
    scores = play("2", ROUNDS, 0).scores
    for rule, growth in world_2_by_loop().items():
        if abs(growth - scores[rule].growth) > AGREEMENT:
            raise SystemExit(f"the loop gives {rule} a growth of {growth:.3f}, the library {scores[rule].growth:.3f}")
    times = {name: seconds(partial(play, name, ROUNDS, 0)) for name in NUMBERED}
    for name, taken in {**times, "all": sum(times.values())}.items():
        print(f"world {name:<3} {1000 * taken:6.1f} ms")
    loop = seconds(world_2_by_loop)
    print(f"world 2 by a loop: {1000 * loop:.0f} ms, {loop / times['2']:.1f} times as long ({ROUNDS:,} rounds)")


if __name__ == "__main__":
    main()
