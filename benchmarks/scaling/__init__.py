"""Small calls, reading and growth. `__main__` has the method."""
