"""The circuit of each solver: its values, their logarithms and its gradient."""

import numpy as np
import pytest

import proofunion as pu
from proofunion._engine.forcing import forced

from .cases import premise
from .casting import cast
from .families import EVERY
from .results import PATIENCE
from .test_solvers import SOLVERS, families_for
from .worlds import close

COMPILERS = [name for name in SOLVERS if name not in ("inclusion-exclusion", "near-certain", "cutpoints", "singly")]


@pytest.mark.parametrize("name", [None, *COMPILERS])
def test_values_and_gradients(name):
    def check(case, oracle, rng):
        queries = ["top"] if case.flat else case.queries
        try:
            with forced(name, short_turns=rng.random() < 0.3):
                if case.flat:
                    circuit = pu.compile(case.problem("top"), time_limit=PATIENCE)
                else:
                    circuit = case.graph().compile([premise(q) for q in queries], time_limit=PATIENCE)
        except pu.LimitExceeded:
            return
        p = np.array([case.p[e] for e in circuit.events])
        values, logs = (np.atleast_1d(circuit.probability(p, log=log)) for log in (False, True))
        for query, value, log in zip(queries, values, logs, strict=True):
            assert close(value, truth := oracle.value(query), oracle.slack), query
            assert not truth or oracle.slack or close(log, np.log(truth), 2e-12), query
        yield "values"
        if oracle.slack:
            return

        query = rng.choice(queries)
        cotangent = None if case.flat else [float(query == other) for other in queries]
        gradient = dict(zip(circuit.events, circuit.gradient(p, cotangent=cotangent), strict=True))
        for event in map(rng.choice, rng.sample(oracle.free, min(4, len(oracle.free)))):
            right, size = oracle.derivative(query, event)
            assert size > 1e300 or close(gradient.get(event, 0.0), right, 1e-11 * size), (query, event)
        yield "gradient"

    least = {"values": 60, "gradient": 20} | ({name: 10} if name not in (None, "list", "merge") else {})
    cast(check, 100, families_for(name) if name else EVERY, worlds=2**12, least=least)
