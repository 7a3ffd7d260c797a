"""Exports, counted by the tools that they are for."""

import itertools
import json
import math
import os
from fractions import Fraction

import pytest
from graph_oracle import enumerated, graph_cases
from graphs import grid
from hypothesis import assume, given, settings
from oracle import brute_force, cases
from problems import chain, hard_problem, random_problem
from pysat.formula import CNF
from pysat.solvers import Solver
from pysdd.sdd import SddManager, Vtree

import proofunion as pu
from proofunion import Not
from proofunion._cli import main
from proofunion._formats.cnf import write_cnf
from proofunion._formats.sdd import write_sdd


def weights_in(path):
    lines = [line.split() for line in path.read_text().splitlines() if line.startswith("c p weight ")]
    assert all(line[5:] == ["0"] for line in lines)
    return {int(line[3]): float(line[4]) for line in lines}


def count_by_enumeration(path):
    formula, weights = CNF(from_file=str(path)), weights_in(path)
    with Solver(bootstrap_with=formula.clauses) as solver:
        return math.fsum(math.prod(weights.get(x, 1) for x in model) for model in solver.enum_models())


def count_by_ganak(path):
    counter, formula = pytest.importorskip("pyganak").WeightedCounter(), CNF(from_file=str(path))
    counter.new_vars(formula.nv)
    counter.add_clauses(formula.clauses)
    for literal, weight in weights_in(path).items():
        counter.set_lit_weight(literal, weight)
    return counter.count()


def count_by_pysdd(path):
    manager = SddManager.from_vtree(Vtree.from_file(os.fsencode(path.with_suffix(".vtree"))))
    root = manager.read_sdd_file(os.fsencode(path))
    counter = root.wmc(log_mode=False)
    for literal, weight in weights_in(path).items():
        counter.set_literal_weight(literal, weight)
    return counter.propagate()


PROBLEMS = {
    "no proofs": pu.Problem([], {}),
    "empty proof": pu.Problem([[]], {}),
    "rare": pu.Problem([["a", "b"], ["b", "c"]], dict.fromkeys("abc", 1e-9)),
    "zero and one": pu.Problem([["a", "b"], [Not("a"), "c", "d"]], {"a": 0, "b": 0.5, "c": 1, "d": 0.25}),
    "whole group": pu.Problem([[Not(0), Not(1)]], [0.1, 0.2, 0.7], exclusive=[[0, 1, 2]]),
    "mixed": random_problem(1, proofs=25, events=30, width=3, negated=0.3, groups=3, evidence=3),
    "chain": pu.Problem(*chain(20)),
}


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize(("write", "count"), [(write_cnf, count_by_ganak), (write_sdd, count_by_pysdd)])
def test_the_outside_tool_counts_the_union(tmp_path, write, count, name):
    write(PROBLEMS[name], tmp_path / "out")
    assert count(tmp_path / "out") == pytest.approx(PROBLEMS[name].solve().value, rel=1e-12, abs=0)


def check(folder, case, write, count):
    truth = brute_force(*case)
    assume(truth is not None)
    write(pu.Problem(case.proofs, case.p, **case.options), folder / "out")
    assert Fraction(count(folder / "out")) == pytest.approx(truth, rel=1e-12, abs=0)


@given(case=cases())
def test_cnf_agrees_with_enumeration(tmp_path, case):
    check(tmp_path, case, write_cnf, count_by_enumeration)


@settings(max_examples=settings.default.max_examples // 10)
@given(case=cases())
def test_sdd_agrees_with_enumeration(tmp_path, case):
    check(tmp_path, case, write_sdd, count_by_pysdd)


def test_cnf_declares_its_kind_and_size_before_the_weights(tmp_path):
    write_cnf(PROBLEMS["mixed"], tmp_path / "out.cnf")
    lines = (tmp_path / "out.cnf").read_text().splitlines()
    head = list(itertools.takewhile(lambda line: line.startswith("c"), lines))
    formula = CNF(from_file=str(tmp_path / "out.cnf"))
    assert head[0] == "c t wmc"
    assert not any(line.startswith("c p") for line in head)
    assert lines[len(head)] == f"p cnf {formula.nv} {len(formula.clauses)}"


@pytest.mark.parametrize(("write", "count"), [(write_cnf, count_by_enumeration), (write_sdd, count_by_pysdd)])
def test_names_stay_in_their_comments(tmp_path, write, count):
    names = ["a\n1 0", "õun", "x" * 5000]
    write(pu.Problem([names], dict.fromkeys(names, 0.5)), tmp_path / "out")
    lines = (tmp_path / "out").read_text().splitlines()
    assert [json.loads(line.split(" ", 3)[3]) for line in lines if line.startswith("c event")] == sorted(names)
    assert count(tmp_path / "out") == 0.125


@pytest.mark.parametrize("write", [write_cnf, write_sdd])
def test_refusals_write_nothing(tmp_path, write):
    with pytest.raises(pu.InputError, match="1e-602, too small"):
        write(pu.Problem([[0]], [0.5] * 2000, given=[range(2000)]), tmp_path / "out")
    with pytest.raises(pu.InputError, match="cannot write"):
        write(PROBLEMS["rare"], tmp_path / "absent" / "out")
    assert not list(tmp_path.iterdir())


def test_an_sdd_past_its_limit_leaves_the_old_file(tmp_path):
    (tmp_path / "out.sdd").write_text("old")
    with pytest.raises(pu.LimitExceeded, match=r"time limit of 0\.3 s"):
        write_sdd(hard_problem(), tmp_path / "out.sdd", time_limit=0.3)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.sdd", "old")]


def test_the_vtree_cannot_take_the_place_of_the_sdd(tmp_path):
    with pytest.raises(pu.InputError, match="vtree another"):
        write_sdd(PROBLEMS["rare"], tmp_path / "out.vtree")


@pytest.mark.parametrize(("name", "count"), [("out.cnf", count_by_enumeration), ("out.sdd", count_by_pysdd)])
def test_convert_exports(tmp_path, name, count):
    (tmp_path / "in.dnf").write_text("p dnf 3 2\n1 2 0\n2 3 0\n")
    assert main(["convert", str(tmp_path / "in.dnf"), str(tmp_path / name)]) == 0
    assert count(tmp_path / name) == 0.375


def check_graph(folder, case, write, count):
    problem, truth = case.graph().problem(case.queries[-1], case.p), enumerated(case)
    if truth is None:
        with pytest.raises(pu.InputError, match="evidence is impossible"):
            write(problem, folder / "out")
        return
    assume(all(chance == 0 or chance > 1e-100 for chance in case.p.values()))  # the counters work in floats
    write(problem, folder / "out")
    assert Fraction(count(folder / "out")) == pytest.approx(truth[case.queries[-1]], rel=1e-12, abs=0)


@given(case=graph_cases())
def test_the_cnf_of_a_graph_agrees_with_enumeration(tmp_path, case):
    check_graph(tmp_path, case, write_cnf, count_by_enumeration)


@settings(max_examples=settings.default.max_examples // 5)
@given(case=graph_cases())
def test_the_sdd_of_a_graph_agrees_with_enumeration(tmp_path, case):
    check_graph(tmp_path, case, write_sdd, count_by_pysdd)


@pytest.mark.parametrize("negated", [False, True])
@pytest.mark.parametrize(("write", "count"), [(write_cnf, count_by_ganak), (write_sdd, count_by_pysdd)])
def test_the_outside_tool_counts_a_cyclic_graph(tmp_path, write, count, negated):
    graph, p, corner = grid(3)
    a, b, *_ = graph.events
    graph = pu.ProofGraph(graph.lemmas, [[a, b]], [[Not((1, 1))], [(0, 2)]])
    problem = graph.problem(Not(corner) if negated else corner, p | {a: 0.25, b: 0.5})
    write(problem, tmp_path / "out")
    assert count(tmp_path / "out") == pytest.approx(problem.solve().value, rel=1e-12, abs=0)


def test_a_cnf_refuses_a_cycle_that_takes_too_many_rounds(tmp_path):
    graph, p, corner = grid(30)
    with pytest.raises(pu.LimitExceeded, match="each round of a cycle"):
        write_cnf(graph.problem(corner, p), tmp_path / "out")
    assert not list(tmp_path.iterdir())
