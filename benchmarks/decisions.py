"""How much sooner a threshold or the best ten are known than every value.

    python -m benchmarks.decisions

The problems are the candidate answers to one question on a knowledge graph. Each proof is a rule with three facts.
"""

import argparse
import random
import sys
from time import process_time
from typing import Any

import proofunion as pu

from .harness.output import Report, duration, parser, verdict

_LEAST_GAIN = 10


def _candidates(count: int, seed: int) -> list[pu.Problem]:
    rng = random.Random(seed)
    p: dict[Any, float] = {("rule", rule): rng.uniform(0.01, 0.15) for rule in range(60)}
    p |= {fact: rng.uniform(0.1, 0.6) for fact in range(600)}
    sizes = [min(4000, 3 + int(rng.lognormvariate(5, 1.2))) for _ in range(count)]
    return [
        pu.Problem([[("rule", rng.randrange(60)), *rng.sample(range(600), 3)] for _ in range(size)], p)
        for size in sizes
    ]


def _gains(report: Report, args: argparse.Namespace) -> None:
    count, epsilon = (25, 0.05) if args.quick else (250, 0.002)
    problems = _candidates(count, args.seed)

    def solved(**question: Any) -> tuple[float, list[pu.Result]]:
        start = process_time()
        results = pu.solve_many(problems, epsilon=epsilon, threads=1, **question)
        return process_time() - start, results

    whole, values = solved()
    rows = [["every value", duration(whole), "", ""]]
    for option, value in ("top", 10), ("threshold", 0.9), ("threshold", 0.5):
        seconds, results = solved(**{option: value})
        pairs = zip(results, values, strict=True)
        agree = all(a.interval[0] <= b.interval[1] and b.interval[0] <= a.interval[1] for a, b in pairs)
        report.check(agree, f"{option}={value}: an interval excludes the value")
        report.data[f"{option}={value}"] = {"seconds": seconds, "gain": (gain := whole / seconds)}
        rows.append(
            [f"{option}={value}", duration(seconds), f"{gain:.1f}", verdict(f"≥ {_LEAST_GAIN}", gain >= _LEAST_GAIN)]
        )
    report.table(f"{count} candidates, epsilon={epsilon}", ["question", "CPU time", "gain", "target"], rows)


def main() -> int:
    args = parser(__doc__).parse_args()
    return Report("decisions", args).run([_gains], args)


if __name__ == "__main__":
    sys.exit(main())
