"""Files that other tools wrote, or that follow their layouts, each with its right result or the cause of a refusal."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from proofunion._cli import main

DATA = Path(__file__).parents[1] / "data" / "outside"
P = "--probabilities events.csv"
CALCULATED = "cuts.txt --probabilities events-calculated.csv"
NEEDS = {".pl": "problog", ".xlsx": "openpyxl", ".parquet": "pyarrow"}

READ = {
    "exports": [
        (f"cuts.txt {P}", 0.00107),
        (f"cuts-wrapped.txt {P}", 0.00107),
        (f"{CALCULATED} --column probability=Calc.Prob", 0.00107),
        ("cuts.txt --probabilities events-name.csv", 0.00107),
        ("other-root.xml", 0.069),
        ("tested.xml --mission-time 1000", 0.0373355168668),
        ("lognormal-two.xml", 0.0175587432767),
        (f"logic-only.xml {P}", 0.00107),
        ("part-top.xml --probabilities part-sub.xml --probabilities part-data.xml", 0.084),
        ("no-query.pl --query slip", 0.22),
    ],
    "libraries": [
        ("modules/main.pl", 0.3),
        ("consult/main.pl", 0.3),
        ("tiny.pl", 0.3),
        ("sample-uniform.pl", {f"pick({x})": 1 / 3 for x in "abc"}),
        ("evidence-ends-recursion.pl", {"nat(0)": 1}),
        ("merged-group.xlsx", 0.7),
        ("literal-percent.xlsx", 0.005),
        ("r-missing-group.csv --column group=", 0.58),
        ("unnamed-index.csv --column query=#1", {"Riga": 0.2, "Tartu": 0.05}),
        ("unnamed-index.parquet --column query=#1", {"Riga": 0.2, "Tartu": 0.05}),
        ("nanoseconds.parquet", 0.2),
        ("unused-list-column.parquet", 0.2),
        ("rounded-real.json", 0.5),
        ("rounded-chain.json", 0.45),
        ("lesseq.json", 0.45),
        ("psa/factor-order.xml", 1 / 55 + 54 / 55 * (9 / 110) ** 2),
        ("psa/xfta-root.xml", 0.2),
        ("psa/lognormal-2.xml", 0.00103329763865),
        ("psa/initiating-item.xml", 0.002),
        ("psa/consequence.xml", 0.2),
        ("split/including.xml", 0.2),
    ],
    "libraries/modules": [("main.pl", 0.3)],
    "libraries/split": [("tree.xml --probabilities a.xml --probabilities b.xml", 0.2)],
}
REFUSED = {
    "exports": [
        (CALCULATED, "pass --column probability='Calc. Prob'"),
        (f"cuts-blocks.FTC {P}", "line 1: event '* Version = 2' has no probability"),
        (f"cuts-report.txt {P}", "column '#1' may change the value"),
        (f"cuts-quoted.seq {P}", "line 1: event"),
        (f"cuts-minus.csv {P}", "or ~GEN-B for the negation"),
    ],
    "libraries": [
        ("uncalculated.xlsx", "cell C2 has a formula without a sure value"),
        ("r-missing-group.csv", "line 2: the group 'NA' may be a flag, or mean no group"),
        ("unnamed-index.csv", "--column query='#1'"),
        ("unnamed-index.parquet", "--column query='#1'"),
    ],
    "libraries/split": [
        ("tree.xml --probabilities delete-terms.xml --probabilities data.xml", "<define-substitution> is not supported")
    ],
}


def rows(table):
    return [pytest.param(folder, *row, id=row[0]) for folder, own in table.items() for row in own]


@pytest.fixture
def solve(monkeypatch, capsys):
    def solve(folder, command):
        pytest.importorskip(NEEDS.get(Path(command.split()[0]).suffix, "proofunion"))
        monkeypatch.chdir(DATA / folder)
        return main(["solve", *command.split(), "--json"]), *capsys.readouterr()

    limit = sys.getrecursionlimit()
    yield solve
    sys.setrecursionlimit(limit)  # importing ProbLog raises it


@pytest.mark.parametrize(("folder", "command", "expected"), rows(READ))
def test_it_is_read(solve, folder, command, expected):
    status, out, err = solve(folder, command)
    assert status == 0, err
    values = {answer["query"]: answer["value"] for answer in json.loads(out) if answer["exact"]}
    assert values == pytest.approx(expected if isinstance(expected, dict) else {min(values): expected}, rel=1e-10)


@pytest.mark.parametrize(("folder", "command", "cause"), rows(REFUSED))
def test_it_is_refused_with_its_cause(solve, folder, command, cause):
    status, out, err = solve(folder, command)
    assert (status, out) == (2, "")
    assert cause in " ".join(err.split())


@pytest.mark.parametrize(("folder", "file"), [("exports", "bare-forks.xml"), ("libraries", "psa/empty-path.xml")])
def test_a_sequence_that_always_holds_is_refused(solve, folder, file):
    status, _, err = solve(folder, file)
    assert status == 2
    assert "collects nothing" in " ".join(err.split())


def test_nanoseconds_need_no_pandas():
    pytest.importorskip("pyarrow")
    script = """if True:
        import sys

        class NoPandas:
            def find_spec(name, *_):
                if name == "pandas":
                    raise ModuleNotFoundError(name, name=name)

        sys.meta_path.insert(0, NoPandas)
        import proofunion as pu

        print(pu.read(sys.argv[1], columns={"query": "note"}))
    """
    run = subprocess.run([sys.executable, "-c", script, DATA / "libraries/nanoseconds.parquet"], capture_output=True)
    assert b"'2023-11-14 22:13:20.123456789': <" in run.stdout, run.stderr


@pytest.mark.parametrize("option", ["--mission-time 1 --mission-time 2", "--format csv --format json", "--column x"])
def test_an_option_is_never_dropped(option, capsys):
    assert main(["solve", "any.csv", *option.split()]) == 2
    assert f"argument {option.split()[0]}" in capsys.readouterr().err
