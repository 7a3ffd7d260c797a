"""The scripts in examples/. Those that tests elsewhere look into are not repeated."""

import math
import random
import re
import runpy
import subprocess
import sys
from itertools import product

import networkx as nx
import pytest
from manual import PAGES, ROOT

REASONER = runpy.run_path(str(ROOT / "examples/forward_chaining.py"))


def test_the_reasoner_agrees_with_enumeration():
    imports = ["ab", "bc", "ca", "cb", "ad", "dc", "ee"]
    facts = [*(("imports", *pair) for pair in imports), *(("flawed", module) for module in "ace")]
    p = {fact: 0.2 + 0.07 * number for number, fact in enumerate(facts)}
    expected = {}
    for world in product([False, True], repeat=len(facts)):
        true = [fact for fact, holds in zip(facts, world, strict=True) if holds]
        weight = math.prod(p[fact] if fact in true else 1 - p[fact] for fact in facts)
        runs = nx.transitive_closure(nx.DiGraph([fact[1:] for fact in true if fact[0] == "imports"]))
        for module, other in runs.edges:
            if ("flawed", other) in true:
                expected["exposed", module, other] = expected.get(("exposed", module, other), 0) + weight
    _, ranking = REASONER["rank"](p)
    assert {answer: result.value for answer, result in ranking} == pytest.approx(expected, rel=1e-12)
    assert [answer for answer, _ in ranking] == sorted(expected, key=expected.get, reverse=True)


def test_the_reasoner_ranks_thousands_of_answers_exactly():
    _, ranking = REASONER["rank"](REASONER["knowledge_base"](50, 20, random.Random(0)))
    assert len(ranking) > 2000
    assert all(result.exact for _, result in ranking)


def test_the_dask_example_solves_every_problem():
    pytest.importorskip("distributed")
    printed = subprocess.check_output([sys.executable, ROOT / "examples/dask_cluster.py"], text=True)
    assert re.fullmatch(r"2000 exact answers; the first is 0\.\d+\n", printed)


def test_every_script_that_no_page_or_test_names_runs(tmp_path):
    tests = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("*.py"))
    pages = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    for script in (ROOT / "examples").glob("*.py"):
        if script.name not in tests and f"$ python examples/{script.name}" not in pages:
            assert subprocess.check_output([sys.executable, script], cwd=tmp_path), f"{script.name} prints nothing"
