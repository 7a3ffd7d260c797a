"""The child process, in hosts that are unlike a plain interpreter."""

import os
import subprocess
import sys

import pytest

import proofunion as pu
from proofunion._base.child import run_isolated
from proofunion._base.limits import Limits
from proofunion._base.options import Options

RING = [["a", "b"], ["b", "c"], ["c", "d"], ["d", "e"], ["e", "a"], ["a", "c"]]
P = dict.fromkeys("abcde", 0.3)
SOLVE = f"import proofunion as pu; print(pu.union_probability({RING}, {P}, method='sdd').value)"


def in_a_child(function, *arguments):
    return run_isolated(function, arguments, Limits(Options()))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these limits")
@pytest.mark.parametrize("flag", ["-v", "-S -v", "-d"])
def test_a_modest_limit_on_memory(flag):
    command = ["sh", "-c", f'ulimit {flag} 800000 && exec "$0" -c "$1"', sys.executable, SOLVE]
    assert float(subprocess.run(command, capture_output=True, check=True).stdout) == pytest.approx(0.3483)


def test_a_frozen_application_is_never_started_again(monkeypatch):
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.delattr(subprocess, "Popen")
    with pytest.raises(pu.ProofUnionError, match="frozen or embedding application"):
        pu.union_probability(RING, P, method="sdd")
    assert pu.union_probability(RING, P, method=("sdd", "ddnnf")).value == pytest.approx(0.3483)


def test_a_host_that_does_not_say_that_it_is_frozen_is_started_again_only_once(tmp_path):
    host, log = tmp_path / "host", tmp_path / "starts"
    (tmp_path / "app.py").write_text(f"import sys; sys.executable = {str(host)!r}\n{SOLVE}")
    guard = f"[ $(wc -l < '{log}') -lt 4 ] || exit 9"
    host.write_text(f"#!/bin/sh\necho >> '{log}'\n{guard}\nexec '{sys.executable}' '{tmp_path}/app.py'\n")
    host.chmod(0o700)
    assert "frozen or embedding application" in subprocess.run([host], capture_output=True, text=True).stderr
    assert log.read_text() == "\n\n"


def test_a_child_may_have_children():
    assert in_a_child(os.getenv, "PROOFUNION_CHILD") is None
