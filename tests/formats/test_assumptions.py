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
        (tmp_path / name).write_text(text, encoding="cp1252")
        return tmp_path / name

    return saved


@pytest.mark.parametrize(
    ("text", "p", "message"),
    [
        (HEADER + "1,café,0.5\n", None, "line 2: not UTF-8"),
        (HEADER + "1,/a,0.5\n", None, "line 2: read '/a'.* as a negation"),
        ("proof,event,probability,note\n1,a,0.5,x\n", None, "ignored the columns 'note'"),
        ("Report, plant A, 2026\n" + HEADER + "1,a,0.5\n", None, "line 1: skipped as a title"),
        ("1,a\n2,b\nproof,event\nx,c\n", P, "line 2: skipped as a title, with all above it"),
        ("Report\np dnf 1 1\n1 0\n", None, "line 1: skipped as a title"),
        ("p dnf 4 1\nw 1 1/4\n1 -2 3 0\n", None, "no weight for event 2 and 1 more, so took 1/2"),
        ("p dnf 2 1\nc p weight -1 0.25 0\n1 2 0\n", None, "no weight for event 2, so took 1/2"),
        ("x,y\nevent 1,event 2\na,b\n", P, "line 1: skipped as a title"),
        ("event 1,event 2,top\na,b,fire\n", P, "ignored the columns 'top'"),
        (HEADER + "1,a,0.5\n" + HEADER + "1,b,0.5\n", None, "line 4: proof '1' is also above the repeated header"),
        *((HEADER + f"1,a,0.5\n2,{sign}a,0.5\n", None, "write '~a'") for sign in ("not ", "NOT ", "!", "-")),
    ],
)
def test_an_assumption_is_a_warning_at_the_callers_line(saved, text, p, message):
    with pytest.warns(UserWarning, match=message) as caught:
        pu.read(saved(text), probabilities=p)
    assert [warning.filename for warning in caught] == [__file__]


def test_a_title_above_the_probabilities_is_a_warning(saved):
    with pytest.warns(UserWarning, match="events, line 1: skipped"):
        pu.read(saved("a\n"), probabilities=saved("b,0.5\nevent,p\na,0.5\n", "events"))


@pytest.mark.parametrize(
    ("text", "p"),
    [
        (HEADER + "1,a,0.5\n" + HEADER + "2,nothing,0.5\n3,-b,0.5\n", None),
        ("p dnf 2 1\n1 2 0\n", None),
        ("p dnf 2 1\nw 1 1/4\n1 0\n", None),
        ("sep=,\n" + HEADER + "1,a,0.5\n2,/a,0.5\n", None),
        ("cut set,probability,event 1,event 2\n1,0.25,a,/b\n", P),
    ],
)
def test_a_plain_file_is_read_in_silence(saved, text, p):
    with warnings.catch_warnings(action="error"):
        assert list(pu.read(saved(text), probabilities=p)) == ["query"]


@pytest.mark.parametrize(
    ("text", "p", "message"),
    [
        ("1,a,0.5\n" + HEADER + "x,b,0.5\n", None, "line 1: data above the header on line 2"),
        ("query,event 1,event 2\nq1,a,b\n,c\n", P, "line 3: the query is empty"),
        ("event 1,event 2,Group name\na,b,g\n", P, "line 1: column 'Group name' would be ignored"),
        ("negated,event 1,event 2\nyes,a,b\n", P, "line 1: column 'negated' would be ignored"),
    ],
)
def test_data_is_never_dropped(saved, text, p, message):
    with pytest.raises(pu.InputError, match=message):
        pu.read(saved(text), probabilities=p)


def test_forecasts_above_the_header_are_refused(saved):
    with pytest.raises(pu.InputError, match="line 1: data above the header"):
        read_forecasts(saved("0.1,0.2,1\np1,p2,outcome\n0.3,0.4,0\n"))


def test_an_error_carries_the_assumptions_before_it(saved):
    with pytest.raises(pu.InputError, match="no probability") as caught:
        pu.read(saved("a,café\n"), probabilities=P)
    assert "Windows-1252" in caught.value.__notes__[0]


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
