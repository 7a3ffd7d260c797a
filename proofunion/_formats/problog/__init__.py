"""ProbLog programs, grounded in a child process: grounding may never end, and a program may print or exit."""

from __future__ import annotations

import importlib.util
import json
import os
import subprocess
import sys
from typing import Any

from ..._errors import InputError, LimitExceeded, ProofUnionError
from ..._events import Not
from ..._problem import Problem

TIME_LIMIT = 30  # seconds
MEMORY_LIMIT = 4 * 2**30  # bytes

_CHILD = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__}.grounding import serve; serve()"


def read_problog(text: str, name: str) -> dict[str, Problem]:
    if importlib.util.find_spec("problog") is None:
        raise InputError(f"{name} is a ProbLog program, which needs an extra: pip install 'proofunion[problog]'")
    reply = _ask_child({"text": text, "name": name, "seconds": TIME_LIMIT, "bytes": MEMORY_LIMIT})
    if "error" in reply:
        raise (LimitExceeded if reply["limit"] else InputError)(reply["error"])
    return problems_of(reply, name)


def _ask_child(request: dict[str, Any]) -> Any:
    name = request["name"]
    command = [sys.executable, "-c", _CHILD, *map(os.fspath, sys.path)]
    try:
        child = subprocess.run(command, input=json.dumps(request).encode(), capture_output=True, timeout=TIME_LIMIT)
    except subprocess.TimeoutExpired:
        raise LimitExceeded(
            f"{name}: grounding takes more than {TIME_LIMIT} s, which is the limit; "
            "look for a recursion that has no end, or ask a narrower query"
        ) from None
    except OSError as error:
        raise ProofUnionError(f"{name}: cannot start a process to ground the program: {error}") from None
    try:
        return json.loads(child.stdout)
    except ValueError:
        cause = child.stderr.decode(errors="replace").strip().rpartition("\n")[2] or f"status {child.returncode}"
        raise InputError(f"{name}: ProbLog stopped before the program was grounded ({cause})") from None


def problems_of(ground: dict[str, Any], name: str) -> dict[str, Problem]:
    """The problems of what `grounding.ground` returns."""
    p = {event: probability for _, event, probability in ground["events"]}
    literals: dict[int, object] = {key: event for key, event, _ in ground["events"]}
    literals |= {-key: Not(event) for key, event in literals.items()}
    groups = {key: tuple(group) for group in ground["groups"] for key in group}

    def problem(proofs: list[list[int]], given: list[list[int]]) -> Problem:
        keys = {abs(key) for proof in (*proofs, *given) for key in proof}
        exclusive = sorted({groups[key] for key in keys if key in groups})
        named = [[[literals[key] for key in row] for row in rows] for rows in (proofs, exclusive, given)]
        try:
            return Problem(named[0], p, exclusive=named[1], given=named[2] if all(given) else None)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None

    for given in ground["evidence"]:
        if not given:
            raise InputError(f"{name}: the evidence is impossible; it contradicts the program or itself")
        problem([], given)  # refuses impossible evidence, even if no query depends on it
    return {query: problem(proofs, given) for query, proofs, given in ground["queries"]}
