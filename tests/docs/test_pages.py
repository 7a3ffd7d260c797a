"""The README and docs/, against the product."""

import re

import manual
import pytest


@pytest.mark.parametrize("page", manual.PAGES, ids=lambda page: page.name)
def test_the_examples_print_what_the_page_shows(page, tmp_path):
    manual.check(page, tmp_path)


def test_a_quoted_file_is_that_file():
    text = (manual.ROOT / "docs/formats.md").read_text(encoding="utf-8")
    quoted = re.findall(r"\(\.\./(examples/\S+)\):\n\n```(?:json|csv)\n(.*?)```", text, re.DOTALL)
    assert quoted
    for path, content in quoted:
        assert (manual.ROOT / path).read_text(encoding="utf-8") == content


def check(text, tmp_path):
    (page := tmp_path / "page.md").write_text(text)
    manual.check(page, tmp_path)


@pytest.mark.parametrize(
    "text",
    [
        "```python\nprint(1)\n```",
        "```python\nprint(1)  # 2\n```",
        "```python\nprint(1)  # 1\nprint(2)\n```",
        "```python\nprint(1)\n```\n\n```text\n1\n2\n```",
        "```python\nprint(0.123456789012)  # 0.123456789112\n```",
        "```python\nprint(1.234567890123e-30)  # 1.234567891123e-30\n```",
        "```python\nimport sys\nsys.stderr.write('oops')\n```",
        "```console\n$ echo 1\n```",
        "```console\n$ false\n```",
        "```pycon\n>>> 1\n2\n```",
    ],
)
def test_a_page_that_is_wrong_fails(text, tmp_path):
    with pytest.raises(AssertionError, match=r"line \d"):
        check(text, tmp_path)


def test_timings_and_last_digits_may_differ(tmp_path):
    check("```python\nprint('0.31833453426406777   0.04 ms')  # 0.3183345342640679  12.50 ms\n```", tmp_path)


@pytest.mark.parametrize(("shown", "outcome"), [(1, pytest.skip.Exception), (2, AssertionError)])
def test_a_missing_extra_spares_only_its_own_examples(shown, outcome, tmp_path, monkeypatch):
    monkeypatch.setitem(manual.OPTIONAL, "absent_extra", "absent_extra")
    with pytest.raises(outcome):
        check(f"```python\nimport absent_extra\n```\n\n```python\nprint(1)  # {shown}\n```", tmp_path)
