"""The program of a child process: answers calls under limits, one at a time, until its parent has no more."""

import os
import pickle
import resource
import sys
import threading
import time
from typing import Any

from .errors import ProofUnionError
from .system import bytes_in_use, die_with_parent

CALL, FIT_FOR_MORE, WORN = b"?", b"+", b"-"
STARTING = "PROOFUNION_CHILD"  # in the environment of a child, until it gets here

_STACK_BYTES = 1 << 30  # PySDD recurses on the depth of the vtree
_LEAST_STACK_BYTES = 1 << 20
_WORN_BYTES = 64 << 20  # a process that has grown by more is not worth keeping idle


def store_in(descriptor: int, letter: object) -> None:
    with open(descriptor, "wb", closefd=False) as file:
        file.seek(0)
        pickle.dump(letter, file)


def load_from(descriptor: int) -> Any:
    with open(descriptor, "rb", closefd=False) as file:
        file.seek(0)
        return pickle.load(file)


def _set_limit(limit: int, value: int) -> None:
    hard = resource.getrlimit(limit)[1]
    resource.setrlimit(limit, (value if hard == resource.RLIM_INFINITY else min(value, hard), hard))


def _allowed(limit: int) -> int:
    soft = resource.getrlimit(limit)[0]
    return sys.maxsize if soft == resource.RLIM_INFINITY else soft


def _answer(letters: int) -> None:
    sys.path[:], seconds, size, call = load_from(letters)
    function, arguments = pickle.loads(call)  # which imports its module, before the memory limit

    # The parent keeps the time; the limit here is for when it was killed.
    _set_limit(resource.RLIMIT_CPU, int(time.process_time() + min(seconds, 1e9)) + 5)
    unconfined = resource.getrlimit(resource.RLIMIT_AS)
    if mapped := bytes_in_use()[0]:
        _set_limit(resource.RLIMIT_AS, min(mapped + size, _allowed(resource.RLIMIT_AS)))
    outcome: tuple[object, ProofUnionError | None]
    try:
        outcome = function(*arguments), None
    except ProofUnionError as error:
        outcome = None, error
    except SystemExit as stop:  # which a thread would swallow
        os._exit(stop.code if isinstance(stop.code, int) else 1)
    resource.setrlimit(resource.RLIMIT_AS, unconfined)
    store_in(letters, outcome)


def _serve() -> None:
    bell, letters = os.dup(0), os.dup(1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # a ProbLog program may read
    os.dup2(2, 1)  # native libraries print
    _set_limit(resource.RLIMIT_CORE, 0)
    fresh = bytes_in_use()[1]
    while os.read(bell, 1) == CALL:
        _answer(letters)
        os.write(bell, FIT_FOR_MORE if bytes_in_use()[1] < fresh + _WORN_BYTES else WORN)


def _started_worker() -> threading.Thread:
    """Its stack counts against the host's limits on memory, and must leave most of them for the work."""
    size = min(_STACK_BYTES, _allowed(resource.RLIMIT_AS) // 8, _allowed(resource.RLIMIT_DATA) // 8)
    while True:
        threading.stack_size(max(size - size % _LEAST_STACK_BYTES, _LEAST_STACK_BYTES))
        try:
            (worker := threading.Thread(target=_serve)).start()
        except RuntimeError:  # a small machine may refuse so much
            if (size := size // 4) < _LEAST_STACK_BYTES:
                raise
        else:
            return worker


def main() -> None:
    os.environ.pop(STARTING, None)
    die_with_parent()
    _started_worker().join()
    sys.exit(1)
