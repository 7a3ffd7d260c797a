"""How many threads a call may use."""

from __future__ import annotations

import operator
import os
import sys
from typing import Any

from .errors import InputError
from .system import usable_cores


def default_threads() -> int:
    """One for each core, unless `OMP_NUM_THREADS` says fewer, or this is a worker whose siblings need the cores too."""
    wanted = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    if wanted.isdecimal() and int(wanted) > 0:
        return min(int(wanted), usable_cores())
    multiprocessing = sys.modules.get("multiprocessing")
    return 1 if multiprocessing and multiprocessing.parent_process() else usable_cores()


def checked_threads(threads: Any) -> int:
    if isinstance(threads, bool) or not hasattr(threads, "__index__") or threads < 1:
        raise InputError(f"threads is {threads!r}; it must be a whole number, 1 or more")
    return min(operator.index(threads), sys.maxsize)
