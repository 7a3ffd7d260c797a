"""Seeded generators of inputs, and readers of folders of them."""
