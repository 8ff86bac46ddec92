"""Read the files that stand in for a bench, or describe its cables."""
