"""Data frames, database results, open files, Parquet and workbooks, each made by its own library."""

import gzip
import io
import re
import runpy
import sqlite3
import sys
import tempfile
import warnings
import zipfile
from contextlib import closing
from functools import partial
from pathlib import Path

import pytest

import proofunion as pu
from proofunion import Not
from proofunion._cli import main

duckdb, openpyxl, pd, pl, pa, pq = map(
    pytest.importorskip, ["duckdb", "openpyxl", "pandas", "polars", "pyarrow", "pyarrow.parquet"]
)

EXAMPLES = Path(__file__).parents[2] / "examples"
LONG = {"proof": [1, 1, 2, 2], "event": ["a", "b", "a", "~c"], "probability": [0.5, 0.25, 0.5, 0.125]}
P = {"a": 0.5, "b": 0.25, "c": 0.125}
PROOFS = (("a", "b"), ("a", Not("c")))


def rows_of(columns):
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def parquet(columns):
    pq.write_table(pa.table(columns), file := io.BytesIO())
    return io.BytesIO(file.getvalue())


def workbook(edit=None, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        if edit:
            edit(sheet)
    book.save(file := io.BytesIO())
    return io.BytesIO(file.getvalue())


def in_duckdb(columns):
    database = duckdb.connect()
    database.register("given", pa.table(columns))
    return database


KINDS = {
    "pandas": pd.DataFrame,
    "pandas, nullable": lambda columns: pd.DataFrame(columns).convert_dtypes(),
    "pandas, indexed": lambda columns: pd.DataFrame(columns).set_index(next(iter(columns))),
    "polars": pl.DataFrame,
    "polars, lazy": pl.LazyFrame,
    "arrow": pa.table,
    "arrow batch": lambda columns: pa.table(columns).to_batches()[0],
    "arrow stream": lambda columns: pa.table(columns).to_reader(),
    "duckdb relation": lambda columns: duckdb.from_arrow(pa.table(columns)),
    "duckdb result": lambda columns: in_duckdb(columns).execute("FROM given"),
    "parquet": parquet,
    "workbook": lambda columns: workbook(data=rows_of(columns)),
}
TYPED = {  # from a table of Arrow
    "pandas": pa.Table.to_pandas,
    "polars": pl.from_arrow,
    "arrow": lambda table: table,
    "parquet": parquet,
    "duckdb relation": duckdb.from_arrow,
    "duckdb result": KINDS["duckdb result"],
}


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("make", KINDS.values(), ids=list(KINDS))
def test_every_kind_of_table(make):
    bare = {"proof": LONG["proof"], "event": LONG["event"]}
    events = {"event": list(P), "probability": list(P.values())}
    for problems in pu.read(make(LONG)), pu.read(make(bare), probabilities=make(events)):
        assert (problems["query"].proofs, problems["query"].probabilities) == (PROOFS, P)


@pytest.mark.parametrize("make", KINDS.values(), ids=list(KINDS))
@pytest.mark.parametrize("column", LONG)
def test_a_missing_value_is_refused_by_its_row(make, column):
    with pytest.raises(pu.InputError, match=r"(?<!'), row 2: .*empty|'data', row 4: .*empty"):
        pu.read(make(LONG | {column: [*LONG[column][:2], None, LONG[column][3]]}))


def test_a_cursor_of_another_database():
    with closing(sqlite3.connect(":memory:")) as database:
        assert pu.read(database.execute("SELECT 1 proof, 7 event, 0.5 p"))["query"].probabilities == {"7": 0.5}
        with pytest.raises(pu.InputError, match="execute a query first"):
            pu.read(database.cursor())


def test_a_pandas_index_is_not_lost():
    frame = pd.DataFrame(LONG)
    assert list(pu.read(pd.concat({"x": frame, "y": frame}, names=["query", None]).droplevel(1))) == ["x", "y"]
    with pytest.raises(pu.InputError, match=r"columns=\{'query': '#1'\}"):
        pu.read(pd.concat({"x": frame, "y": frame}))


def test_a_series_of_probabilities_goes_by_its_index_and_name():
    frame = pd.DataFrame(LONG).drop(columns="probability")
    assert pu.read(frame, probabilities=pd.Series(P).iloc[::-1])["query"].probabilities == P
    with pytest.raises(pu.InputError, match="mission time"):
        pu.read(frame, probabilities=pd.Series(P, name="rate"))


def test_a_series_of_several_levels_is_a_table():
    series = pd.DataFrame(LONG).set_index(["proof", "event"])["probability"]
    assert pu.read(series)["query"].proofs == PROOFS


def test_a_range_that_parquet_keeps_in_its_metadata_is_a_column():
    frame = pd.DataFrame(LONG, index=pd.RangeIndex(4, name="query"))
    assert list(pu.read(io.BytesIO(frame.to_parquet()))) == list("0123")


@pytest.mark.parametrize("pick", [lambda frame: frame, lambda frame: frame["event"]], ids=["frame", "series"])
def test_an_index_that_repeats_may_label_the_proofs(pick):
    rows = pick(pd.DataFrame({"event": [["a", "b"], ["a", "~c"]]}).explode("event"))
    with pytest.raises(pu.InputError, match=r"columns=\{'proof': '#1'\}"):
        pu.read(rows, probabilities=P)
    assert pu.read(rows, probabilities=P, columns={"proof": "#1"})["query"].proofs == PROOFS
    assert len(pu.read(rows, probabilities=P, columns={"proof": None, "event": "event"})["query"].proofs) == 4


def test_a_dask_frame():
    dask_frames = pytest.importorskip("dask.dataframe")
    assert pu.read(dask_frames.from_pandas(pd.DataFrame(LONG), npartitions=2))["query"].proofs == PROOFS


def test_a_result_of_sqlalchemy():
    sqlalchemy = pytest.importorskip("sqlalchemy")
    query, engine = sqlalchemy.text("SELECT 1 proof, 7 event, 0.5 p"), sqlalchemy.create_engine("sqlite://")
    with engine.connect() as connection:
        for result in connection.execute(query), connection.execute(query).mappings():
            assert pu.read(result)["query"].probabilities == {"7": 0.5}
        with pytest.raises(pu.InputError, match="whole rows"):
            pu.read(connection.execute(query).scalars())
    engine.dispose()


@pytest.mark.filterwarnings("ignore:Accessing the database")
def test_a_cursor_of_django():
    pytest.importorskip("django")
    from django.conf import settings
    from django.db import connection

    settings.configure(DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}})
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1 proof, 7 event, 0.5 p")
        assert pu.read(cursor)["query"].probabilities == {"7": 0.5}


def test_a_whole_number_is_one_name_whatever_its_type():
    decimals = duckdb.sql("SELECT 1 AS proof, 7.0 AS event")
    for source in decimals, pd.DataFrame({"proof": [1], "event": [7.0]}):
        for key in 7, 7.0, "7":
            assert pu.read(source, probabilities={key: 0.5})["query"].probabilities == {"7": 0.5}
    assert pu.read(io.StringIO("7.0\n"), probabilities={7.0: 0.5})["query"].probabilities == {"7.0": 0.5}


@pytest.mark.parametrize("make", TYPED.values(), ids=list(TYPED))
def test_what_holds_for_every_source_with_types(make):
    def read(probabilities=None, **columns):
        return pu.read(make(pa.table(columns)), probabilities=probabilities)

    moments = pa.array([0, 1, -1, 1000], pa.timestamp("ns"))
    assert read(proof=range(4), event=moments, p=[0.5] * 4)["query"].events == tuple(map(str, moments.to_pandas()))
    lists = read(P, answer=["x", "x", "y"], event=[["a", "b"], ["a", "~c"], ["b"]])
    assert {query: problem.proofs for query, problem in lists.items()} == {"x": PROOFS, "y": (("b",),)}
    assert read({1: 0.5, 2: 0.5}, event=[[1], [2]])["query"].proofs == (("1",), ("2",))
    for message, columns in [
        ("lost its last digits", {"proof": pa.array([2**24], pa.float32()), "event": ["a"]}),
        ("lost its last digits", {"event": pa.array([[2**24]], pa.list_(pa.float32()))}),
        ("lost its last digits", {"proof": [2.0**53], "event": ["a"]}),
        ("may be a missing value", {"answer": ["NULL"], "proof": [1], "event": ["a"]}),
        ("row 1: the event is empty", {"answer": ["x", "x"], "event": [["a"], ["b", None]]}),
        ("row 1: the event is empty", {"answer": ["x", "x"], "event": [["a"], []]}),
        ("'answer' holds lists", {"answer": [["x"]], "event": [["a"]]}),
        ("'source' may change the value", {"source": ["x", "y"], "proof": [1, 1], "event": ["a", "b"]}),
        ("repeated header", {"proof": ["1", "proof", "1"], "event": ["a", "event", "b"]}),
    ]:
        with pytest.raises(pu.InputError, match=message):
            read(P, **columns)


def test_lists_may_hold_negations():
    assert pu.read(pd.DataFrame({"event": PROOFS}), probabilities=P)["query"].proofs == PROOFS


@pytest.mark.parametrize(
    ("value", "kind", "message"),
    [("16777216", "FLOAT", "lost its last digits"), ("now()::timestamp", "TIMESTAMP_NS", "cast it")],
)
def test_a_cursor_does_not_hide_what_its_values_have_lost(value, kind, message):
    class Cursor:
        description = (("proof", kind), ("event", "VARCHAR"))  # DuckDB 1.1 names the types less precisely

        def __init__(self, result):
            self.fetchall = result.fetchall

    with pytest.raises(pu.InputError, match=message):
        pu.read(Cursor(duckdb.connect().execute(f"SELECT {value}::{kind}, 'a'")), probabilities=P)


@pytest.mark.parametrize("make", [KINDS[kind] for kind in ("pandas", "polars", "parquet")])
def test_an_unused_column_may_have_any_type(make):
    others = {"tags": [["x"], [], ["y"], ["x"]], "blob": [b"\0", b"1", b"2", b"3"], "meta": [{"k": 1}] * 4}
    with warnings.catch_warnings(action="error"):
        assert pu.read(make(LONG | others), columns={role: role for role in LONG})["query"].proofs == PROOFS


def test_a_fault_in_a_sheet_matters_only_where_it_is_used():
    events = workbook(data=[["event", "p"], *P.items(), ["d", "#N/A"]])
    rows = [["=TODAY()"], *rows_of(LONG | {"note": ["#DIV/0!", "=A1", None, None]})]
    assert pu.read(workbook(data=rows), probabilities=events)["query"].proofs == PROOFS


def shown_as(number_format):
    return workbook(
        lambda sheet: setattr(sheet["C2"], "number_format", number_format), data=[list(LONG), [1, "a", 0.5]]
    )


@pytest.mark.parametrize(
    ("number_format", "probability"),
    [
        *((own, 0.005) for own in ('General"%"', '#.##"%"', '0.0" %"', "0.0\\%")),
        *((own, 0.5) for own in ("0%", "0.0_%", "0.00E+00", "# ?/?", '_(* #,##0.00_);[Red](0.00);"-"??', "@")),
    ],
)
def test_a_number_is_what_its_sheet_shows(number_format, probability):
    assert pu.read(shown_as(number_format))["query"].probabilities == {"a": probability}


def with_stored_value(*, is_stale):
    old = zipfile.ZipFile(workbook(data=[list(LONG), [1, "a", "=0.1*0.1"]]))
    with old, zipfile.ZipFile(file := io.BytesIO(), "w") as new:
        for name in old.namelist():
            xml = re.sub(rb"<v ?/>|<v></v>", b"<v>0.01</v>", old.read(name))
            new.writestr(name, xml if is_stale else xml.replace(b'fullCalcOnLoad="1"', b""))
    return io.BytesIO(file.getvalue())


def test_a_calculated_formula_is_read():
    assert pu.read(with_stored_value(is_stale=False))["query"].probabilities == {"a": 0.01}


def hide_row(sheet):
    sheet.row_dimensions[3].hidden = True


def test_column_names_are_never_data():
    events = pd.DataFrame([[1, 0.5], [2, 0.5], [3, 0.5]])
    assert pu.read(pd.DataFrame([[1, 2], [3, None]]), probabilities=events)["query"].proofs == (("1", "2"), ("3",))
    with pytest.raises(pu.InputError, match="'0' has no probability"):
        pu.read(pd.DataFrame([[0]]), probabilities=events)
    with pytest.raises(pu.InputError, match="no header has the columns"):
        pu.read(pd.read_csv(io.StringIO("a,b\nb,c\n")), probabilities=P)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (lambda: pl.DataFrame({"proof": [1], "event": [["a", "b"]]}), {}, "lists a proof's events, pass their table"),
        (lambda: pd.DataFrame([[1, "a", "b"]], columns=["proof", "event", "event"]), {}, "two columns"),
        (lambda: pd.DataFrame(LONG).iloc[:0], {}, "no proofs"),
        (lambda: pd.DataFrame(LONG), {"format": "dnf"}, "is a table"),
        (lambda: pl.Series([1]), {}, "expected the path"),
        (lambda: [["a"]], {}, "expected the path"),
        (lambda: io.BytesIO(parquet(LONG).read()[:-20]), {}, "truncated"),
        (lambda: io.BytesIO(workbook(data=[["a"]]).read()[:-20]), {}, "truncated"),
        (pd.DataFrame, {"probabilities": P}, "has no columns"),
        (lambda: workbook(), {}, "is empty"),
        (lambda: pl.LazyFrame(LONG).select(pl.col("event").cast(int)), {}, "cannot be read"),
        (lambda: pl.DataFrame(LONG).cast({"proof": pl.Duration("ns")}), {}, "less than a microsecond"),
        (lambda: pl.DataFrame(LONG | {"proof": [2**24] * 4}).cast({"proof": pl.Float32}), {}, "lost its last digits"),
        (lambda: workbook(lambda s: s.merge_cells("C2:C3"), data=rows_of(LONG)), {}, "row 3: .*C2:C3 are merged"),
        *((partial(shown_as, own), {}, "cell C2 is shown with") for own in ('0.0"E-3"', "0‰", "0,", '[<1]0"%";0')),
        (lambda: with_stored_value(is_stale=True), {}, "cell C2 has a formula without a sure value"),
        (lambda: workbook(hide_row, data=rows_of(LONG)), {}, "row 3: the row is hidden or filtered"),
        (lambda: workbook(one=rows_of(LONG), two=rows_of(LONG)), {}, "both .*'one' and .*'two' may hold proofs"),
        (lambda: workbook(one=rows_of(LONG), two=[[3, "d", 0.5]]), {}, "may hold proofs"),
        (lambda: workbook(one=[["a"]], two=[["b"]]), {"probabilities": P}, "may hold proofs"),
        (lambda: workbook(data=[list(LONG), [1234567890123450, "a", 0.5]]), {}, "lost its last digits"),
        (
            lambda: workbook(lambda s: s.merge_cells("A2:A3"), data=[["p", "cut set"], [0.1, "a"], [0.1, "b"]]),
            {"probabilities": P},
            "row 3: .*went on with the proof above",
        ),
        (lambda: workbook(data=[["a", "#N/A"]]), {"probabilities": P}, "cell B1 has the error #N/A"),
        (lambda: workbook(data=[["a", "=A1"]]), {"probabilities": P}, "cell B1 has a formula"),
    ],
)
def test_refusals(source, options, message):
    with pytest.raises(pu.InputError, match=message):
        pu.read(source(), **options)


def test_percentages_in_a_workbook_are_divided_once():
    def as_percentage(sheet):
        sheet["C2"].number_format = "0%"

    rows = [["proof", "event", "probability (%)"], [1, "a", 0.07], [1, "b", 7]]
    assert pu.read(workbook(as_percentage, data=rows))["query"].probabilities == {"a": 0.07, "b": 0.07}


def test_proofs_and_events_on_sheets_of_one_workbook(tmp_path, capsys):
    path = tmp_path / "plant.xlsx"
    events, cut_sets = [["event", "p"], *P.items()], [[], [None, "No", "Cut set"], [None, 1, "a*b"], [None, 2, "a*/c"]]
    path.write_bytes(workbook(events=events, cuts=cut_sets).read())
    assert main(["solve", str(path), "--probabilities", str(path)]) == 0
    out, err = capsys.readouterr()
    assert ("0.453125" in out, err) == (True, "")
    with pytest.warns(UserWarning, match="found no proofs in .*sheet 'notes'"):
        pu.read(workbook(notes=[["Read me"]], data=rows_of(LONG)))


@pytest.mark.parametrize(("module", "make"), [("openpyxl", KINDS["workbook"]), ("pyarrow", parquet)])
def test_a_missing_library_names_the_extra(monkeypatch, module, make):
    file = make(LONG)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(pu.InputError, match=r"proofunion\[tables\]"):
        pu.read(file)


@pytest.mark.parametrize("sample", ["cooling.csv", "lawn.json", "three-proofs.dnf"])
def test_open_files(sample):
    path, expected = EXAMPLES / sample, [problem.proofs for problem in pu.read(EXAMPLES / sample).values()]
    with path.open() as text, path.open("rb") as binary, tempfile.SpooledTemporaryFile() as packed:
        packed.write(gzip.compress(path.read_bytes()))
        packed.seek(0)
        for file in text, binary, packed, io.StringIO(path.read_text()):
            assert [problem.proofs for problem in pu.read(file).values()] == expected
            assert not file.closed
    with pytest.raises(pu.InputError, match="closed file"):
        pu.read(text)


def test_text_is_not_decoded_twice():
    with warnings.catch_warnings(action="error"):
        assert pu.read(io.StringIO("proof,event,p\n1,õun,.5\n"), encoding="cp1251")["query"].events == ("õun",)


def test_the_name_of_an_open_file_runs_no_program():
    with (EXAMPLES / "network.pl").open() as file, pytest.raises(pu.InputError, match="can run code"):
        pu.read(file)


def test_the_lineage_example(capsys):
    results = runpy.run_path(str(EXAMPLES / "duckdb_lineage.py"))["results"]
    truth = {"Riga": 1 - 0.44 * 0.64, "Turku": 0.54, "Tartu": 0.5 * (1 - 0.1 * 0.2 * 0.1)}
    assert {city: result.value for city, result in results.items()} == pytest.approx(truth)
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()[1:]] == list(truth)


def test_concatenated_frames_are_read_unless_they_share_a_proofs_label():
    first, second = (part.reset_index(drop=True) for _, part in pd.DataFrame(LONG).groupby("proof"))
    assert pu.read(pd.concat([first, second]))["query"].proofs == PROOFS
    with pytest.raises(pu.InputError, match="column '#1' may change the value"):
        pu.read(pd.concat([first, second.assign(proof=1)]))


def test_the_advice_on_an_unknown_column_of_proofs_works():
    frame, p = pytest.importorskip("pandas").DataFrame({"answer": ["x"], "lineage": [["a"]]}), {"a": 0.5}
    with pytest.raises(pu.InputError, match="'event': 'lineage'"):
        pu.read(frame, probabilities=p)
    assert pu.read(frame, probabilities=p, columns={"event": "lineage"})["x"].solve().value == 0.5
