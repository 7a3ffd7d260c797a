import json
import sys

import pytest

from proofunion import pooling
from proofunion._cli import main
from proofunion._formats.forecasts import read_forecasts
from proofunion.pooling._worlds import WORLDS, generator


@pytest.fixture
def run(capsys):
    def run(*args, status=0):
        assert main(list(map(str, args))) == status
        return capsys.readouterr()

    return run


@pytest.fixture
def table(tmp_path):
    def table(text, encoding="utf-8"):
        (path := tmp_path / "rounds.csv").write_bytes(text.encode(encoding))
        return path

    return table


def test_pool_groups_the_rules_by_meaning(run):
    groups = run("pool", 0.3, 0.8).out.split("\n\n")
    for group, value in zip(groups, ["0.6316", "0.86", "0.6667", "0.8289"], strict=True):
        assert group.startswith("If they are")
        assert value in group.split()


def test_pool_passes_its_parameters_on(run):
    options = ["--prior", "0.1", "--weights", "3", "1", "--independence", "0", "--shared", "0.8", "--json"]
    values = json.loads(run("pool", "80%", "0,3", *options).out)
    assert values["claim"]["odds_pool"] == pooling.odds_pool(0.8, 0.3, prior=0.1)
    assert values["claim"]["average"] == pytest.approx(0.675)
    assert [values["events"]["gk"], values["events"]["cumulation"]] == pytest.approx([0.8, 0.8])
    assert values["strengths"]["problog"] == pytest.approx(0.56)


def test_total_conflict_is_undefined_without_the_convention(run):
    out, err = run("pool", 0, 1, "--json")
    assert json.loads(out)["claim"]["upco"] is None
    assert "--on-conflict half" in err
    assert json.loads(run("pool", 0, 1, "--json", "--on-conflict", "half").out)["claim"]["upco"] == 0.5


@pytest.mark.parametrize("world", ["1", "4", "5", "6", "9"])
def test_score_finds_the_rule_of_the_world(run, table, world):
    rounds = WORLDS[world].simulate(generator(world, 0), 10_000)
    path = table("p1,p2,outcome\n" + "".join(f"{a},{b},{y}\n" for a, b, y in zip(*rounds[:3], strict=True)))
    best, *_, worst = json.loads(run("pool", "--score", path, "--json").out)
    assert best["rule"] == WORLDS[world].exact
    assert best["growth"] == pytest.approx(pooling.kelly_growth(rounds.truth, rounds.outcome))
    assert worst["gap"] == pytest.approx(best["growth"] - worst["growth"])
    assert 0 < worst["gap_error"] < worst["gap"] / 10


def test_score_names_the_line_where_a_rule_is_undefined(run, table):
    out, err = run("pool", "--score", table("p1,p2,outcome\n0.3,0.8,1\n\n0,1,0\n1,0,1\n"))
    assert "rounds.csv, line 4: total conflict" in err
    assert "average" in out
    assert "upco" not in out


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("p1,p2,outcome\n0.3,0.8,1\n0.25,0.5,0\n", "utf-8-sig"),
        ("Forecasts\r\n\r\nOutcome;judge (%);critic\r\nTRUE;30;0,8\r\nFALSE;25;0,5\r\n", "utf-16"),
        ("id\tReport_2\tReport_1\ty\n1\t0.8\t0.3\tyes\n2\t1/2\t25%\tno\n", "utf-8"),
        (",a,b,label\n0,0.3,0.8,1.0\n1,0.25,0.5,0.0\n", "utf-8"),
        ("a,b,rain\n0.3,0.8,1\n0.25,0.5,0\n", "utf-8"),
        ("0.3,0.8,y\n0.25,0.5,n\n", "utf-8"),
    ],
)
def test_tables_as_people_write_them(table, text, encoding):
    data = read_forecasts(table(text, encoding), encoding=encoding)
    assert (data.first, data.second, data.outcomes) == ([0.3, 0.25], [0.8, 0.5], [1, 0])


@pytest.mark.parametrize(
    ("further", "cells", "warned"),
    [
        ("p3", ("NA", "0.4"), True),
        ("critic", ("", "40%"), True),
        ("id", ("0", "1"), False),
        ("age", (".5", "7"), False),
    ],
)
def test_a_third_report_is_not_dropped_in_silence(run, table, further, cells, warned):
    path = table(f"p1,p2,{further},outcome\n0.3,0.8,{cells[0]},1\n0.2,0.5,{cells[1]},0\n")
    assert (f"'{further}' went unused" in run("pool", "--score", path).err) == warned
    assert run("pool", "--score", path, "--columns", "p1", "p2", "outcome").err == ""


def test_columns_can_be_named(table):
    data = read_forecasts(table("rain,a,b,c\n1,0.1,0.2,0.3\n"), columns=["C", "a", "rain"])
    assert (data.first, data.second, data.outcomes) == ([0.3], [0.1], [1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p1,p2,outcome\n0.3,80,1\n", "line 2: column 'p2' holds 80"),
        ("p1,p2,outcome\n0.3,0.8,0.5\n", "line 2: column 'outcome' holds '0.5'"),
        ("0.3,,1\n0.3,0.8,1\n", "line 1: column 'second'"),
        ("0.3,0.8,n\nNA,NA,y\n0.3,0.8,y\n", "line 2: column 'first'"),
        ("a,b,c,outcome\n0.1,0.2,0.3,1\n", "--columns"),
        ("p1,p2,outcome\n", "no rows"),
        ("", "expected a table"),
    ],
)
def test_bad_tables(run, table, text, message):
    assert message in run("pool", "--score", table(text), status=2).err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("pool 0.3", "two numbers"),
        ("pool 0.3 0.8 --score x", "either"),
        ("pool 0.3 1.2", "1.2 must lie in [0, 1]"),
        ("pool 0.3 0.8 --prior 0", "--prior"),
        ("pool 0.3 0.8 --weights 0 0", "--weights"),
        ("worlds --world 11", "no world '11'"),
        ("worlds --rounds 0", "--rounds"),
        ("worlds --seed -1", "--seed"),
    ],
)
def test_bad_arguments(run, command, message):
    assert message in run(*command.split(), status=2).err


def test_worlds_as_json_depend_on_the_seed_alone(run):
    def worlds(*options):
        return json.loads(run("worlds", "--rounds", 500, "--json", *options).out)

    every = worlds()
    assert set(every) == {*map(str, range(1, 11)), "2'"}
    assert all(
        set(score) >= {"growth", "gap", "forecast", "frequency"} for rules in every.values() for score in rules.values()
    )
    assert worlds("--world", "2′") == {"2'": every["2'"]} != worlds("--world", "2'", "--seed", 1)


def test_worlds_as_json_have_the_papers_cost_loss_figures_and_schervish_check(run):
    rules = json.loads(run("worlds", "--world", 2, "--rounds", 100_000, "--json").out)["2"]
    total = {rule: found["expense"]["0.2"] + 0.2 * found["frequency"] for rule, found in rules.items()}
    assert [total["average"], total["oracle"]] == pytest.approx([0.182, 0.165], abs=0.003)
    assert len({rules[rule]["expense"]["0.5"] for rule in ("average", "geometric", "upco", "mycin")}) == 1
    assert rules["average"]["schervish"] == pytest.approx(0.0891, abs=0.006)
    assert [found["schervish"] for found in rules.values()] == pytest.approx([found["gap"] for found in rules.values()])


def test_worlds_prints_the_further_tables(run):
    options = "--world", "2,5", "--rounds", 2000
    rules = json.loads(run("worlds", *options, "--json").out)["2"]
    *_, across, expenses, check = (" ".join(part.split()) for part in run("worlds", *options).out.split("\n\n"))
    assert f"2 (upco) {rules['average']['gap']:.3f} {rules['geometric']['gap']:.3f} 0.000" in across
    assert "average " + " ".join(f"{x:.4f}" for x in rules["average"]["expense"].values()) in expenses
    assert f"average {rules['average']['gap']:.4f} {rules['average']['schervish']:.4f}" in check


def test_every_world_prints_even_after_one_round(run):
    assert run("worlds", "--world", "all", "--rounds", 1).out.count("\nWorld ") == len(WORLDS)


def test_six_figures(run, tmp_path):
    pytest.importorskip("matplotlib")
    run("worlds", "--world", 1, "--rounds", 200, "--figures", tmp_path / "new")
    assert [path.read_bytes()[:4] for path in (tmp_path / "new").iterdir()] == [b"\x89PNG"] * 6


def test_figures_without_matplotlib(run, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "proofunion[plot]" in run("worlds", "--figures", tmp_path, status=2).err
