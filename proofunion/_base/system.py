"""All that depends on the operating system, beyond POSIX."""

import os
import resource
import signal
import sys

_PR_SET_PDEATHSIG = 1


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def bytes_in_use() -> tuple[int, int]:
    """The address space, and the resident part of it. Off Linux, only the latter's peak is known."""
    if sys.platform != "linux":
        return 0, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    with open("/proc/self/statm") as status:
        mapped, resident = (int(pages) * resource.getpagesize() for pages in status.read().split()[:2])
    return mapped, resident


def die_with_parent() -> None:
    """Only Linux offers this."""
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
