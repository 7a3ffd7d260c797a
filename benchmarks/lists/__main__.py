"""How we compare on a flat list of proofs with general counters, and with the reasoners' shortcuts.

    python -m benchmarks.lists counters --folder my-dnf-files

counters   Beside d4, Ganak, tididi, PySDD and ProbLog; contenders/lists.py has the calls. Each run is the first
           call in a child process on one core, timed from Python lists to the answer. Runs under a fifth of the limit
           are the best of three. A time-out counts as the limit, and a crash is left out of the ratios. A peer's wrong
           answer is marked, and counts at the time it took. --folder takes DNF files, with values in expected.json.
losses     The same on the kinds of list that suit the peers best.
shortcuts  (shortcut - exact) / exact, in the mean of five problems whose union is near 0.4. The folds see only the
           overlap of consecutive proofs, so chains are given in chain order, their best case.
"""

import sys

from ..harness.output import study
from .counters import counters, losses
from .shortcuts import shortcuts

if __name__ == "__main__":
    sys.exit(study("lists", __doc__, [counters, losses, shortcuts]))
