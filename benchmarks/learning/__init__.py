"""Circuits and learning. `__main__` has the method."""
