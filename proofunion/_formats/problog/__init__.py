"""Programs as ProbLog grounds them. Importing this package does not import ProbLog."""
