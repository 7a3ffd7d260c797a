"""Every call with a time limit comes back, also on small symmetric inputs, on which solvers are apt to get lost.

The limits here are short and the patience is long: how promptly they come back is for benchmarks.limits.
"""

import itertools
import json
import pickle
import random
import subprocess
import sys

import pytest
from problems import vote

from proofunion import Not

PATIENCE = 120  # seconds

CALLS = """
import contextlib, pickle, sys
import proofunion as pu
from proofunion._formats.sdd import write_sdd

proofs, p, structure = pickle.load(sys.stdin.buffer)
problem, limit = pu.Problem(proofs, p, **structure), {"time_limit": 0.2}
results = [problem.solve(method=method, **limit) for method in ("ddnnf", "sdd", "sample")]
results += [pu.union_probability(proofs, p, **structure, **limit), *pu.solve_many([problem], **limit)]
assert max(result.lower for result in results) <= min(result.upper for result in results) * (1 + 1e-11)
for call in (
    lambda: problem.solve(method="inclusion-exclusion", **limit),
    lambda: pu.compile(proofs, **structure, **limit),
    lambda: pu.compare(proofs, p, **structure, **limit),
    lambda: pu.explain(proofs, p, **structure, **limit),
    lambda: write_sdd(problem, sys.argv[1], **limit),
):
    with contextlib.suppress(pu.LimitExceeded):
        call()
assert not {"pysat", "problog"} & set(sys.modules)
"""


def uneven(count):
    rng = random.Random(count)
    return [rng.uniform(0.02, 0.05) for _ in range(count)]


def pigeons(holes):
    """A proof for each way of failing to give holes + 1 pigeons a hole each."""
    nests = [range(pigeon * holes, (pigeon + 1) * holes) for pigeon in range(holes + 1)]
    clashes = [pair for hole in zip(*nests, strict=True) for pair in itertools.combinations(hole, 2)]
    return clashes + [list(map(Not, nest)) for nest in nests], uneven(holes * (holes + 1)), {}


def triangles(nodes):
    edge = {pair: number for number, pair in enumerate(itertools.combinations(range(nodes), 2))}
    corners = itertools.combinations(range(nodes), 3)
    return [[edge[pair] for pair in itertools.combinations(three, 2)] for three in corners], uneven(len(edge)), {}


SYMMETRIC = {
    "vote": (*vote(3, 7), {}),
    "vote of groups given a vote": (*vote(4, 12), {"exclusive": [range(6), range(6, 9)], "given": vote(2, 12)[0]}),
    "triangles": triangles(8),
    "pigeons": pigeons(6),
}


@pytest.mark.parametrize("name", SYMMETRIC)
def test_every_call_comes_back(name, tmp_path):
    command = [sys.executable, "-c", CALLS, tmp_path / "out.sdd"]
    done = subprocess.run(command, input=pickle.dumps(SYMMETRIC[name]), capture_output=True, timeout=PATIENCE)
    assert (done.returncode, done.stderr) == (0, b"")


@pytest.mark.parametrize("command", ["solve", "compare", "explain"])
def test_every_command_comes_back(command, tmp_path):
    proofs, p = vote(3, 7)
    rows = [f"{number},pump{event},{p[event]}\n" for number, proof in enumerate(proofs) for event in proof]
    (tmp_path / "vote.csv").write_text("proof,event,probability\n" + "".join(rows))
    arguments = [sys.executable, "-m", "proofunion", command, tmp_path / "vote.csv", "--json", "--time-limit", "10"]
    (answer,) = json.loads(subprocess.run(arguments, capture_output=True, timeout=PATIENCE, check=True).stdout)
    assert answer["exact"]
    assert command != "explain" or len(answer["refutation"]) == 5
