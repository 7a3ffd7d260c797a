"""A program written against a release keeps working: names, parameters, commands and flags may only be added."""

import json
from pathlib import Path

import pytest
from surface import surface

PINNED = [json.loads(path.read_text()) for path in sorted(Path(__file__).parent.glob("data/*/surface.json"))]


def accepts_the_same_calls(released, current):
    if released is None or current is None:
        return released == current
    positional = [parameter for parameter in released if parameter[1] != "KEYWORD_ONLY"]
    by_name = {name: (kind, default) for name, kind, default in current}
    kept = all(
        name in by_name and by_name[name][0] == kind and default in (None, by_name[name][1])
        for name, kind, default in released
    )
    added = [parameter for parameter in current if parameter[0] not in {name for name, _, _ in released}]
    in_place = [name for name, _, _ in current[: len(positional)]] == [name for name, _, _ in positional]
    return kept and in_place and all(default is not None for _, _, default in added)


def accepts_the_same_values(released, current):
    choices = current["choices"] is None or set(released["choices"] or [None]) <= set(current["choices"])
    return choices and released["takes"] == current["takes"] and released["required"] >= current["required"]


@pytest.mark.parametrize(("part", "fits"), [("names", accepts_the_same_calls), ("flags", accepts_the_same_values)])
def test_nothing_released_has_gone_or_changed(part, fits):
    current = surface()[part]
    assert PINNED
    for release in PINNED:
        assert [
            name for name, was in release[part].items() if name not in current or not fits(was, current[name])
        ] == []


def test_no_released_command_has_a_new_required_argument():
    for release in PINNED:
        commands = {flag.split()[0] for flag in release["flags"]}
        required = {flag for flag, now in surface()["flags"].items() if now["required"] and flag.split()[0] in commands}
        assert required <= set(release["flags"])


A, B = ["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "1"]


@pytest.mark.parametrize(
    "changed", [[A], [B, A], [A, [*B[:2], "2"]], [A, [*B[:2], None]], [A, B, ["c", "KEYWORD_ONLY", None]], None]
)
def test_a_break_is_noticed(changed):
    assert not accepts_the_same_calls([A, B], changed)
