"""Tables that `convert` wrote open whole, though some of their names would be refused in any other table."""

import io
from pathlib import Path

import pytest

import proofunion as pu

DATA = Path(__file__).parent / "data" / "0.3.0"


def contents(source):
    return {query: (problem.proofs, dict(problem.probabilities)) for query, problem in pu.read(source).items()}


@pytest.mark.parametrize("name", ["names.csv", "names.tsv"])
def test_names_like_negations_missing_values_and_products(name):
    lines = (DATA / name).read_text().splitlines(keepends=True)
    as_first_released = "".join(line for line in lines if "(none)" not in line)  # 0.1.0 did not restate such names
    for source in DATA / name, io.StringIO(as_first_released):
        with pytest.warns(UserWarning, match="laid out just as `convert` writes"):
            assert contents(source) == contents(DATA / "names.json")


@pytest.mark.parametrize(("old", "new"), [("probability", "p"), ("0.25", ".25"), ("NULL,8", "NULL,9")])
def test_a_table_that_convert_cannot_have_written_is_refused(old, new):
    with pytest.raises(pu.InputError, match="may be a missing value"):
        pu.read(io.StringIO((DATA / "names.csv").read_text().replace(old, new)))
