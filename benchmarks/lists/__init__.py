"""Flat lists of proofs, beside general counters and the reasoners' shortcuts. `__main__` has the method."""
