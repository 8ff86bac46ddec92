"""Spectrum analyzers."""
