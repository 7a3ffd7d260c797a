"""What a caller holds: problems, and the graphs that they ask about."""
