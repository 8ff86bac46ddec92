"""Conflicts, guesses and claims: where they come from, and how each is tried."""
