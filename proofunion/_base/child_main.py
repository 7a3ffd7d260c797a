"""The script of a child process: takes one call from standard input, and answers it under limits."""

import ctypes
import os
import pickle
import resource
import signal
import sys
import threading

_STACK_BYTES = 1 << 30  # PySDD recurses on the depth of the vtree
_PR_SET_PDEATHSIG = 1


def _confine(seconds: float, size: int) -> None:
    """Allows this process `size` more bytes. The parent keeps the time; the limit here is for when it was killed."""

    def lower(limit: int, value: int) -> None:
        hard = resource.getrlimit(limit)[1]
        resource.setrlimit(limit, (value if hard == resource.RLIM_INFINITY else min(value, hard), hard))

    lower(resource.RLIMIT_CORE, 0)
    lower(resource.RLIMIT_CPU, int(min(seconds, 1e9)) + 5)
    if sys.platform == "linux":
        with open("/proc/self/statm") as status:
            lower(resource.RLIMIT_AS, int(status.read().split()[0]) * resource.getpagesize() + size)


def _serve() -> None:
    reply = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # native libraries print
    sys.path[:], seconds, size = pickle.load(sys.stdin.buffer)
    function, arguments = pickle.load(sys.stdin.buffer)  # which imports its module, before the memory limit
    from proofunion._base.errors import ProofUnionError  # only now is it on the path

    _confine(seconds, size)
    outcome: tuple[object, ProofUnionError | None]
    try:
        outcome = function(*arguments), None
    except ProofUnionError as error:
        outcome = None, error
    except SystemExit as stop:  # which a thread would swallow
        os._exit(stop.code if isinstance(stop.code, int) else 1)
    pickle.dump(outcome, reply)
    reply.flush()
    os._exit(0)  # freeing what the call built can take long


if __name__ == "__main__":
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
    threading.stack_size(_STACK_BYTES)
    worker = threading.Thread(target=_serve)
    worker.start()
    worker.join()
    sys.exit(1)
