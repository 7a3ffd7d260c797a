"""The manual's page on learning, here too because these are the tests that run once PyTorch is installed."""

import manual
import pytest

pytest.importorskip("torch")


def test_its_examples_print_what_it_shows(tmp_path):
    manual.check(manual.ROOT / "docs/learning.md", tmp_path)
