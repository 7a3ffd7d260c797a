"""Bounds and samples, under limits so tight that they are all there is."""

from .casting import cast
from .results import judge, solved


def test_samples():
    def check(case, oracle, rng):
        limits = rng.choice([{"time_limit": 0.002}, {"time_limit": 0.02}, {"time_limit": 0.02, "epsilon": 0.2}])
        judge(results := solved(case, method="sample", delta=1e-9, threads=1, **limits), oracle)
        yield from ("estimated" for result in results.values() if not result.exact)

    cast(check, 200, least={"estimated": 50})


def test_bounds():
    def check(case, oracle, rng):
        short = {"time_limit": 10 ** rng.uniform(-5, -2.5), "threads": 1}
        cramped = {"time_limit": 0.01, "memory_limit": int(10 ** rng.uniform(3, 6)), "threads": rng.choice([1, 2])}
        for limits in (short, cramped):
            judge(results := solved(case, method="ddnnf", delta=1e-9, **limits), oracle)
            yield from ("bounded" for result in results.values() if not result.exact)

    cast(check, 200, least={"bounded": 20})
