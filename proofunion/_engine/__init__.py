"""Decides what runs: the planner, the race of the exact solvers, and the approximation."""
