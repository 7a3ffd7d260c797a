"""Tables as reliability tools and databases export them. The files in data/tables imitate such layouts."""

import csv
import io
import math
import warnings
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import brute_force, cases, is_exact

import proofunion as pu
from proofunion import Not
from proofunion._cli import main
from proofunion._formats.table.writer import write_table

DATA = Path(__file__).parent / "data" / "tables"
P = {"a": 0.5, "b": 0.25, "c": 0.125}
HEADER = "proof,event,probability\n"

pytestmark = pytest.mark.filterwarnings("ignore:.*(ignored the columns|skipped as a title)")


def read(text, probabilities=None, **options):
    probabilities = io.StringIO(probabilities) if isinstance(probabilities, str) else probabilities
    return pu.read(io.StringIO(text), format="csv", probabilities=probabilities, **options)


def proofs_of(problems):
    return {query: [set(proof) for proof in problem.proofs] for query, problem in problems.items()}


def values(problems):
    return {query: problem.solve().value for query, problem in problems.items()}


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("cutsets-joined-cell.csv", 0.00468),
        ("cutsets-one-cell.csv", 0.008),
        ("cutsets-product.txt", 0.008),
        ("cutsets-dotted.tsv", 0.00107),
        ("cutsets-plain.csv", 0.00468),
    ],
)
def test_exported_cut_sets(name, value):
    assert values(pu.read(DATA / name, probabilities=DATA / "events.csv")) == {"query": pytest.approx(value, rel=1e-12)}
    with pytest.raises(pu.InputError, match="--probabilities"):
        pu.read(DATA / name)


def test_columns_without_a_header_are_named():
    with pytest.raises(pu.InputError, match=r"line 3: .*remove the columns .* 1 \('1'\), 2 .* 8 \('SEQ 4'\)"):
        pu.read(DATA / "cutsets-numbered-rows.csv", probabilities=DATA / "events.csv")


@given(
    cases(groups=False, evidence=False),
    st.sampled_from(["*", " * ", ",", ", ", " ", ".", ";", " & ", " AND ", "·"]),
    st.sampled_from(["{}", "{{{}}}", "[{}]"]),
    st.sampled_from(",;\t"),
    st.sampled_from(
        [["MCS", "Basic event", "Probability"], ["#", "Cut Set", "Prob/Freq"], ["id", "events", "p"], None]
    ),
)
def test_a_cut_set_in_one_cell_against_brute_force(case, join, wrap, delimiter, header):
    proofs = [proof for proof in case.proofs if proof] or [["e0"]]
    cells = [wrap.format(join.join(f"/{e.event}" if isinstance(e, Not) else e for e in proof)) for proof in proofs]
    if not any(len(proof) > 1 for proof in proofs) and wrap == "{}":
        header = None  # with one event a row, the column of numbers would have to be the events'
    text = io.StringIO()
    rows = [header, *([i, cell, 0.3] for i, cell in enumerate(cells, 1))] if header else ([cell] for cell in cells)
    csv.writer(text, delimiter=delimiter).writerows(rows)
    assert is_exact(values(read(text.getvalue(), case.p))["query"], brute_force(proofs, case.p))


@pytest.mark.parametrize(
    ("text", "names", "proofs"),
    [
        ("pump a pump b\nvalve\n", ["pump a", "pump b", "valve"], [{"pump a", "pump b"}, {"valve"}]),
        ("v1.2.v1.3\n", ["v1.2", "v1.3"], [{"v1.2", "v1.3"}]),
        ("a.b\na*b\n", ["a", "b", "a.b"], [{"a.b"}, {"a", "b"}]),
        ('cut set\n"e(1,2), e(2,3)"\n', ["e(1,2)", "e(2,3)"], [{"e(1,2)", "e(2,3)"}]),
        ("{a, b}\n{c}\n", "abc", [{"a", "b"}, {"c"}]),
        ("a *\n\n b * \n/c +\nb*\nc .\n", "abc", [{"a", "b", Not("c")}, {"b", "c"}]),
        ("a*\nb\n", ["a", "a*", "b"], [{"a*"}, {"b"}]),
        ("*** cut sets ***\na*b\n", "abc", [{"a", "b"}]),
        ("TOP =\na*b +\nc.\n", "abc", [{"a", "b"}, {"c"}]),
        ("Cut sets\nNo,Probability,Cut set\n1,0.1,a,b\n2,0.2,c\n", "abc", [{"a", "b"}, {"c"}]),
        ("No Prob Cutset\n1 0.1 a*b\n2 0.2 c\n", "abc", [{"a", "b"}, {"c"}]),
        ("order;cut set\n1;3\n2;1*2\n", "123", [{"3"}, {"1", "2"}]),
    ],
)
def test_the_events_settle_how_a_cell_is_split(text, names, proofs):
    assert proofs_of(read(text, dict.fromkeys(names, 0.5))) == {"query": proofs}


@pytest.mark.parametrize(
    ("text", "p", "message"),
    [
        ("a b c\n", dict.fromkeys(["a", "c", "a b", "b c"], 0.5), r"may be 'a \* b c' or 'a b \* c'"),
        ("a * x\nb\n", P, r"line 1: event 'x' of 'a \* x' has no probability"),
        ("x * y\nb\n", P, r"line 1: event 'x \* y' has no probability"),
        ("a * b + c\n", P, "line 1: event 'b \\+ c' of"),
        ("a *\nb +\n\nc * x.\n", P, "line 4: event 'x' of"),
        ("a +\nb *\n", P, "line 2: .*truncated"),
        ("a b\nc +\nb.\n", P, "line 1: other proofs end in \\+, and this line does not"),
        ("a +\nb.\nc.\n", P, "line 2: .*each sum a file of its own"),
        ("a * b +\na * c +\n", P, "line 2: .*truncated"),
        ("1;0.5\n", dict.fromkeys("015", 0.5), "event '0.5' has no probability"),
        ("mcs,event,p\n1,a*b,.1\n2,a*x,.1\n", P, "line 3: event 'x' of"),
        ("mcs,event,p\n1,a*x,.1\n", P, "line 2: .* looks like a product"),
        ("mcs,event\n1,a*b\n1,a*c\n", P, "line 3: proof '1' has a second row"),
        ("#,Prob,Cut Set,Description\n1,0.1,a,pump\n,,b,valve\n", P, "line 3: .*went on with the proof above"),
        ("id,event\n1,a\n1,b\n2,c\n", P, "line 3: the label '1' has a second row"),
        ("cut set,events\n1,a\n1,b\n", P, "line 3: the label '1' has a second row"),
    ],
)
def test_what_cannot_be_split_is_refused(text, p, message):
    with pytest.raises(pu.InputError, match=message):
        read(text, p)


def test_row_numbers_that_are_also_events_are_a_warning():
    with pytest.warns(UserWarning, match="if it numbers the rows"):
        read("1,3,4\n2,4,1\n3,2\n4,1,2\n", dict.fromkeys("1234", 0.5))


@pytest.mark.parametrize("label", ["proof", "cut set"])
@pytest.mark.parametrize("join", ["*", " * ", ",", ", ", " ", ".", " & ", " AND "])
def test_without_the_events_a_product_is_refused(label, join):
    with pytest.raises(pu.InputError, match=r"line 2: .* looks like a product .*--probabilities"):
        read(f'{label},event,probability\n1,"GRID{join}DG-A",0.1\n2,"GRID{join}DG-B",0.1\n')


@pytest.mark.parametrize(
    "rows",
    [
        "1,pump a,.5\n1,pump b,.5\n",
        "1,pump 1,.5\n2,pump 2,.5\n",
        '1,"e(a,b)",.5\n2,"e(a,c)",.5\n',
        "1,loss of power,.5\n2,fire,.5\n",
        "1,p(2*3),.5\n2,p(2*4),.5\n",
        "1,a*b,.5\n2,c,.5\n(none),a*b,.5\n",
    ],
)
def test_names_that_only_resemble_products_are_read_in_silence(rows):
    with warnings.catch_warnings(action="error"):
        assert len(read(HEADER + rows)["query"].events) == 2


def test_phrases_with_a_common_word_are_a_warning():
    with pytest.warns(UserWarning, match="line 2: read 'pump A', and any like it, as one event"):
        assert values(read(HEADER + "1,pump A,.5\n2,pump B,.5\n")) == {"query": 0.75}


@pytest.mark.parametrize("names", [["a*b", "a*c"], ["A B", "A C"], ["pump A", "pump B"]])
def test_such_names_survive_writing(names):
    problem = pu.Problem([[names[0]], [Not(names[1])]], dict.fromkeys(names, 0.25))
    with warnings.catch_warnings(action="error"):
        assert read("".join(write_table({"q": problem}, ",")))["q"].proofs == problem.proofs


def test_rates_need_a_mission_time(capsys):
    arguments = ["solve", str(DATA / "cutsets-plain.csv"), "--probabilities", str(DATA / "rates.csv")]
    assert main(arguments) == 2
    assert "--mission-time" in capsys.readouterr().err
    assert main([*arguments, "--mission-time", "8760"]) == 0
    out, err = capsys.readouterr()
    assert ("0.00333457890873" in out, err) == (True, "")


@pytest.mark.parametrize(
    ("proofs", "events"),
    [
        *(("a\n", f"event,{cell}\na,1e-20\n") for cell in ("rate", "Lambda", "λ", "FailureRate", "p per hour")),
        ("a\n", "component;failure_rate [1/h]\na;1E-20\n"),
        ("a\n", "name failure rate\na 1e-20\n"),
        ("a\n", "name,value\n,1/h\na,1e-20\n"),
        ("a\n", "Failure rates\na,1e-20\n"),
        ("a\n", "event,MTTF (h)\na,1e20\n"),
        ("a\n", "rate,event\n1e-20,a\n"),
        ("a\n", "description,event,rate\npump,a,1e-20\n"),
        ("proof,event,rate\n1,a,1e-20\n", None),
    ],
)
def test_headings_of_rates(proofs, events):
    with pytest.raises(pu.InputError, match="pass a mission time"):
        read(proofs, events)
    assert values(read(proofs, events, mission_time=100)) == {"query": pytest.approx(1e-18, rel=1e-12, abs=0)}


def test_each_event_may_have_a_rate_or_a_probability():
    problem = read("a,b\n", "event,probability,rate\na,0.25,\nb,,2\n", mission_time=0.5)["query"]
    assert dict(problem.probabilities) == {"a": 0.25, "b": pytest.approx(1 - 1 / math.e)}


@pytest.mark.parametrize(
    ("events", "message"),
    [
        *((f"event,{cell}\na,0.5\n", "not the probabilities") for cell in ("odds", "log p", "frequency", "FIT")),
        ("event,repair rate\na,0.5\n", "not the probabilities"),
        ("event,reliability,note\na,0.5,x\n", "column 'reliability' are not the probabilities"),
        *((f"event,{cell}\na,0.5\n", "not a plain rate") for cell in ("rate (1e-6/h)", "rate per million h", "rate %")),
        ("event,rate,repair rate\na,0.5,1\n", "column 'repair rate' would be ignored"),
        ("event,rate,mission time\na,0.5,1\n", "column 'mission time' would be ignored"),
        ("event,p,rate\na,0.5,1\n", "line 2: event 'a' has both"),
        ("event,rate\na,-1\n", "line 2: .* must be positive"),
    ],
)
def test_other_numbers_are_refused(events, message):
    with pytest.raises(pu.InputError, match=message):
        read("a\n", events, mission_time=1)


@pytest.mark.parametrize("cell", ["reliability", "Availability (%)", "R(t)", "1-p", "Prob/Freq"])
def test_a_heading_that_may_mean_the_opposite_is_a_warning(cell):
    with pytest.warns(UserWarning, match="line 1: read .*" + cell[:1]):
        read("a\n", f"event,{cell}\na,0.5\n")


@pytest.mark.parametrize("cell", ["unavailability", "Unreliability", "failure probability", "chance"])
def test_other_words_for_a_probability(cell):
    with warnings.catch_warnings(action="error"):
        assert values(read("a\n", f"event,{cell}\na,0.5\n")) == {"query": 0.5}


@pytest.mark.parametrize(
    ("events", "message"), [("event,p\na,0.5\n", "changes nothing"), ("event,rate per year\na,0.5\n", "in the unit of")]
)
def test_a_mission_time_that_may_be_misplaced_is_a_warning(events, message):
    with pytest.warns(UserWarning, match=message):
        read("a\n", events, mission_time=8760)


@pytest.mark.parametrize("time", [-1, math.nan, math.inf, "1", True])
def test_a_wrong_mission_time(time):
    with pytest.raises(pu.InputError, match="the mission time is"):
        read("a\n", P, mission_time=time)


def test_top_events():
    assert values(pu.read(DATA / "top-event.csv")) == {"T1": pytest.approx(0.95), "T2": pytest.approx(0.2)}


@pytest.mark.parametrize("cell", ["query", "Top Event", "answer", "sequence", "sequence_id"])
@pytest.mark.parametrize(
    "text",
    [
        "{},proof,event\nx,1,a\ny,1,c\nx,1,b\n",
        "{},cut set,basic event\nx,1,a*b\ny,1,c\n",
        "{},event 1,event 2\nx,a,b\ny,c\n",
        "#,cut set,{}\n1,a b,x\n1,c,y\n",
    ],
)
def test_a_column_of_queries(cell, text):
    assert proofs_of(read(text.format(cell), P)) == {"x": [{"a", "b"}], "y": [{"c"}]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("plant,proof,event\nx,1,a\nx,2,b\ny,1,c\n", "line 4: proof '1' stands beside both 'x' and 'y' in column"),
        ("plant,proof,event\nx,1,a\ny,1,c\n", "line 3: .* head it 'query'"),
        ("year,proof,event\n2025,1,a\n2026,1,b\n2025,2,c\n", "column 'year'"),
        ("plant,proof,event\nx,1,a\n,2,b\ny,1,a\n", "column 'plant'"),
        ("query,sequence,proof,event\nq,x,1,a\nq,y,1,b\n", "column 'sequence'"),
        ("plant,mcs,event\nx,1,a*b\ny,1,c\n", "column 'plant'"),
        ("plant,no,cut set\nx,1,a*b\ny,1,c\n", "column 'plant'"),
        ("proof,sequence,event\n1,1,a\n1,2,b\n2,1,c\n", "column 'sequence' is ambiguous"),
    ],
)
def test_labels_that_would_collide(text, message):
    with pytest.raises(pu.InputError, match=message):
        read(text, P)


@pytest.mark.parametrize(
    ("cell", "column"),
    [("plant", "xxyy"), ("description", "xyxx"), ("maker", "xyxz"), ("fv", [0.1, 0.2, 0.2, 0.3]), ("uid", "1234")],
)
def test_columns_that_cannot_split_a_proof_are_ignored(cell, column):
    rows = zip("1122", "abac", column, strict=True)
    text = f"proof,event,{cell}\n" + "".join(f"{proof},{event},{value}\n" for proof, event, value in rows)
    assert proofs_of(read(text, P)) == {"query": [{"a", "b"}, {"a", "c"}]}


ROWS = st.lists(
    st.tuples(
        st.sampled_from(["q", "r", "r ", "query"]),
        st.sampled_from(["1", "2", " 2", "(none)", '"1"', "proof"]),
        st.sampled_from(["a", "b", "~a", "~~b", "/a", '"a"', '"c,\nd"', "é", "e\u0301", "'~a", "", "event"]),
        st.sampled_from(["0.5", ".5", "50%", "0.25", "1_0e-2", "0", "1e-999", "nan", "0.5,", "probability"]),
    )
    | st.tuples(st.just("q"), st.sampled_from("123"), st.sampled_from(["a", "b", "~a", "~c"]), st.just("0.5")),
    min_size=1,
    max_size=4,
)


@pytest.mark.filterwarnings("ignore")
@settings(max_examples=4 * settings.default.max_examples)
@given(ROWS, st.booleans())
def test_the_quick_way_agrees_with_reading_by_rows(rows, apart):
    def outcome(end):
        lines = [("query", "proof", "event", "probability"), *rows]
        try:
            problems = read("".join(",".join(row[: 4 - apart]) + "\n" for row in lines) + end, P if apart else None)
        except pu.InputError as error:
            return str(error)
        return {query: (problem.proofs, dict(problem.probabilities)) for query, problem in problems.items()}

    assert outcome("") == outcome(" \n")  # the padded blank row is untidy


@pytest.mark.parametrize("quote", ["", '"'])
def test_a_long_table_is_checked_to_its_end(quote):
    text = HEADER + "".join(f"{i % 5000},{quote}e{i % 7001}{quote},0.5\n" for i in range(15_000))
    assert read(text)["query"].proofs[4999] == ("e4999", "e2998", "e997")
    with pytest.raises(pu.InputError, match=r"line 15002: event 'e3' has probability 0\.25 here and 0\.5 on line 5"):
        read(text + "1,e3,0.25\n")
