"""Solves a case, and holds the results against the oracle."""

import math

import numpy as np

import proofunion as pu

from .cases import premise, spelled
from .worlds import close

PATIENCE = 0.4  # seconds for a solve that may be out of reach


def limits_for(case):
    """None for a small case, so that it takes the same path on every machine."""
    return {} if case.world_count() <= 2**22 else {"time_limit": PATIENCE, "delta": 0}


def solved(case, **options):
    """The result of each query that has one, if only bounds."""
    if case.flat:
        results = {q: bounded(case.problem(q), **options) for q in case.queries}
    else:
        try:
            results = case.graph().solve(case.p, [premise(q) for q in case.queries], **options)
        except pu.LimitExceeded as limit:
            results = limit.results | {q: error.result for q, error in limit.errors.items()}
    return {spelled(q): result for q, result in results.items() if result is not None}


def bounded(problem, **options):
    try:
        return problem.solve(**options)
    except pu.LimitExceeded as limit:
        return limit.result


def judge(results, oracle):
    for query, result in results.items():
        truth, slack = oracle.value(query), oracle.slack
        details = f"{query} is {truth}, but came out as {result!r} in [{result.lower}, {result.upper}]"
        if result.exact:
            assert close(result.value, truth, slack), details
            log = float(np.log(truth)) if truth else -math.inf
            assert slack or result.log_value == log or close(result.log_value, log, 2e-12), details
        margin = slack + 2e-17 * truth
        assert result.lower - margin <= truth <= result.upper + margin, details
        assert result.lower <= result.value <= result.upper or (math.isnan(result.value) and not result.exact), details
        margin += 1e-12 * truth
        assert result.interval[0] - margin <= truth <= result.interval[1] + margin, details
