"""Speed and accuracy studies. Run one from the repository's root as `python -m benchmarks.NAME`; each has `--help`.

Everything here is a study but four folders: `inputs`, `references`, `contenders` and `harness`.
"""

import os

# The peers have one thread, and the library's default follows this. A study of threads asks for them by number.
os.environ.setdefault("OMP_NUM_THREADS", "1")
