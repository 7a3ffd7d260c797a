"""A problem goes through pandas, polars and openpyxl as people send it. It keeps its value, or is refused."""

import io
from contextlib import suppress
from typing import NamedTuple

import pytest
from hypothesis import event as count
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import brute_force

import proofunion as pu
from proofunion import Not

openpyxl, pd, pl, _ = map(pytest.importorskip, ["openpyxl", "pandas", "polars", "pyarrow"])

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

HEADER = ["query", "proof", "event", "probability", "group"]
IDS = {"text": "e{}".format, "small": int, "large": lambda number: 2**60 + number}


class Sample(NamedTuple):
    rows: list
    values: dict
    is_plain: bool  # no id is too large for a float


@st.composite
def samples(draw):
    events, group_id = (IDS[draw(st.sampled_from([*IDS, "text", "small"]))] for _ in range(2))
    p = {events(number): draw(st.sampled_from([0.05, 0.1, 0.125, 1e-9])) for number in range(5)}
    group = {event: draw(st.sampled_from([None, None, group_id(1), group_id(2)])) for event in p}
    literal = st.sampled_from([*p, *map(Not, p)] if events is IDS["text"] else list(p))
    proofs = st.lists(st.lists(literal, min_size=1, max_size=3), min_size=1, max_size=3)
    queries = draw(st.dictionaries(st.sampled_from(["Riga", "Tartu", "Turku"]), proofs, min_size=1))
    rows, starts_anew = [], draw(st.booleans())
    for query, own in queries.items():
        for label, proof in enumerate(own, 1 if starts_anew else len(rows)):
            for x in proof:
                event, cell = (x.event, f"~{x.event}") if isinstance(x, Not) else (x, x)
                rows.append([query, label, cell, p[event], group[event]])
    exclusive = [[event for event in p if group[event] == group_id(number)] for number in (1, 2)]
    values = {query: float(brute_force(own, p, exclusive)) for query, own in queries.items()}
    return Sample(rows, values, IDS["large"] not in (events, group_id))


def saved(write):
    def source(frame):
        write(frame, file := io.BytesIO())
        return io.BytesIO(file.getvalue())

    return source


def by_query(frame, **options):
    parts = {query: part.drop(columns="query").reset_index(drop=True) for query, part in frame.groupby("query")}
    return pd.concat(parts, **options)


def exploded(frame):
    lists = frame.groupby(["query", "proof"]).agg(list).reset_index()
    return lists.explode(["event", "probability", "group"])


# Each with whether it keeps all that the reader needs.
PANDAS_SHAPES = {
    "default index": (lambda frame: frame, True),
    "shuffled": (lambda frame: frame.sample(frac=1, random_state=0), True),
    "nullable": (lambda frame: frame.convert_dtypes(convert_integer=False), True),
    "categories": (lambda frame: frame.astype({"query": "category"}), True),
    "one level": (lambda frame: frame.set_index("proof"), True),
    "two levels": (lambda frame: frame.set_index(["query", "proof"]), True),
    "three levels": (lambda frame: frame.set_index(["query", "proof", "event"]), True),
    "joined by name": (lambda frame: by_query(frame, names=["query", None]), True),
    "exploded": (exploded, True),
    "joined without a name": (by_query, False),
    "joined, then reset": (lambda frame: by_query(frame).reset_index(), False),
    "exploded without labels": (lambda frame: exploded(frame).drop(columns="proof"), False),
}
PANDAS_WAYS = {
    "frame": lambda frame: frame,
    "csv": saved(pd.DataFrame.to_csv),
    "csv for Excel": saved(lambda frame, file: frame.to_csv(file, sep=";", decimal=",", encoding="utf-8-sig")),
    "csv with NA": saved(lambda frame, file: frame.to_csv(file, na_rep="NA")),
    "csv and back": lambda frame: pd.read_csv(io.StringIO(frame.to_csv())),
    "parquet": saved(pd.DataFrame.to_parquet),
    "parquet and polars": lambda frame: pl.read_parquet(saved(lambda x, file: x.to_parquet(file, index=True))(frame)),
    "xlsx": saved(lambda frame, file: frame.to_excel(file, engine="openpyxl")),
}
POLARS_WAYS = {
    "frame": lambda frame: frame,
    "numbered": lambda frame: frame.with_row_index().lazy(),
    "arrow": pl.DataFrame.to_arrow,
    "csv": saved(pl.DataFrame.write_csv),
    "csv with NULL": saved(lambda frame, file: frame.write_csv(file, null_value="NULL")),
    "parquet": saved(pl.DataFrame.write_parquet),
}


def check(source, sample, *, must_read, probabilities=None):
    """A query that lost its heading may lose its name, if it is the only one."""
    with suppress(*[] if must_read else [pu.InputError]):
        problems = pu.read(source, format="csv", probabilities=probabilities)
        values = {query: problem.solve().value for query, problem in problems.items()}
        expected = dict(zip(values, sample.values.values(), strict=False)) if len(sample.values) == 1 else sample.values
        assert values == pytest.approx(expected, rel=1e-12, abs=0)
        count("read")


@settings(max_examples=3 * settings.default.max_examples)
@given(samples(), st.sampled_from(list(PANDAS_SHAPES)), st.sampled_from(list(PANDAS_WAYS)), st.booleans())
def test_through_pandas(sample, shape, way, events_apart):
    reshape, is_whole = PANDAS_SHAPES[shape]
    frame, events = pd.DataFrame(sample.rows, columns=HEADER), None
    shaped = reshape(frame)
    if events_apart:
        names = frame["event"].map(lambda cell: cell.lstrip("~") if isinstance(cell, str) else cell)
        events = PANDAS_WAYS[way](frame.assign(event=names)[HEADER[2:]].drop_duplicates().set_index("event"))
        shaped = shaped.drop(columns=["probability", "group"])
    must_read = is_whole and sample.is_plain and way != "csv with NA" and not shaped.columns.empty
    check(PANDAS_WAYS[way](shaped), sample, must_read=must_read, probabilities=events)


@given(samples(), st.sampled_from(list(POLARS_WAYS)))
def test_through_polars(sample, way):
    frame = pl.DataFrame(sample.rows, schema=HEADER, orient="row")
    check(POLARS_WAYS[way](frame), sample, must_read=way != "csv with NULL")


@settings(max_examples=settings.default.max_examples // 2)
@given(samples(), st.sets(st.integers(1, 5)), st.sampled_from(["General", "0.0%", "0.00E+00", '0.0"%"', "0.0_%"]))
def test_through_openpyxl(sample, merged_columns, number_format):
    sheet = (book := openpyxl.Workbook()).active
    sheet.append(HEADER)
    for line, row in enumerate(sample.rows, 2):
        sheet.append([*row[:3], row[3] * (100 if '"%"' in number_format else 1), row[4]])
        sheet.cell(line, 4).number_format = number_format
    for column in merged_columns:
        for top in range(2, len(sample.rows) + 1, 2):
            if sample.rows[top - 2][column - 1] == sample.rows[top - 1][column - 1]:
                sheet.merge_cells(start_row=top, end_row=top + 1, start_column=column, end_column=column)
    check(saved(openpyxl.Workbook.save)(book), sample, must_read=sample.is_plain and 4 not in merged_columns)
