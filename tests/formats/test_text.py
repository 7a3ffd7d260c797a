"""Files as people save them: encodings, line ends, compression, numbers, and the limits."""

import codecs
import gzip
import io
import json
import lzma
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import proofunion as pu
from proofunion._formats import text as decoding
from proofunion._formats.json_text import MAX_DEPTH, load_json
from proofunion._formats.numerals import parse_number

EXAMPLES = Path(__file__).parents[2] / "examples"
SAMPLES = ["three-proofs.dnf", "lawn.json", "cooling.csv"]
SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "two boms": lambda text: codecs.BOM_UTF8 + text.encode("utf-8-sig"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: f"\n{text}".replace("\n", "\n \n").encode(),
    "padding": lambda text: text.replace("\n", " \n  ").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}


def values(path, **options):
    return {query: problem.solve().value for query, problem in pu.read(path, **options).items()}


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    """No suffix, so the content must tell the format."""
    return tmp_path_factory.mktemp("text") / "input"


@pytest.mark.parametrize("sample", SAMPLES)
@pytest.mark.parametrize("way", SAVED)
def test_the_way_a_file_is_saved_changes_nothing(file, sample, way):
    file.write_bytes(SAVED[way]((EXAMPLES / sample).read_text()))
    assert values(file) == values(EXAMPLES / sample)


@pytest.mark.parametrize("sample", SAMPLES)
def test_standard_input(monkeypatch, sample):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress((EXAMPLES / sample).read_bytes()))))
    assert values("-") == values(EXAMPLES / sample)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("насос", "cp1251"), ("ポンプ", "cp932"), ("é€", "cp1252"), ("a", "utf-16"), ("a", "utf-16-le"), ("a", "utf-32")],
)
def test_another_encoding_must_be_named(file, name, encoding):
    file.write_bytes(f"proof,event,probability\n1,{name}1,0.5\n2,{name}1,0.5\n3,{name}2,0.5\n".encode(encoding))
    with pytest.raises(pu.InputError, match="encoding='utf-16'"):
        pu.read(file)
    assert set(pu.read(file, encoding=encoding)["query"].events) == {f"{name}1", f"{name}2"}


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (b" \n", {}, "is empty"),
        (b"hello\n", {}, "cannot tell the format"),
        (b"proof,event,p\n1,caf\xc3\xa9,.5\n2,caf\xe9,.5\n", {}, "line 3: byte 0xe9 is not valid UTF-8"),
        (b"p dnf 1 1\n1\x00 0\n", {}, "line 2: a zero byte"),
        ("p dnf 1 1\n1 0\n".encode("utf-16")[:-1], {"encoding": "utf-16"}, "line 2: byte"),
        (b"PK\x03\x04....", {}, "save the sheet as CSV"),
        (gzip.compress(b"p dnf 1 1\n1 0\n", mtime=0)[:-5], {}, "truncated"),
        (lzma.compress(b"p dnf 1 1\n1 0\n")[:-5], {}, "truncated"),
        (b"\x1f\x8bnonsense here", {}, "damaged"),
        (b"p dnf 0 0\n", {"encoding": "klingon"}, "unknown encoding"),
        (b"p dnf 0 0\n", {"format": "xml"}, "unknown format"),
        (b"p dnf 0 0\n", {"probabilities": {}}, "holds its own probabilities"),
        (b"0.5::a.\nquery(a).\n", {}, "can run code; to run it, pass format='problog'"),
        (b'toplevel "top";\n"top" and "a" "b";\n"a" prob=0.1;\n', {"probabilities": {}}, "the Galileo format"),
        (b"TOP + A G\nG * B C\nENDTREE\nPROCESS TOP\n", {"probabilities": {}}, "the FTAP format"),
        (b"network unknown {\n}\nvariable a {\n", {}, "the BIF format"),
        (b'<?xml version="1.0"?><BIF VERSION="0.3"/>', {}, "the BIF format"),
    ],
)
def test_refusals(file, data, options, message):
    file.write_bytes(data)
    with pytest.raises(pu.InputError, match=message):
        pu.read(file, **options)


@pytest.mark.parametrize("path", ["no-such-file", EXAMPLES, None, 0, "a\0b"])
def test_a_path_that_is_no_file(path):
    with pytest.raises(pu.InputError, match=r"cannot read|expected the path"):
        pu.read(path)


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lzma.compress])
@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_LINES"])
def test_size_limits_hold_after_decompression(file, monkeypatch, pack, limit):
    monkeypatch.setattr(decoding, limit, 100_000)
    file.write_bytes(pack(b"p dnf 0 0" + b"\n" * 100_001))
    with pytest.raises(pu.InputError, match="which is the limit"):
        pu.read(file)


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(max_examples=250)
@given(st.sampled_from([*SAMPLES, "bridge.json", "trip.xml"]), st.data())
def test_mangled_files_are_solved_or_refused(file, sample, data):
    content = (EXAMPLES / sample).read_bytes()
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(content)))
        patch = data.draw(st.binary(max_size=2) | st.text('09-/.,;"{}[]:~w \n', max_size=2).map(str.encode))
        content = content[:at] + patch + content[at + data.draw(st.integers(0, 4)) :]
    file.write_bytes(content)
    try:
        outcome = all(0 <= value <= 1 for value in values(file).values())
    except pu.InputError as error:
        outcome = str(file) in str(error)
    assert outcome


@pytest.mark.parametrize(
    "text", ["0.85", ".85", "0,85", "85%", "85 %", "85,0\u00a0%", "8.5E-01", "17 / 20", "０．８５"]
)
def test_spellings_of_a_number(text):
    assert parse_number(text) == 0.85


@given(st.decimals(0, 100, places=6))
def test_a_percentage_is_rounded_once(percent):
    assert parse_number(f"{percent}%") == float(Fraction(percent) / 100)


@pytest.mark.parametrize(
    "text", ["", "nan", "inf", "1_0", "1/0", "1e-400", "1e400", "1.000,5", "10-Mar", "1 1/2", "10²"]
)
def test_what_is_no_number(text):
    with pytest.raises(ValueError, match=r"empty|not a number|zero|for a float"):
        parse_number(text)


JSON = st.recursive(
    st.none() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | st.text('[]{}"\\:,é\n'),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text('[{"\\:a'), inner, max_size=3),
    max_leaves=8,
)


@given(JSON)
def test_json_is_read_as_json_reads_it(value):
    assert load_json(json.dumps(value), "f") == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"x": [0, {"a": 1, "b": 2, "\\u0061": 3}]}', r"f, x\[1\]\.a: this key appears twice"),
        ('{"a b": [1, NaN]}', r"f, \['a b'\]\[1\]: 'NaN' is not a number"),
        ('{"a": 1e-999}', "f, a: .* too small"),
        ("[" + "9" * 5000 + "]", "a number too long"),
        ('{"a": [1,\n2', "line 2: .* truncated"),
        ("[1,\n2,]", "line 2: not valid JSON"),
        ("[" * 100_000, "nested more than 200 deep"),
    ],
    ids=lambda text: text[:20],
)
def test_what_json_would_pass_over_is_refused(text, message):
    with pytest.raises(pu.InputError, match=message):
        load_json(text, "f")


def test_nesting_counts_brackets_outside_strings():
    text = "[" * MAX_DEPTH + json.dumps('\\"' + "[" * 999 + "\\") + "]" * MAX_DEPTH
    assert load_json(text, "f") == json.loads(text)
    with pytest.raises(pu.InputError, match="nested"):
        load_json(f'["]]", {text}]', "f")
