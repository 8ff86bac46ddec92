"""Simulated power meters and sensors."""
