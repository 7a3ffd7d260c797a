"""The example that puts uncertainty on a fault tree."""

import runpy
import sys

import pytest
from manual import ROOT

import proofunion as pu


def test_its_curves_are_those_of_the_tree(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib").use("agg")
    monkeypatch.setattr(sys, "argv", ["example", str(tmp_path / "plot.png")])
    names = runpy.run_path(str(ROOT / "examples/fault_tree_uncertainty.py"))
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")

    hours = names["hours"][12] * names["pump_rate"][7] / 3e-5  # in which the file's pumps fail as often
    (problem,) = pu.read(ROOT / "examples/cooling.xml", mission_time=hours).values()
    p = problem.probabilities | {event: guesses[7] for event, guesses in names["on_demand"].items()}
    assert names["curves"][12, 7] == pytest.approx(pu.union_probability(problem.proofs, p).value, rel=1e-11)
