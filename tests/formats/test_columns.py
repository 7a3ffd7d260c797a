"""Naming the columns, and the columns and labels that cannot be taken on trust."""

import io
import math
import warnings

import pytest

import proofunion as pu

P = {"a": 0.5, "b": 0.25, "c": 0.125}
EITHER = 1 - (1 - 0.125) * (1 - 0.125)  # a and b, or c


def read(text, probabilities=None, mission_time=None, **columns):
    def opened(source):
        return io.StringIO(source) if isinstance(source, str) else source

    supplies = list(map(opened, probabilities)) if isinstance(probabilities, list) else opened(probabilities)
    problems = pu.read(opened(text), format="csv", probabilities=supplies, mission_time=mission_time, columns=columns)
    return {query: problem.solve().value for query, problem in problems.items()}


LONG = "id,fact,w\n1,a,0.5\n1,b,0.25\n2,c,0.125\n"
NAMES = {"proof": "id", "event": "fact", "probability": "w"}


@pytest.mark.parametrize(
    ("text", "probabilities", "columns"),
    [
        (LONG, None, NAMES),
        ("ID;Fact;W (%)\n1;a;50\n1;b;25\n2;c;12,5\n", None, NAMES),
        ("id,fact,w,negated,plant,p,gruop\n1,a,.5,1,x,1,g\n1,b,.25,0,y,1,g\n2,c,.125,0,x,1,g\n", None, NAMES),
        ("proof,event,p,prob\n1,a,1,.5\n1,b,1,.25\n2,c,1,.125\n", None, {"probability": "prob"}),
        ("event,proof,p\n1,a,.5\n1,b,.25\n2,c,.125\n", None, {"proof": "event", "event": "proof"}),
        ("proof,sequence,event\n1,1,a\n1,2,b\n2,1,c\n", P, {"query": None}),
        (
            "id,BE\n1,a\n1,b\n2,c\n",
            "x,Name,Q\n,a,.5\n,b,.25\n,c,.125\n",
            {"proof": "id", "event": ["BE", "Name"], "probability": "Q"},
        ),
        ("a,b\nc\n", "odds,name\n.5,a\n.25,b\n.125,c\n", {"probability": "odds"}),
        ("a,b\nc\n", "Name,value\na,.5\nb,.25\nc,.125\n", {"event": "Name"}),
        ("a,b\nc\n", ",p,note\na,.5,x\nb,.25,x\nc,.125,x\n", {"event": "#1", "probability": "p"}),
        ("rank,first,second,by\n1,a,b,c\n2,c,,a\n", P, {"event": ["first", "second"]}),
        ("rank,term\n1,a*b\n2,c\n", P, {"event": "term"}),
        ("rank,term\n1,a*b\n2,c\n", P, {"proof": "rank", "event": "term"}),
        ("term\na*b\nc\n", P, {"proof": "term"}),
        ("a,b\nc\n", ["a,.5\n", {"b": 0.25}, "event,p\na,.5\nc,.125\n"], {}),
    ],
)
def test_named_columns_are_read_in_silence(text, probabilities, columns):
    with warnings.catch_warnings(action="error"):
        assert read(text, probabilities, **columns) == {"query": EITHER}


def test_roles_that_are_not_named_go_by_their_headings():
    text = "{},id,event,w,group\nx,1,a,.5,g\nx,2,b,.25,g\ny,1,a,.5,\n"
    assert read(text.format("answer"), proof="id", probability="w") == {"x": 0.75, "y": 0.5}
    assert read(text.format("query"), proof="id", event="event", probability="w") == {"x": 0.75, "y": 0.5}
    assert read(text.format("plant"), proof="id", probability="w", query="plant", group=None) == {"x": 0.625, "y": 0.5}
    with pytest.warns(UserWarning, match="ignored the column 'answer'; to use it, pass --column query=answer"):
        assert read(text.format("answer"), proof="id", event="event", probability="w") == {"query": 0.75}
    with pytest.warns(UserWarning, match="if it tells queries apart"):
        read("plant,id,event\nx,1,a\ny,1,b\n", P, proof="id")
    assert read("plant,event 1,event 2\nx,a,b\ny,c\n", P, query="plant") == {"x": 0.125, "y": 0.125}


@pytest.mark.parametrize(("role", "cell"), [("rate", 0.5), ("mttf", 2)])
def test_named_rates(role, cell):
    events = f"Name,L2,Prob,repair time\na,{cell},0,4\n"
    assert read("a\n", events, 2, event="Name", **{role: "L2"}) == {"query": pytest.approx(1 - 1 / math.e)}


@pytest.mark.parametrize(
    ("text", "probabilities", "columns", "message"),
    [
        (LONG, None, {}, "--column proof=HEADING"),
        ("proof,fact,p\n1,a,.5\n", None, {}, r"--column event=fact \(in Python, columns=\{'event': 'fact'\}\)"),
        ("proof,event,w\n1,a,.5\n", None, {}, "--column probability=w"),
        ("id,fact\n1,a\n", P, {}, "if this row is a header, name its columns"),
        ("proof,fact\n1,a\n", P, {}, "--column event=fact"),
        ("proof,fact\n1,2\n1,3\n", dict.fromkeys("123", 0.5), {}, "column 'fact' may hold the events"),
        ("id,fact\n1,a\n1,b\n", P, {"event": "fact"}, "has a second row; .*--column proof=id"),
        ("a\n", "Name,Q,note\na,.5,x\n", {}, "--column event=HEADING --column probability=HEADING"),
        ("c\n", "Name,rate,note\na,.5,x\nb,.5,x\nc,.5,\n", {}, "pass a mission time"),
        ("a\n", "Q,Name\n.5,a\n", {"event": "Name"}, "--column probability=Q"),
        (LONG, None, NAMES | {"query": "plnt"}, "named as 'plnt', but no table .* starts with 'id', 'fact', 'w'"),
        ("a\n", "event,p,plant\na,.5,x\n", {"query": "plant"}, "the query column is named as 'plant', but no table"),
        (LONG, None, NAMES | {"group": "fact"}, "named as both"),
        (LONG, None, NAMES | {"probability": ["w", "W"], "weight": "w"}, "the roles are"),
        (LONG, None, {"event": None}, "needs a heading"),
        ("id,fact,w,w\n1,a,.5,.6\n", None, NAMES, "'w' and 'w'; rename one"),
        ("proof,event,probability,prob\n1,a,.5,.5\n1,b,.5,.6\n", None, {}, "differ on line 3"),
        ("a\n", "event,p,MeanUnavailability\na,0,.5\n", {}, "two columns give the probability"),
        ("a\n", "event,p,lambda\nb,.5,0\na,0,1e-3\n", {}, "line 3: the probability is 0 beside"),
        *(
            ("a\n", f"event,{cell}\na,0.5\n", {}, "not the probabilities")
            for cell in ("p (‰)", "Q x1000", "p [1e-3]", "ppm")
        ),
        ("a\n", ["a,.5\n", {"a": 0.25}], {}, "0.25 here and 0.5 in the open file"),
        ("a\n", ["event,p,group\na,.5,1\n", "event,p,group\nb,.5,1\n"], {}, "both have a group '1'"),
        *(
            (f"proof,event,p,group\n1,a,.5,{x}\n2,b,.5,{x}\n", None, {}, "may mean no group")
            for x in ("NULL", "\\N", "-", "No")
        ),
        ("a\n", "event,p,group\na,.5,nan\nb,.5,nan\n", {}, "line 2: the group 'nan' may mean no group"),
        ("proof,event\n1,a\nNA,b\nNA,c\n", P, {}, "line 3: the proof 'NA' may be a missing value"),
        *((f"proof,event,p\n1,{x},.5\n", None, {}, "lost its last digits") for x in ("1.23457E+11", "1e+18", "1.2e18")),
        ("proof,event\n9007199254740992.0,a\n", P, {}, "the proof .* lost its last digits"),
        ("source,proof,event\nx,1,a\nx,1,b\ny,1,a\ny,1,c\n", P, {}, "--column query=source"),
        ("cutoff,proof,event\n0.5,1,a\n0.5,2,b\n0.7,1,b\n", P, {}, "--column query=cutoff"),
        (",proof,event\n2025,1,a\n2025,2,b\n2026,1,c\n", P, {}, "column '#1' has no name"),
        (",,event 1,event 2\nx,0,a,b\ny,0,c,\n", P, {}, "column '#1' has no name"),
        ("Unnamed: 0,proof,event\nx,1,a\nx,1,b\ny,2,c\n", P, {}, "--column query='Unnamed: 0'"),
        ("proof,event,p,group,exclusive\n1,a,.5,,h\n2,b,.5,,h\n", None, {}, "two columns give the group"),
        ("proof,event,event id,p\n1,pump,1,.5\n2,pump,2,.5\n", None, {}, "--column event='event id'"),
        ("a\n", "name,value,note\na,.5,\nb,.5,x\n", {}, "--column event=HEADING"),
        ("t,u\na,b,c\n", P, {"event": "t"}, "line 2: more cells"),
        (",event\n0,a\n0,b\n1,c\n", P, {}, "--column proof='#1'"),
    ],
)
def test_a_refusal_shows_the_way_out(text, probabilities, columns, message):
    with pytest.raises(pu.InputError, match=message):
        read(text, probabilities, **columns)


@pytest.mark.filterwarnings("ignore:.*ignored the columns")
@pytest.mark.parametrize(
    ("text", "probabilities"),
    [
        ("proof,event,p,cut set probability,p low\n1,a,.5,.125,0\n1,b,.25,.125,0\n2,c,.125,.125,0\n", None),
        ("proof,event,probability,p (%),lambda\n1,a,.5,50,1\n1,b,.25,25,1\n2,c,.125,12.5,1\n", None),
        ("proof,event,p,group\n1,a,.5,NA\n1,b,.25,\n2,c,.125,\n", None),
        ("type,proof,event\npump,1,a\npump,2,c\nvalve,1,b\nvalve,1,b\n", P),
        (",proof,event\n0,1,a\n1,1,b\n0,2,c\n", P),
        (",Unnamed: 0,proof,event\n0,0,1,a\n1,1,1,b\n2,2,2,c\n", P),
        (",proof,event\nx,x,a\nx,x,b\ny,y,c\n", P),
        (",,proof,event\nall,0,1,a\nall,1,1,b\nall,2,2,c\n", P),
        (",cut set\n0,a*b\n1,c\n", ",0\na,.5\nb,.25\nc,.125\n"),
        ("a*\nb\nc\n", P),
        ("proof,event,event name\n1,a,pump\n1,b,pump\n2,c,valve\n", P),
        (",0,1\n0,0,1\n1,2,\n", {0: 0.5, 1: 0.25, 2: 0.125}),
    ],
)
def test_what_cannot_change_the_value_is_not_refused(text, probabilities):
    assert read(text, probabilities) == {"query": EITHER}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("answer,event\nx,a\nx,b\n", "each event is a proof of its own"),
        ("id,event 1,event 2\n1,a,b\n1,c\n", "read as a proof of its own"),
        ("query,proof,event\nNULL,1,a\n", "read 'NULL' as the name of one query"),
        (",proof,event\n0,1,a\n1,2,b\n2,2,c\n0,3,a\n1,1,c\n", "as in joined tables"),
        (",proof,event\nx,1,a\ny,1,b\n", "for names of rows"),
    ],
)
def test_a_likely_reading_is_a_warning(text, message):
    with pytest.warns(UserWarning, match=message):
        read(text, P)


def test_only_tables_have_columns():
    with pytest.raises(pu.InputError, match="no columns to name"):
        pu.read(io.StringIO("p dnf 1 1\n1 0\n"), columns={"event": "x"})


def test_the_older_spelling_of_a_projection_is_refused():
    with pytest.raises(pu.InputError, match="leaves out event 2"):
        pu.read(io.StringIO("c ind 1 0\np dnf 2 1\n1 2 0\n"))
