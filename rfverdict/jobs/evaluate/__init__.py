"""Verdicts, and what would pass."""
