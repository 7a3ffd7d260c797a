"""Speed and accuracy studies. Run one from the repository's root as `python -m benchmarks.NAME`; each has `--help`.

The studies are fields, workloads, lists, questions, limits, scaling, learning and engine. They run on `harness`, take
their problems from `inputs`, call each side through `contenders`, and check values against `references`.
"""

import os

# The peers have one thread, and the library's default follows this. A study of threads asks for them by number.
os.environ.setdefault("OMP_NUM_THREADS", "1")
