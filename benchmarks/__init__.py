"""Speed and accuracy studies. Run one from the repository's root as `python -m benchmarks.NAME`; each has `--help`."""
