"""ProbLog's own command, with this engine as its default back end and behind the tasks `mpe` and `sample`."""

import sys

from problog import tasks

from .._base.spelling import options_as_flags
from . import install


def main(arguments: list[str]) -> int:
    run_python, arguments = "--run-python" in arguments, [each for each in arguments if each != "--run-python"]
    if not run_python and not sys.flags.safe_path:  # ProbLog's library would import a csv.py from this folder
        del sys.path[0]
    install(run_python=run_python)
    if arguments[:1] == ["mpe"]:
        from ._likeliest import likeliest

        likeliest.apply()
    elif arguments[:1] == ["sample"]:
        from ._sampling import sampling

        sampling.apply()
    with options_as_flags():
        return tasks.main(arguments) or 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
