"""The targets for proof graphs that involve no peer. `__main__` has the method."""
