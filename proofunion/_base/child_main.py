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

_STACK_BYTES = 1 << 30  # PySDD recurses on the depth of the vtree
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


def _answer(letters: int) -> None:
    sys.path[:], seconds, size, call = load_from(letters)
    function, arguments = pickle.loads(call)  # which imports its module, before the memory limit

    # The parent keeps the time; the limit here is for when it was killed.
    _set_limit(resource.RLIMIT_CPU, int(time.process_time() + min(seconds, 1e9)) + 5)
    unconfined = resource.getrlimit(resource.RLIMIT_AS)
    if mapped := bytes_in_use()[0]:
        _set_limit(resource.RLIMIT_AS, mapped + size)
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


def main() -> None:
    die_with_parent()
    threading.stack_size(_STACK_BYTES)
    worker = threading.Thread(target=_serve)
    worker.start()
    worker.join()
    sys.exit(1)
