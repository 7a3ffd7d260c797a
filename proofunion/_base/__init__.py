"""What every layer shares: events, errors, options, results, their display, and child processes."""
