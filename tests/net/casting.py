"""Runs a check on many cases, and shrinks the first that fails."""

import itertools
import os
import random
import time
import traceback
from collections import Counter

import numpy as np

from proofunion._engine.forcing import techniques_used

from .families import EVERY, generate
from .variants import crowded, pinned, simpler
from .worlds import Oracle

SEED = os.environ.get("NET_SEED", "")
_SHRINKING_SECONDS = 10
_LEAST_EVIDENCE = np.finfo(np.longdouble).tiny ** 0.6  # with less, the oracle's own products may underflow


def cast(check, count, families=EVERY, *, least, scale=1, events=None, worlds=2**13, possible=True):
    """Fails if the check does, or if some name of `least` is covered by fewer cases than that says.

    A case covers the names that the check yields, and those of the kernel's solvers and techniques that it has used.
    With `events`, the loose events are merged into so many. Then variables are pinned until at most `worlds` are left;
    with None the check gets no oracle. It sees only cases whose evidence is `possible`, or only the others.
    """

    def covered(case, number):
        oracle = Oracle(case) if worlds else None
        if not case.queries or (oracle and not _can_judge(oracle, possible)):
            return set()
        techniques_used()
        return set(check(case, oracle, random.Random(number))) | techniques_used()

    seen = Counter()
    for number in range(count):
        rng = random.Random(f"{SEED} {check.__name__} {sorted(least)} {number}")
        case = generate(family := rng.choice(families), rng, scale)
        case = crowded(case, rng, events) if events else case
        case = pinned(case, rng, worlds, nearly=rng.random() < 0.8) if worlds else case
        try:
            seen.update(covered(case, number))
        except Exception as error:  # on a valid input, any exception is a fault
            case, error = _shrunk(case, error, lambda trial, number=number: covered(trial, number))
            error.add_note(f"NET_SEED={SEED}, case {number} ({family.__name__}), shrunk to\n{case}")
            raise error from None
    print(dict(seen))
    assert SEED or all(seen[name] >= cases for name, cases in least.items()), f"too few cases: {seen}"


def _can_judge(oracle, possible):
    if oracle.neglected and oracle.evidence_mass < 1e-3:
        return False
    return oracle.evidence_mass > _LEAST_EVIDENCE if possible else not oracle.evidence_mass


def _shrunk(case, error, run):
    """Takes each simplification that fails at the same place, until none does."""

    def place(error):
        return type(error), traceback.extract_tb(error.__traceback__)[-1][:2]

    deadline, position, has_shrunk = time.monotonic() + _SHRINKING_SECONDS, 0, False
    while time.monotonic() < deadline:
        if (trial := next(itertools.islice(simpler(case), position, None), None)) is None:
            if not has_shrunk:
                break
            position, has_shrunk = 0, False
            continue
        try:
            run(trial := trial.tidy())
        except Exception as other:
            if place(other) == place(error):
                case, error, has_shrunk = trial, other, True
                continue
        position += 1
    return case, error
