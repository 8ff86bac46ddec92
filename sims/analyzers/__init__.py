"""Simulated spectrum analyzers."""
