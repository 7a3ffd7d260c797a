"""Values that are found without the engine, to check it against."""
