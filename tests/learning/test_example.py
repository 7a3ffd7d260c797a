"""The example that learns digits from sums, cut short."""

import math
import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

torch = pytest.importorskip("torch")
pytest.importorskip("sklearn")

EXAMPLE = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "digit_sums.py"))


def printed_accuracies(monkeypatch, capsys, *arguments):
    monkeypatch.setattr(sys, "argv", ["digit_sums.py", *arguments])
    threads = torch.get_num_threads()
    torch.set_num_threads(1)  # on a busy machine, PyTorch's threads take ten times as long waiting for each other
    try:
        EXAMPLE["main"]()
    finally:
        torch.set_num_threads(threads)
    return [float(percent) for percent in re.findall(r"([\d.]+)%", capsys.readouterr().out)]


def test_sums_teach_nearly_as_much_as_labels(monkeypatch, capsys):
    from_sums, from_labels = printed_accuracies(monkeypatch, capsys, "--steps", "400")
    assert from_sums >= from_labels - 3 > 90


def test_it_runs_with_a_hundred_digits(monkeypatch, capsys):
    assert len(printed_accuracies(monkeypatch, capsys, "--digits", "100", "--steps", "2")) == 2


def test_the_circuit_adds():
    circuit, rng = EXAMPLE["addition"](2).compile(["correct"]), np.random.default_rng(0)
    a, b = rng.dirichlet(np.ones(10), (2, 2))
    sums = np.convolve(np.outer(a[1], a[0]).ravel(), np.outer(b[1], b[0]).ravel())
    batch = [[*a.flat, *b.flat, *np.eye(10)[[total % 10, total // 10 % 10, total // 100]].flat] for total in range(199)]
    assert circuit.probability(batch)[:, 0] == pytest.approx(sums, rel=1e-12)


def test_a_sum_of_400_digits_has_its_logarithm():
    """Under uniform digits, s + 1 pairs of numbers add up to s, as long as s has no more digits than they."""
    total = int("1234567890" * 40)
    known = np.eye(10)[[total // 10**place % 10 for place in range(401)]]
    value = EXAMPLE["addition"](400).compile(["correct"]).probability([0.1] * 8000 + [*known.flat], log=True)
    assert value == pytest.approx([math.log(total + 1) - 800 * math.log(10)], rel=1e-13)
