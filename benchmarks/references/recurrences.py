"""Exact values of the structured families in 40 digits, by recurrences that share nothing with the engine."""

import math
from decimal import Decimal, localcontext

from ..inputs.families import Instance, event_names


def _in_generated_order(instance: Instance, seed: int) -> list[Decimal]:
    p = instance[1]
    return [Decimal(p[event]) for event in event_names(len(p), seed)]


def window(instance: Instance, seed: int) -> float:
    """For `families.window` of any width and overlap, and so for `chain` and `independent`."""
    proofs, p = instance[0], _in_generated_order(instance, seed)
    width = len(proofs[0])
    stride = (len(p) - width) // (len(proofs) - 1) if len(proofs) > 1 else width
    with localcontext(prec=40):
        # runs[k]: no proof holds yet, and just the last k events occur.
        runs, union = [Decimal(1)], Decimal(0)
        for seen, occurs in enumerate(p, 1):
            runs = [sum(runs) * (1 - occurs), *(run * occurs for run in runs)]
            if seen >= width and (seen - width) % stride == 0:
                union += sum(runs[width:])
                del runs[width:]
        return float(union)


def star_join(instance: Instance, seed: int, fan: int = 10) -> float:
    p = _in_generated_order(instance, seed)
    with localcontext(prec=40):
        none = Decimal(1)
        for start in range(0, len(p), 2 * fan + 1):
            r, first_s, *rest = p[start : start + 2 * fan + 1]
            t, s = rest[:fan], [first_s, *rest[fan:]]
            none *= 1 - r * (1 - math.prod(1 - x for x in s)) * (1 - math.prod(1 - x for x in t))
        return float(1 - none)
