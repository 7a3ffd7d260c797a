"""The ways to compute a union, one a module."""
