"""Ways to start and stop the device under test."""
