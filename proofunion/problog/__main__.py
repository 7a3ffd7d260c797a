"""ProbLog's own command, with this engine as its default back end."""

import sys

from problog.tasks import main

from . import install

if __name__ == "__main__":
    install()
    sys.exit(main(sys.argv[1:]))
