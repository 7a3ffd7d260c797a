"""What every study runs on: child processes with limits, and reports."""
