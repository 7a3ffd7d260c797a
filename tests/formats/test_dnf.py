from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import proofunion as pu
from proofunion._formats.dnf import read_dnf

PLAIN = [
    "p dnf 12 3\nw 1 1/4\nw 2 3/10\nw 11 1/1\n1 2 0\n-2 11 0\n12 0\n",
    "c about\np dnf 3 2\nw 1 0.25\nw 2 3e-10\nw 3 1\n1 2 0\n2 3 0\n",
    "p dnf 2 2\n-1 0\nw 1 3000000000000000166/10000000000000000000\n2 1 0\n",
]


def parse(text):
    return read_dnf(text, "f", print)["query"]


def test_the_example():
    (problem,) = pu.read(Path(__file__).parents[2] / "examples/three-proofs.dnf").values()
    assert problem.solve().value == pytest.approx(3 * 0.85**3 - 2 * 0.85**5 - 0.85**6 + 0.85**7, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("p dnf 20 2\n1 2 3 0\n1 -5 0\n", 327680 / 2**20),
        ("p dnf 0 0\n", 0),
        ("p dnf 1 2\n1 0\n0\n", 1),
        ("p dnf 1 1\nw 1 0/1\n1 0\n", 0),
        ("p dnf 1 1\nc p weight 1 0.3 0\n1 0\n", 0.3),
        ("c proofs by weight\np dnf 1 1\n1 0\n", 0.5),
        ("p dnf 1 1\n1 0\nc p weight -1 0.7 0\nc p weight 1 0.3 0\n", 0.3),
        ("p dnf 1 1\nc p weight -1 0.999999999 0\n1 0\n", 1e-9),
        ("p dnf 1 1\nc p weight -1 0e-999999999 0\n1 0\n", 1),
        ("p dnf 2 1\nw 1 1/4\n1 0\n", 0.25),
        ("p dnf 1 1\nw -1 1e-20\n-1 0\n", 1e-20),
        ("p dnf 1 1\nc p weight 1 0.9999999999 0\nc p weight -1 1e-10 0\n-1 0\n", 1e-10),
        ("p dnf 2 2\nw -1 1e-20\nw 2 3e-20\n-1 0\n1 2 0\n", 4e-20),
        ("p dnf 2 1\nc p show 1 2 0\n1 0\n", 0.5),
        ("My proofs\nP  DNF 2 1\nW 1 85 %\nw\t2\t0,5 0\n+1 02 0", 0.425),
        ("p dnf 9000000000000 1\nw 9000000000000 1/4\n-9000000000000 0\n", 0.75),
    ],
)
def test_values(text, value):
    assert parse(text).solve().value == pytest.approx(value, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p cnf 1 1\n1 0\n", "line 1: this is a CNF file"),
        ("c nothing\n", "no header"),
        ("1 2 0\np dnf 2 1\n1 0\n", "line 1: the header .* must come before"),
        ("c p weight 1 0.3 0\np dnf 1 1\n1 0\n", "line 1: the header .* must come before"),
        ("p dnf 2\n", "line 1: the header must be"),
        ("p dnf 1 1\n1 0\np dnf 1 1\n", "line 3: a second header"),
        ("p dnf 2 2\n1 0\n", "line 1: the header promises 2 proofs, but there are 1"),
        ("p dnf 2 9000000000000\n1 0\n", "the header promises"),
        ("p dnf 2 1\n1 0\n2 0\n", "line 1: the header promises 1 proofs, but there are 2$"),
        ("p dnf 2 2\n1 0\n1 2", "line 3: '1 2': a proof must end in 0"),
        ("p dnf 2 1\n1 0 2 0\n", "line 2: .*a 0 in the middle"),
        ("p dnf 2 1\n1 -3 0\n", "line 2: .*event 3 is not among the 2"),
        ("p dnf 2 1\n1 3 0\n", "line 2: .*event 3 is not among the 2"),
        ("p dnf 2 1\nw 3 1/2\n1 0\n", "line 2: .*event 3 is not among the 2"),
        ("p dnf 2 1\nw 0 1/2\n1 0\n", "line 2: event 0 is not among the 2"),
        ("p dnf 20 1\n1_0 0\n", "line 2: '1_0 0': a proof holds only"),
        ("p dnf 2 1\n1.0 0\n", "line 2: '1.0 0': a proof holds only"),
        ("p dnf 2 1\nx 1 0\n", "line 2: expected a proof"),
        ("p dnf 2 1\nw 2 3/2\n1 0\n", r"line 2: event 2 has probability 1.5; it must lie in \[0, 1\]"),
        ("p dnf 2 1\nw 2 -0.5\n1 0\n", "line 2: event 2 has probability -0.5"),
        ("p dnf 2 1\nw 1 nan\n1 0\n", "line 2: .* not a number"),
        ("p dnf 2 1\nw 1 1/0\n1 0\n", "line 2: .* divides by zero"),
        ("p dnf 2 1\nw 1 1e-400\n1 0\n", "line 2: .* too small"),
        (f"p dnf 2 1\nw 1 1/1{'0' * 400}\n1 0\n", "line 2: .* too small"),
        ("p dnf 2 1\nw 1\n1 0\n", "line 2: event 1 has an empty probability"),
        ("p dnf 2 1\nw 1 1/2\nw 1 1/4\n1 0\n", "line 3: event 1 has probability 0.25 here and 0.5 above"),
        ("p dnf 2 1\nw 1 1/2\nw -1 1/4\n1 0\n", "line 3: .* must sum to 1"),
        ("p dnf 2 1\nc p show 1 0\n1 2 0\n", "leaves out event 2"),
        ("p dnf 4 1\nw 1 1/4\n1 -2 3 0\n", "has weights, but none for event 2 and 1 more; .* 'w 2 1/2'"),
        ("p dnf 2 1\nc p weight -1 0.25 0\n1 2 0\n", "none for event 2;"),
    ],
    ids=lambda text: text[:30],
)
def test_refusals(text, message):
    with pytest.raises(pu.InputError, match=message):
        parse(text)


@pytest.mark.parametrize("text", PLAIN)
def test_every_truncation_is_refused(text):
    for length in range(len(text.rstrip())):
        with pytest.raises(pu.InputError):
            parse(text[:length])


@settings(max_examples=500)
@given(st.sampled_from(PLAIN), st.integers(0, 70), st.integers(0, 3), st.text("0012 -+/.ewc\n\0,_", max_size=3))
def test_the_kernel_reads_a_weight_as_python_does(text, at, cut, patch):
    def outcome(text):
        try:
            problem = parse(text)
        except pu.InputError as error:
            return str(error).lower()
        return problem.proofs, dict(problem.probabilities)

    text = text[:at] + patch + text[at + cut :]
    assert outcome(text) == outcome(text.replace("w", "W"))  # which the kernel hands on


@given(st.lists(st.lists(st.integers(-99, 99).filter(bool), max_size=4), max_size=4), st.randoms())
def test_proofs_are_read_however_they_are_spaced_and_signed(proofs, rng):
    def spelled(number):
        return rng.choice([" ", "\t", "  "]) + format(number, rng.choice(["", "+", "04"]))

    lines = ["".join(map(spelled, [*proof, 0])) + rng.choice(["", " ", "\n", "\nc 1 0"]) for proof in proofs]
    expected = [{pu.Not(-x) if x < 0 else x for x in proof} for proof in proofs]
    assert list(map(set, parse("\n".join([f"p dnf 99 {len(proofs)}", *lines])).proofs)) == expected


@given(st.integers(1, 30).flatmap(lambda digits: st.lists(st.integers(1, 10**digits), min_size=2, max_size=2)))
def test_a_fraction_is_rounded_once(pair):
    numerator, denominator = sorted(pair)
    assert parse(f"p dnf 1 1\nw 1 {numerator}/{denominator}\n1 0\n").probabilities[1] == numerator / denominator


def test_only_a_negation_too_rare_for_its_complement_becomes_an_event():
    warnings = []
    problem = read_dnf("p dnf 2 1\nw -1 1e-20\nw -2 0.01\n-1 -2 0\n", "f", warnings.append)["query"]
    assert problem.proofs == ((-1, pu.Not(2)),)
    assert warnings == ["f: took the rare literal -1 as the event, to keep its weight's digits"]
