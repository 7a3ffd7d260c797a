import argparse
import json
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from proofunion._base.display import format_bounds, format_probability
from proofunion._base.spelling import option, options_as_flags
from proofunion._cli import options, terminal

AWKWARD = "[bold]x[/] :smile: \x1b[2J\r\n\x9b\u202e\ud800"
SPELLED = r"[bold]x[/] :smile: \x1b[2J\r\n\x9b\u202e\ud800"


def test_text_is_neither_markup_nor_control(capsys):
    terminal.say(AWKWARD)
    terminal.print_table([AWKWARD], [[AWKWARD]], title=AWKWARD)
    terminal.warn(AWKWARD)
    out, err = capsys.readouterr()
    assert (out.count(SPELLED), err.count(SPELLED)) == (4, 1)
    assert (out + err).replace("\n", "").isprintable()


@pytest.mark.parametrize(
    "environment", [{}, {"FORCE_COLOR": "1", "TERM": "xterm"}, {"FORCE_COLOR": "1", "TERM": "dumb"}]
)
@pytest.mark.parametrize("columns", ["5", "30", "80"])
def test_numbers_stay_whole_at_any_width(capsys, monkeypatch, environment, columns):
    for name, value in {**environment, "COLUMNS": columns}.items():
        monkeypatch.setenv(name, value)
    numbers = ["0.123456789012", "[1.23456e-100, 1.23457e-100]", "9" * 70]
    terminal.print_table(["name", "a", "b", "c"], [["水" * 100, *numbers]])
    out = capsys.readouterr().out
    assert all(number in out for number in numbers)
    assert out.count("水") == 100


def test_json_is_strict(capsys):
    terminal.print_json({"a": (-math.inf, math.nan, 0.1), "b": np.array([np.inf, 1]), "c": np.int8(3), AWKWARD: None})
    data = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert data == {"a": [None, None, 0.1], "b": [None, 1], "c": 3, AWKWARD: None}


@given(st.lists(st.floats(0, 1), min_size=2, max_size=2).map(sorted))
def test_printed_bounds_hold_and_are_tight(bounds):
    lower, upper = map(Fraction, bounds)
    low, high = (Fraction(Decimal(text)) for text in format_bounds(*bounds).strip("[]").split(","))
    assert lower * Fraction("0.99999") <= low <= lower
    assert upper <= high <= upper * Fraction("1.00001")


def test_close_bounds_get_more_digits():
    assert format_bounds(0.12345678128, 0.12345678932) == "[0.1234567812, 0.1234567894]"


@pytest.mark.parametrize(
    ("value", "log_value", "text"),
    [
        (0.0, -math.inf, "0"),
        (1.0, 0.0, "1"),
        (0.1 + 0.2, None, "0.3"),
        (1 - 1e-15, None, "0.999999999999999"),
        (0.0, 2000 * math.log(0.5), "8.7098098162e-603"),
        (5e-324, -323.2 * math.log(10), "6.3095734448e-324"),
        (0.0, -1e7 * math.log(10), "1e-10000000"),
    ],
)
def test_probabilities_as_printed(value, log_value, text):
    assert format_probability(value, log_value) == text


def parse(*argv):
    parser = argparse.ArgumentParser(exit_on_error=False)
    options.add_solve_options(parser)
    return options.solve_options(parser.parse_args(argv))


def test_only_the_options_given_are_passed_on():
    assert parse() == {}
    assert parse("--method", "sdd", "--delta", "0", "--seed", "0") == {"method": "sdd", "delta": 0, "seed": 0}
    assert parse("--method", "inclusion-exclusion, sdd") == {"method": ("inclusion-exclusion", "sdd")}


@pytest.mark.parametrize(("text", "size"), [("4096", 4096), ("500M", 500 << 20), ("2g", 2 << 30), ("1.5GiB", 3 << 29)])
def test_sizes(text, size):
    assert parse("--memory-limit", text) == {"memory_limit": size}


@pytest.mark.parametrize("text", ["", "G", "2X", "nan", "1,5G", "9" * 400])
def test_bad_sizes(text):
    with pytest.raises(argparse.ArgumentError, match="is not a size"):
        parse("--memory-limit", text)


@pytest.mark.parametrize(
    ("keyword", "value", "in_python", "in_command"),
    [
        ("mission_time", None, "mission_time=", "--mission-time"),
        ("run_python", True, "run_python=True", "--run-python"),
        ("queries", "wet(a)", "queries='wet(a)'", "--query 'wet(a)'"),
        (
            "columns",
            {"event": "A b", "group": None},
            "columns={'event': 'A b', 'group': None}",
            "--column event='A b' --column group=",
        ),
    ],
)
def test_an_option_is_spelled_for_its_caller(keyword, value, in_python, in_command):
    with options_as_flags():
        assert option(keyword, value) == in_command
    assert option(keyword, value) == in_python
