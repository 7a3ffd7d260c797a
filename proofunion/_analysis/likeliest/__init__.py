"""The likeliest worlds and proofs: the engine's own computation with costs for chances, and searches beside it."""
