"""Bring powers in, from a bench or from a file."""
