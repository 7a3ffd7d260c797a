"""Builds and solves a graph of a family. It runs in a child process."""

import gc
from collections.abc import Callable

from ..harness.children import UNTIMED_SECONDS, Facts, forget_peak, memory, timed
from ..inputs.graph_families import Model


def built_and_solved(family: Callable[[int, int], Model], size: int, seed: int) -> Facts:
    family(12, seed).build().solve()  # the first call imports
    model = family(size, seed)
    gc.collect()  # or the collection that the input has made due lands on the clock
    before = forget_peak()
    seconds, result = timed(lambda: model.build().solve(), UNTIMED_SECONDS)
    if abs(result.log_value - model.log_value) > 1e-8:
        raise ValueError(f"the logarithm is {result.log_value!r}, not {model.log_value!r}")
    return {"seconds": seconds, "added": memory("VmHWM") - before}
