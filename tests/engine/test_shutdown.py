"""A host may exit while a daemon thread is anywhere in the library."""

import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

PREAMBLE = """
import atexit, ctypes, gc, random, threading, time, proofunion as pu
from proofunion._base.native import kernel

draw = random.Random(0)
hard = pu.Problem([draw.sample(range(300), 4) for _ in range(2000)], [0.15] * 300)
reached = threading.Event()

def leave_running(function, *arguments):
    threading.Thread(target=function, args=arguments, daemon=True).start()
"""

# The stretches of an exit, each made long enough for the daemon thread to wake in it.
AFTER_THE_EXIT_HANDLERS = """
import atexit, time
atexit.register(time.sleep, 0.2)  # before any import, so that it runs after the library's own
"""
WHILE_THE_INTERPRETER_SHUTS_DOWN = """
class SlowToGo:
    def __del__(self, sleep=time.sleep):
        sleep(0.3)
kept = SlowToGo()
"""
AFTER_THE_INTERPRETER_IS_GONE = """
libc = ctypes.CDLL(None)
libc.__cxa_atexit(libc.usleep, ctypes.c_void_p(300_000), None)
gc.freeze()  # so that shutting down fits between two polls
"""


def outcome_of(script, first=""):
    """It runs as a file, which is what a child that needed a `__main__` guard would import again."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "plain.py")).write_text(first + PREAMBLE + script)
        done = subprocess.run([sys.executable, path], capture_output=True, text=True, check=False, timeout=120)
    return done.returncode, done.stdout, done.stderr


def test_a_script_without_a_guard_can_use_children_from_a_thread_and_exit_under_a_busy_one():
    script = """
def solve():
    print(pu.union_probability([[i, i + 1] for i in range(40)], [0.1] * 41, method="sdd").exact)
leave_running(hard.solve)
thread = threading.Thread(target=solve)
thread.start()
thread.join()
"""
    assert outcome_of(script) == (0, "True\n", "")


def test_a_solve_may_ask_for_the_interpreter_while_it_shuts_down():
    assert outcome_of("leave_running(hard.solve); time.sleep(0.3)" + WHILE_THE_INTERPRETER_SHUTS_DOWN) == (0, "", "")


def test_a_kernel_may_poll_after_the_interpreter_is_gone():
    script = """
def advance():  # a budget polls only on the thread that made it
    budget = kernel.Budget(60, 1 << 32, lambda: attempt and reached.set())
    attempt = None
    attempt = kernel.Attempt("top-down", kernel.Reduction(hard._formula, True, budget), 0, budget)
    attempt.advance(10**12)

leave_running(advance)
reached.wait()
"""
    assert outcome_of(AFTER_THE_INTERPRETER_IS_GONE + script) == (0, "", "")


@pytest.mark.parametrize(
    "call",
    [
        "easy.solve(method='sdd')",
        "hard.solve(method='sdd')",
        "pu.explain(easy)",
        "pu.solve_many([easy] * 20)",
        "pu.solve_many([hard], time_limit=1e6)",
    ],
)
def test_children_and_threads_neither_complain_nor_hold_up_the_exit(call):
    script = f"""
easy = pu.Problem([[i, (i + 1) % 40] for i in range(40)], [0.1] * 40)
def for_ever():
    while True:
        {call}
leave_running(for_ever)
time.sleep(0.6)
"""
    assert outcome_of(script, first=AFTER_THE_EXIT_HANDLERS) == (0, "", "")


def test_many_problems_can_be_solved_after_the_main_thread_has_ended():
    script = "atexit.register(lambda: print(pu.solve_many([pu.Problem([[0]], [0.5])] * 2)[1].value))"
    assert outcome_of(script) == (0, "0.5\n", "")


@pytest.mark.parametrize(
    "call",
    [
        "pu.Problem((dawdle() for _ in range(2)), {})",
        "pu.Problem([[Event()]], {})",
        "pu.Problem([[0]], {0: Chance()})",
        "pu.ProofGraph({'lemma': [(dawdle() for _ in range(2))]})",
        "pu.Problem((Litter([0]) for _ in range(2)), [0.5])",
    ],
)
def test_a_thread_may_be_ended_in_the_callers_code_that_a_reader_runs(call):
    script = f"""
def dawdle(*_):
    reached.set()
    while True:
        time.sleep(0.01)
class Event:
    __hash__ = dawdle
class Chance:
    __float__ = dawdle
class Litter(list):
    __del__ = dawdle
leave_running(lambda: {call})
assert reached.wait(60)
"""
    assert outcome_of(script + WHILE_THE_INTERPRETER_SHUTS_DOWN) == (0, "", "")
