import json
import math
import os
import pty
import random
import re
import runpy
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import proofunion as pu
from proofunion._cli import COMMANDS, main

EXAMPLES = Path(__file__).parents[2] / "examples"
COMMAND = [sys.executable, "-m", "proofunion"]


def write_dnf(path, proofs, p):
    events = max(map(max, proofs))
    lines = [f"p dnf {events} {len(proofs)}", *(f"w {event} {p}" for event in range(1, events + 1))]
    path.write_text("\n".join([*lines, *(" ".join(map(str, [*proof, 0])) for proof in proofs), ""]))
    return str(path)


@pytest.fixture
def chain(tmp_path):
    return write_dnf(tmp_path / "chain.dnf", [[1, 2, 3], [3, 4, 5], [5, 6, 7]], 0.85)


@pytest.fixture
def hard(tmp_path):
    generator = random.Random(0)
    return write_dnf(tmp_path / "hard.dnf", [generator.sample(range(1, 301), 4) for _ in range(2000)], 0.12)


@pytest.fixture
def run(capsys):
    return lambda *argv: (main(argv), *capsys.readouterr())


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_solve_as_a_table_and_as_json(run, chain):
    status, out, err = run("solve", chain)
    assert (status, err) == (0, "")
    assert re.search(r"0\.898391947656 +exact", out)
    (answer,) = strict(run("solve", chain, "--json")[1])
    assert answer.keys() >= {"query", "value", "log_value", "lower", "upper", "interval", "exact", "method"}
    assert answer["value"] == pytest.approx(0.89839194765625, rel=1e-12)
    assert (answer["exact"], answer["error"], answer["notes"]) == (True, None, [])


def test_steps(run, chain):
    (answer,) = strict(run("solve", chain, "--json", "--steps", "--method", "ddnnf")[1])
    names = [step["name"] for step in answer["steps"]]
    plan = run("solve", chain, "--steps", "--method", "ddnnf")[1].partition("Steps for")[2]
    assert names
    assert all(name in plan for name in names)


def test_zero_is_told_from_underflow(run, tmp_path):
    zero = write_dnf(tmp_path / "zero.dnf", [[1, -1]], 0.5)
    tiny = write_dnf(tmp_path / "tiny.dnf", [range(1, 2001)], 0.5)
    assert strict(run("solve", zero, "--json")[1])[0]["log_value"] is None
    assert strict(run("solve", tiny, "--json")[1])[0]["log_value"] == pytest.approx(2000 * math.log(0.5))
    assert "8.70980981" in run("solve", tiny)[1]
    assert "underflow" in run("compare", tiny)[1]


@pytest.mark.parametrize("command", ["solve", "compare"])
@pytest.mark.parametrize(
    ("option", "cause"),
    [("--method=guess", "guess"), ("--time-limit=-1", "time.limit"), ("--epsilon=nan", "epsilon"), ("--eps=1", "eps")],
)
def test_bad_options_exit_2(run, chain, command, option, cause):
    status, out, err = run(command, chain, option)
    assert (status, out) == (2, "")
    assert re.search(cause, err)


def test_bad_files_exit_2(run, tmp_path):
    for path in tmp_path / "missing.dnf", write_dnf(tmp_path / "bad.dnf", [[1]], 1.2):
        status, out, err = run("solve", str(path))
        assert (status, out) == (2, "")
        assert Path(path).name in err


@pytest.mark.parametrize("command", ["solve", "compare"])
def test_a_limit_exits_3_with_the_bounds(run, hard, command):
    status, out, err = run(command, hard, "--method", "inclusion-exclusion")
    assert status == 3
    assert "inclusion" in err
    assert re.search(r"\[0[.\d]*, [.\d]+\] +NOT EXACT .* \[0[.\d]*, [.\d]+\]", out)


def test_an_estimate_that_was_asked_for_exits_0(run, hard):
    status, out, _ = run("solve", hard, "--method=sample", "--epsilon=0.02", "--delta=0.05")
    assert status == 0
    assert "NOT EXACT" in out
    assert "except with probability 0.05" in out


@pytest.mark.parametrize("command", ["solve", "compare"])
@pytest.mark.parametrize(("error", "status"), [(pu.LimitExceeded("no room"), 3), (pu.ProofUnionError("no room"), 1)])
def test_one_failing_query_keeps_the_others(run, tmp_path, monkeypatch, command, error, status):
    def solve(problem, options):
        if "b" in problem.events:
            raise error
        return real(problem, options)

    real = pu.Problem._solve
    monkeypatch.setattr(pu.Problem, "_solve", solve)
    path = tmp_path / "queries.json"
    queries = {"first": [["a"]], "second": [["b"]], "third": [["c"]]}
    path.write_text(json.dumps({"version": 1, "events": {"a": 0.25, "b": 0.5, "c": 0.75}, "queries": queries}))
    outcome = run(command, str(path), "--json")
    assert (outcome[0], outcome[2]) == (status, "proofunion: second: no room\n")
    assert [(a["value"], a["error"]) for a in strict(outcome[1])] == [(0.25, None), (None, "no room"), (0.75, None)]
    assert re.search(r"second +\[0, 1\] +NOT EXACT", run(command, str(path))[1])


@pytest.mark.parametrize("command", ["solve", "compare"])
def test_caveats_show_in_both_outputs(run, chain, monkeypatch, command):
    real = pu.Problem._solve
    monkeypatch.setattr(pu.Problem, "_solve", lambda *call: replace(real(*call), exact=False, notes=("[b]unchecked",)))
    (answer,) = strict(run(command, chain, "--json")[1])
    assert (answer["exact"], answer["notes"]) == (False, ["[b]unchecked"])
    out = run(command, chain)[1]
    assert "note: [b]unchecked" in out
    assert re.search(r"~0\.898392 +NOT EXACT", out)


def test_compare(run, chain):
    status, out, _ = run("compare", chain)
    assert status == 0
    assert re.search(r"gk-fold +0\.831836 +-0\.0666 +-7\.41% +0\.831836 to 0\.916861", out)
    assert "all 6 orders" in out
    (answer,) = strict(run("compare", chain, "--json")[1])
    assert answer["errors"]["gk-pairs"] == pytest.approx(0.91686118128906 - 0.89839194765625)
    assert (answer["orders"], answer["all_orders"]) == (6, True)


def test_the_demo_and_the_examples_agree(run, capsys):
    status, demo, _ = run("demo")
    assert status == 0
    assert len(re.findall(r"\} +[+-]0\.\d+", demo)) == 7
    runpy.run_path(str(EXAMPLES / "counterexample.py"))
    script = capsys.readouterr().out
    assert all(figure in demo and figure in script for figure in ("0.8984", "0.8318", "0.9169"))
    karate = runpy.run_path(str(EXAMPLES / "karate_club.py"))
    assert karate["result"].exact
    assert len(karate["problem"].proofs) >= 200
    assert f"{karate['result'].value:.12g}, exact" in demo


def test_the_demo_ends_with_more_proofs_than_could_be_listed(run):
    reached = [0, 0, 0, 0, 1]  # by how many relays of a layer, which is a Markov chain
    for _ in range(99):
        reached = [
            sum(
                chance * math.comb(4, now) * (1 - 0.4**before) ** now * 0.4 ** (before * (4 - now))
                for before, chance in enumerate(reached)
            )
            for now in range(5)
        ]
    size, answer = run("demo")[1].splitlines()[-2:]
    assert size.startswith("1.6e+60 proofs")
    assert float(re.match(r"probability (\S+), exact", answer)[1]) == pytest.approx(sum(reached[1:]), rel=1e-11)


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_examples(run, command):
    status, out, _ = run(command, "--help")
    assert status == 0
    assert f"proofunion {command}" in out.lower().partition("example")[2]
    assert command in run()[1]


def test_version(run):
    status, out, _ = run("--version")
    assert (status, out.split()[0]) == (0, "proofunion")


def test_standard_input_and_an_ascii_locale(chain):
    environment = os.environ | {"PYTHONIOENCODING": "ascii", "FORCE_COLOR": "1"}
    done = subprocess.run(
        [*COMMAND, "solve", "-"], input=Path(chain).read_bytes(), capture_output=True, env=environment
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"0.898391947656" in done.stdout


@pytest.mark.parametrize("options", [[], ["--json"], ["--help"]])
def test_a_closed_pipe_is_quiet(chain, options):
    reader, writer = os.pipe()
    os.close(reader)
    environment = os.environ | {"PYTHONUNBUFFERED": ""}
    done = subprocess.run([*COMMAND, "solve", chain, *options], stdout=writer, stderr=subprocess.PIPE, env=environment)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_a_terminal_shows_the_bounds_until_ctrl_c(hard):
    screen, child_end = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "200"}
    with subprocess.Popen([*COMMAND, "solve", hard], stdout=child_end, stderr=child_end, env=environment) as child:
        os.close(child_end)
        try:
            seen = b""
            while not re.search(rb"so far in \[0\.\d+, 0\.\d+\]", seen):
                seen += read_some(screen)
            child.send_signal(signal.SIGINT)
            while b"interrupted" not in seen:
                seen += read_some(screen)
            assert child.wait() == 130
        finally:
            child.kill()
            os.close(screen)
    assert b"Traceback" not in seen
    assert seen.rfind(b"\x1b[?25h") > seen.rfind(b"\x1b[?25l"), "the cursor was left hidden"


def read_some(descriptor):
    data = os.read(descriptor, 4096)
    assert data, "the command ended early"
    return data


def test_a_pipe_gets_no_progress(run, hard, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    status, out, err = run("solve", hard, "--time-limit", "0.5", "--json")
    assert (status, err) == (0, "")
    (answer,) = strict(out)
    assert answer["lower"] <= answer["value"] <= answer["upper"]
    assert not answer["exact"]
