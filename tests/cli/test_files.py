"""`convert` replaces only what it was told to write, and never an input."""

import os
import subprocess
import sys

import pytest

from proofunion._cli import main

FILES = {
    "own.csv": "query,proof,event,probability\nq1,1,a,0.5\nq2,1,b,0.25\n",
    "cuts.csv": "proof,event\n1,a\n",
    "events.csv": "event,probability\na,0.1\nz,0.3\n",
    "model.xml": '<opsa-mef><define-gate name="g"><event name="a"/></define-gate><include file="a.xml"/></opsa-mef>',
    "a.xml": '<define-basic-event name="a"><float value="0.5"/></define-basic-event>',
    "out.vtree": "mine",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    os.symlink("own.csv", "soft.csv")
    os.link("own.csv", "hard.csv")
    os.symlink(".", "here")
    return tmp_path


def is_untouched(folder):
    return all((folder / name).read_text() == text for name, text in FILES.items())


@pytest.mark.parametrize(
    "arguments",
    [
        *(
            f"own.csv {output} --query q1"
            for output in ("own.csv", "./own.csv", "here/own.csv", "soft.csv", "hard.csv")
        ),
        "soft.csv own.csv --query q1",
        "cuts.csv events.csv --probabilities events.csv",
        "model.xml a.xml --to json",
        "own.csv new.sdd --query q1 --vtree own.csv",
    ],
)
def test_an_input_is_never_replaced(folder, capsys, arguments):
    assert main(["convert", *arguments.split()]) == 2
    assert "an input" in capsys.readouterr().err
    assert is_untouched(folder)


@pytest.mark.parametrize("arguments", ["- own.csv < own.csv", "own.csv - --to csv >> own.csv"])
def test_nor_by_way_of_the_shell(folder, arguments):
    command = ["sh", "-c", f'"$0" -m proofunion convert --query q1 {arguments}', sys.executable]
    assert b"an input" in subprocess.run(command, capture_output=True, check=False).stderr
    assert is_untouched(folder)


def test_a_vtree_is_replaced_only_if_it_is_named(folder, capsys):
    assert main(["convert", "model.xml", "out.sdd"]) == 2
    assert "--vtree" in capsys.readouterr().err
    assert is_untouched(folder)
    assert not (folder / "out.sdd").exists()
    assert main(["convert", "model.xml", "out.sdd", "--vtree", "out.vtree"]) == 0
    assert "vtree" in (folder / "out.vtree").read_text()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no such device here")
def test_a_full_disk_is_no_fault_of_the_input():
    assert main(["convert", "own.csv", "/dev/full", "--to", "json"]) == 1
