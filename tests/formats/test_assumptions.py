"""Whatever a reader assumes, and could change the value by assuming, it says or refuses."""

import warnings

import pytest

import proofunion as pu
from proofunion._formats.forecasts import read_forecasts

HEADER = "proof,event,probability\n"
P = {"a": 0.5, "b": 0.5, "c": 0.5}


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="input"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return saved


def test_a_remark_is_a_warning_at_the_callers_line(saved):
    with pytest.warns(UserWarning, match="the mission time changes nothing") as caught:
        pu.read(saved("Report\np dnf 1 1\n1 0\n"), mission_time=1)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("text", ["p dnf 2 1\n1 2 0\n", "p dnf 2 1\nw 1 1/4\n1 0\n", "sep=,\n" + HEADER + "1,a,0.5\n"])
def test_a_plain_file_is_read_in_silence(saved, text):
    with warnings.catch_warnings(action="error"):
        assert list(pu.read(saved(text))) == ["query"]


def test_only_tables_have_columns(saved):
    with pytest.raises(pu.InputError, match="no columns to name"):
        pu.read(saved("p dnf 1 1\n1 0\n"), columns={"event": "x"})


def test_the_older_spelling_of_a_projection_is_refused(saved):
    with pytest.raises(pu.InputError, match="leaves out event 2"):
        pu.read(saved("c ind 1 0\np dnf 2 1\n1 2 0\n"))


def test_forecasts_above_the_header_are_refused(saved):
    with pytest.raises(pu.InputError, match="line 1: data above the header"):
        read_forecasts(saved("0.1,0.2,1\np1,p2,outcome\n0.3,0.4,0\n"))


def test_an_error_carries_the_assumptions_before_it(saved):
    with pytest.raises(pu.InputError, match="has no query") as caught:
        pu.read(saved(HEADER + "1,a,0.5\n"), mission_time=1, queries="x")
    assert "changes nothing" in caught.value.__notes__[0]


def test_a_gk_program_is_not_taken_for_problog(saved):
    with pytest.raises(pu.InputError, match="a program for GK, not its proofs"):
        pu.read(saved("0.5::a.\nquery(a).\n", "a.gkp"))


@pytest.mark.parametrize(("queries", "read"), [(None, "xyz"), (["z", "x"], "zx"), ("y", "y")])
def test_queries_picks_and_orders(saved, queries, read):
    assert list(pu.read(saved("query,event 1\nx,a\ny,b\nz,c\n"), probabilities=P, queries=queries)) == list(read)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"queries": ["other"]}, "has no query 'other'; it has 'query'"),
        ({"queries": []}, "one or more names"),
        ({"queries": [1]}, "one or more names"),
        ({"time_limit": -1}, "time_limit is -1"),
    ],
)
def test_a_bad_option_is_refused(saved, options, message):
    with pytest.raises(pu.InputError, match=message):
        pu.read(saved(HEADER + "1,a,0.5\n"), **options)
