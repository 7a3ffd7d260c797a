"""Pausing Python's garbage collector."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def without_collections() -> Iterator[None]:
    """For making many objects and no cycles. Searching them for cycles, again and again, would take half the time."""
    if not gc.isenabled():  # by the host, or by another thread, which alone enables it again
        yield
        return
    try:
        gc.disable()
        yield
    finally:
        gc.enable()
