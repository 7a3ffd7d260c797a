"""PyTorch is optional."""

import subprocess
import sys


def run(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)


def test_the_package_does_not_load_it():
    code = "import sys; from proofunion import *; compile([[0]]).gradient([[0.5]]); print('torch' in sys.modules)"
    assert run(code).stdout == "False\n"


def test_its_absence_names_the_extra():
    outcome = run("import sys; sys.modules['torch'] = None; import proofunion.torch")
    assert "pip install 'proofunion[torch]'" in outcome.stderr.splitlines()[-1]
