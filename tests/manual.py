"""Runs the examples of a page of the manual, in order, and holds what they print against what the page shows.

A `python` block shows its output in comments at the end of its `print` calls, then in a `text` block right after it.
A `console` block shows that of each `$` command below it. `sh` blocks are not run.
"""

import ast
import contextlib
import io
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
import warnings
from decimal import Decimal
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [*(ROOT / name for name in ("README.md", "CHANGELOG.md", "CONTRIBUTING.md")), *sorted(ROOT.glob("docs/*.md"))]

NOT_RUN = {"", "sh", "text", "json", "csv"}
# The modules of the extras, and how to tell that an example needs one.
OPTIONAL = {
    "torch": r"\btorch\b",
    "deepproblog": r"\bdeepproblog",
    "pandas": r"\bpandas\b",
    "problog": r"\.pl\b|\bproblog\b",
    "clingo": r"\bclingo\b|\.lp\b",
    "matplotlib": r"--plot\b",
}

_FENCE = re.compile(r"^```(\w*)\n(.*?)^```$(?:\n+```text\n(.*?)^```$)?", re.MULTILINE | re.DOTALL)
_TIMING = re.compile(r" *[\d.,]+ ms\b")
_LONG_FLOAT = re.compile(r"(\d+\.\d{9,}(?:e[+-]\d+)?)")


class Example(NamedTuple):
    line: int
    language: str
    code: str
    shown: str


def examples(text):
    for fence in _FENCE.finditer(text):
        line, (language, code, below) = text.count("\n", 0, fence.start()) + 2, fence.groups("")
        if language == "python":
            yield Example(line, language, code, _beside_prints(code) + below)
        elif language == "console":
            assert code.startswith("$ "), f"line {line}: a console block starts with a command"
            for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", code, re.MULTILINE):
                yield Example(line, language, command, shown)
        else:
            assert language in NOT_RUN, f"line {line}: a block of {language} would never be run"


def _beside_prints(code):
    lines = code.encode().splitlines()  # the parser counts columns in bytes
    calls = [node for node in ast.walk(ast.parse(code)) if isinstance(node, ast.Call)]
    ends = sorted((call.end_lineno, call.end_col_offset) for call in calls if ast.unparse(call.func) == "print")
    rests = [lines[line - 1][column:].decode().strip() for line, column in ends]
    return "".join(f"{rest.removeprefix('# ')}\n" for rest in rests if rest.startswith("# "))


def agree(printed, shown):
    """Apart from timings, the digits of a long float that rounding may change, and padding, which rich has changed."""
    ours, theirs = (_LONG_FLOAT.split(_unpadded(_TIMING.sub(" ms", text))) for text in (printed, shown))
    return ours[::2] == theirs[::2] and all(map(_is_close, ours[1::2], theirs[1::2]))


def _unpadded(text):
    return re.sub(r"( {2}|─)[ ─]*", r"\1", re.sub(r" +$", "", text, flags=re.MULTILINE))


def _is_close(printed, shown):
    last_place = 10.0 ** min(Decimal(number).as_tuple().exponent for number in (printed, shown))
    return math.isclose(float(printed), float(shown), rel_tol=2e-12, abs_tol=1.5 * last_place)


def _run_python(example, page, names):
    code = compile("\n" * (example.line - 1) + example.code, str(page), "exec")  # so a traceback names the page's line
    output = io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(output), warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        exec(code, names)
    return output.getvalue()


def _run_command(command):
    python = shlex.quote(sys.executable)
    script = f'python() {{ {python} "$@"; }}; proofunion() {{ python -m proofunion "$@"; }}; {command}'
    plain = {name: value for name, value in os.environ.items() if name != "FORCE_COLOR"}
    done = subprocess.run(
        ["sh", "-c", script],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        # From Python 3.12 on, compiling ProbLog's sources warns.
        env=plain | {"COLUMNS": "120", "PYTHONIOENCODING": "utf-8", "PYTHONWARNINGS": "ignore::SyntaxWarning"},
    )
    return done.stdout + (f"exit status {done.returncode}\n" if done.returncode else "")


def check(page, folder):
    """Runs in `folder`, beside a copy of examples/. Skips, after the rest, if an example lacks its dependency."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    names, faults, missing = {"__name__": "__main__"}, [], set()
    with contextlib.chdir(folder):
        for example in examples(page.read_text(encoding="utf-8")):
            needs = [module for module, sign in OPTIONAL.items() if re.search(sign, example.code)]
            if lacks := [module for module in needs if not find_spec(module)]:
                missing.update(lacks)
                continue
            printed = _run_python(example, page, names) if example.language == "python" else _run_command(example.code)
            if not agree(printed, example.shown):
                faults.append(f"{page.name}, line {example.line} prints\n{printed}but the page shows\n{example.shown}")
    if faults:
        raise AssertionError("\n".join(faults))
    if missing:
        pytest.skip(f"some examples need {', '.join(sorted(missing))}; the others passed")
