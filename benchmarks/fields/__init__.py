"""Our engine against the tool of each field, on the input of that field. `__main__` has the method."""
