"""Output for programs: whole, with every digit, and never surer than it is."""

import csv
import io
import json
import math
import os
import resource
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import proofunion as pu
from proofunion._cli import main
from proofunion._formats.dnf import write_dnf

EXAMPLES = Path(__file__).parents[2] / "examples"
EXACT = pu.union_probability([[0]], [0.125])
INEXACT = replace(EXACT, exact=False)
TINY = pu.union_probability([range(2000)], [0.5] * 2000)


@pytest.mark.parametrize(
    ("result", "spec", "text"),
    [
        (EXACT, ".3f", "0.125"),
        (EXACT, "", repr(EXACT)),
        (INEXACT, ".3f", "~0.125"),
        (INEXACT, "8.1%", "  ~12.5%"),
        (INEXACT, "<8.3f", "~0.125   "),
        (INEXACT, "08.3f", "~0000.125"),
        (INEXACT, ">7", " ~0.125"),
        (replace(INEXACT, value=math.nan, lower=0.0, upper=0.5, interval=(0.0, 0.5)), "8.3f", "[0, 0.5]"),
        (TINY, "11.2e", "  8.71e-603"),
        (TINY, ".3g", "8.71e-603"),
        (TINY, ".3f", "0.000"),
        (replace(TINY, exact=False), ".1E", "~8.7E-603"),
    ],
)
def test_a_result_takes_a_format(result, spec, text):
    assert format(result, spec) == text


def test_solve_writes_csv(capsys):
    assert main(["solve", str(EXAMPLES / "lawn.json"), "--json"]) == 0
    answers = json.loads(capsys.readouterr().out)
    assert main(["solve", str(EXAMPLES / "lawn.json"), "--csv"]) == 0
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    for row, answer in zip(rows, answers, strict=True):
        assert (row["query"], row["exact"], row["error"]) == (answer["query"], "true", "")
        assert all(float(row[field]) == answer[field] for field in ("value", "lower", "upper", "log_value"))
    assert main(["solve", str(EXAMPLES / "lawn.json"), "--csv", "--json"]) == 2


def test_csv_marks_failures_and_runs_no_formula(tmp_path, capsys):
    rows = "".join(f"=1+1,{i},e{i + k},0.5\n" for i in range(40) for k in (0, 1))
    (tmp_path / "in.csv").write_text("query,proof,event,p\n" + rows)
    assert main(["solve", str(tmp_path / "in.csv"), "--csv", "--method", "inclusion-exclusion"]) == 3
    (row,) = csv.DictReader(io.StringIO(capsys.readouterr().out))
    assert (row["query"], row["exact"], bool(row["error"])) == ("'=1+1", "false", True)


@pytest.fixture
def many_queries(tmp_path):
    (tmp_path / "in.csv").write_text("query,proof,event,p\n" + "".join(f"{i:0500},1,a,0.5\n" for i in range(300)))
    return str(tmp_path / "in.csv")


def start(command, path, unbuffered, **options):
    arguments = [sys.executable, "-B", "-m", "proofunion", command[0], path, *command[1:]]
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered}
    return subprocess.Popen(arguments, env=environment, stderr=subprocess.PIPE, text=True, **options)


@pytest.mark.parametrize("unbuffered", ["1", ""])
@pytest.mark.parametrize("command", [["convert", "-", "--to", "csv"], ["solve", "--json"], ["solve"]])
def test_a_short_write_is_a_failure(tmp_path, many_queries, command, unbuffered):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    with (tmp_path / "out").open("w") as out:
        process = start(command, many_queries, unbuffered, stdout=out, preexec_fn=limit_files)
        errors = process.communicate()[1]
    assert (process.returncode, errors.count("\n")) == (1, 1)


@pytest.mark.parametrize("unbuffered", ["1", ""])
def test_a_pipe_that_closes_during_a_write(many_queries, unbuffered):
    with start(["convert", "-", "--to", "csv"], many_queries, unbuffered, stdout=subprocess.PIPE) as process:
        process.stdout.read(10)
        process.stdout.close()
        assert (process.wait(), process.stderr.read()) == (141, "")


def weight_and_warnings(probability):
    warned = []
    lines = list(write_dnf(pu.Problem([[1]], {1: probability}), warned.append))
    return Fraction(lines[1].split()[2]), warned


@given(st.integers(1, 2**26).flatmap(lambda divisor: st.tuples(st.integers(0, divisor), st.just(divisor))))
def test_a_short_fraction_comes_back_as_itself(pair):
    assert weight_and_warnings(pair[0] / pair[1]) == (Fraction(*pair), [])


@given(st.floats(0, 1))
def test_a_weight_keeps_its_float_and_fits_pepin_or_is_a_warning(probability):
    weight, warned = weight_and_warnings(probability)
    assert float(weight) == probability
    assert bool(warned) == (weight.numerator >= 2**31 or weight.denominator >= 2**32)


def test_convert_warns_of_a_weight_that_pepin_cannot_read(tmp_path, capsys):
    (tmp_path / "in.csv").write_text("proof,event,p\n1,a,1/3\n1,b,1e-12\n")
    assert main(["convert", str(tmp_path / "in.csv"), "-", "--to", "dnf"]) == 0
    out, err = capsys.readouterr()
    assert "w 1 1/3\nw 2 1/1000000000000\n" in out
    assert "event 'b' needs more than the 32 bits" in err
