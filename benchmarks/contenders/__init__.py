"""How each peer is called, and our engine beside it."""
