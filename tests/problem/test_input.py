"""What a caller may hand over, and what they are told when it is wrong."""

import collections
import decimal
import os
import pickle
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

import proofunion as pu
from proofunion import Not

P = dict.fromkeys("abc", 0.5)


@pytest.mark.parametrize(
    "p",
    [
        [0.5, 0.25, 1],
        (Fraction(1, 2), decimal.Decimal("0.25"), True),
        np.array([0.5, 0.25, 1], dtype=np.float32),
        np.array([0.5, 0.25, 1] + [np.nan] * 1000),
        {0.0: 0.5, True: 0.25, np.int8(2): np.float64(1)},
        collections.defaultdict(lambda: 1, {0: 0.5, 1: 0.25}),
    ],
)
@pytest.mark.parametrize(
    "proofs",
    [
        lambda: [[0, 2], [1, 2]],
        lambda: {frozenset({0, 2}), frozenset({1, 2})},
        lambda: (iter([event, 2]) for event in range(2)),
        lambda: np.array([[0, 2], [1, 2]]),
        lambda: [[np.int64(0), 2, 0], [Not(Not(1)), np.int64(2)]],
    ],
)
def test_containers_and_numbers(proofs, p):
    assert pu.union_probability(proofs(), p).value == 0.625


def test_events_are_told_apart_as_a_dict_would():
    events = [-1, -2, 2**31, 2**61 - 1, 0, 2**70, None, (), ("a", 1), b"a", "a", 0.5, frozenset("ab"), object()]
    problem = pu.Problem([set(events)], dict.fromkeys(events, 0.5))
    assert problem.solve().value == 0.5 ** len(events)
    assert set(problem.events) == set(events)


def test_a_large_dict_is_checked_like_a_small_one():
    proofs, p = [[i, f"e{i}"] for i in range(10_000)], {e: 0.01 for i in range(10_001) for e in (i, f"e{i}")}
    p[10_000], p[7] = "unused", Fraction(1, 100)
    assert pu.union_probability(proofs, p).value == pytest.approx(1 - (1 - 1e-4) ** 10_000, rel=1e-11)
    with pytest.raises(pu.InputError, match=r"event 'e9' has probability 2\.0"):
        pu.union_probability(proofs, p | {"e9": 2.0})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"proofs": [["a", "z"]]}, "event 'z' has no probability"),
        ({"p": P | {"a": float("nan")}}, r"event 'a' has probability nan; it must lie in \[0, 1\]"),
        ({"p": P | {"a": 1.2}}, "event 'a' has probability 1.2"),
        ({"p": P | {"a": -1e-300}}, "event 'a' has probability -1e-300"),
        ({"p": P | {"a": 10**400}}, "must lie in"),
        ({"p": P | {"a": "0.5"}}, "'0.5', which is not a real number"),
        ({"p": P | {"a": None}}, "None, which is not a real number"),
        ({"p": P | {"a": Fraction(1, 10**400)}}, "too small for a float"),
        ({"p": [0.5]}, "event 'a' has no probability: they were given as a sequence"),
        ({"proofs": [[-1]], "p": [0.5]}, "event -1 has no probability"),
        ({"proofs": [[0]], "p": np.zeros((2, 2))}, r"shape \(2, 2\)"),
        ({"p": None}, "must be a mapping"),
        ({"proofs": [["a"], "bc"]}, r"proofs\[1\] is the bare string 'bc'"),
        ({"proofs": "ab"}, "proofs must be a list of proofs"),
        ({"proofs": None}, "proofs must be a list of proofs"),
        ({"proofs": [Not("a")]}, r"proofs\[0\] is Not\('a'\)"),
        ({"proofs": [{"a": False}]}, r"proofs\[0\] is a mapping"),
        ({"proofs": [[["a"]]]}, r"proofs\[0\] has \['a'\], which is not hashable"),
        ({"given": ["a"]}, r"given\[0\] is the bare string"),
        ({"given": []}, "evidence is impossible"),
        ({"given": [["a", Not("a")]]}, "evidence is impossible"),
        ({"given": [["a", "b"]], "exclusive": [["a", "b"]]}, "evidence is impossible"),
        ({"exclusive": [["a", "b", "c"]]}, r"exclusive\[0\].* sums to 1.5"),
        ({"exclusive": [["a", "b"], ["b"]]}, r"event 'b' is in two groups, exclusive\[0\] and exclusive\[1\]"),
        ({"exclusive": [[Not("a")]]}, "not their negations"),
        ({"exclusive": ["a", "b"]}, r"exclusive\[0\] is the bare string"),
        ({"method": "fast"}, "method is 'fast'"),
        ({"method": ()}, "method is"),
        ({"method": "sample"}, "needs epsilon or time_limit"),
        ({"method": "sample", "epsilon": 0.1, "delta": 0}, "allows no sampling"),
        ({"time_limit": float("nan")}, "time_limit is nan"),
        ({"time_limit": "1"}, "time_limit is '1'"),
        ({"memory_limit": 0}, "memory_limit is 0"),
        ({"epsilon": 1}, "epsilon is 1"),
        ({"delta": 1}, "delta is 1"),
        ({"seed": 0.5}, "seed is 0.5"),
    ],
)
def test_bad_input_names_the_place_and_the_cause(arguments, message):
    with pytest.raises(pu.InputError, match=message) as caught:
        pu.union_probability(**{"proofs": [["a"]], "p": P} | arguments)
    assert isinstance(caught.value, ValueError)


def test_an_event_that_empties_its_proof_while_being_read_does_no_harm():
    class Meddler:
        def __hash__(self):
            proofs[0].clear()
            proofs.clear()
            return 1

    proofs = [[Meddler(), "a"], ["b"]]
    with pytest.raises((pu.InputError, IndexError)):
        pu.union_probability(proofs, P)


def test_a_problem_is_a_picklable_copy_of_its_input():
    proofs, p = [["a", Not("b")], ["c"]], dict(P)
    problem = pu.Problem(proofs, p, exclusive=[["b", "c"]], given=[["a"], ["b"]])
    proofs.clear()
    p.clear()
    copy = pickle.loads(pickle.dumps(problem))
    assert (copy.proofs, copy.exclusive, copy.given) == ((("a", Not("b")), ("c",)), (("b", "c"),), (("a",), ("b",)))
    assert copy.probabilities == P
    assert pickle.loads(pickle.dumps(copy.solve())) == problem.solve()
    with pytest.raises(AttributeError):
        problem.proofs = ()


def run(script, **environment):
    command = [sys.executable, "-c", f"import sys, proofunion as pu\n{script}"]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment, check=False)


def test_a_first_call_loads_no_heavy_module():
    done = run("pu.union_probability([{'a', 'b'}], dict(a=1, b=0.5)); print({'numpy', 'networkx'} & set(sys.modules))")
    assert done.stdout == "set()\n"


def test_sets_of_strings_give_the_same_sample_in_every_process():
    script = """
proofs = [{f"e{i * k % 41}" for k in (1, 3, 7)} | {("t", str(i % 5))} for i in range(1, 41)]
p = {event: 0.3 for proof in proofs for event in proof}
print(pu.union_probability(proofs, p, method="sample", epsilon=0.1).value)
"""
    assert len({float(run(script, PYTHONHASHSEED=seed).stdout) for seed in "123"}) == 1


def test_missing_kernels_are_explained():
    done = run("sys.modules['proofunion._kernel'] = None; import importlib; importlib.reload(pu._base.native)")
    assert "hides the installed package" in done.stderr


def test_every_public_name_resolves():
    assert all(getattr(pu, name).__name__ == name for name in pu.__all__)
