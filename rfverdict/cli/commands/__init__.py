"""The commands: each parses its arguments, calls a job and prints."""
