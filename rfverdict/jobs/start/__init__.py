"""The demo, starter files and the calculator."""
