"""ProbLog's own command, with this engine as its default back end and behind the tasks `mpe` and `sample`."""

import sys

from problog.tasks import main

from . import install

if __name__ == "__main__":
    install()
    if sys.argv[1:2] == ["sample"]:
        from ._sampling import sampling

        sampling.apply()
    sys.exit(main(sys.argv[1:]))
