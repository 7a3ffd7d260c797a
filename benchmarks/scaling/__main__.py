"""What a small call and reading cost beside plain Python, and how costs grow with the input.

calls    Small calls beside a bare loop, and the first call in a new interpreter.
reading  DNF and CSV files beside splitting their lines, and answers from DuckDB beside fetching them.
curves   Time and memory of each method against the number of proofs. It drops out at its first time-out or refusal.
growth   Lists and graphs at 100,000 and a million proofs or lemmas. Their values are checked against recurrences.
facts    Reading a Datalog program of up to a million facts, all of which the query needs.
pooling  The numbered pooling worlds at 100,000 rounds.

In calls and reading the two sides take turns, and the least time counts. In curves and growth each run has a child
process on one core, and memory is what the solve adds to a process that already holds the input.
"""

import sys

from ..harness.output import study
from .overheads import calls, pooling, reading
from .sizes import curves, facts, growth

if __name__ == "__main__":
    sys.exit(study("scaling", __doc__, [calls, reading, curves, growth, facts, pooling]))
