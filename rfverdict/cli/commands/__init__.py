"""The commands, grouped as in --help: each parses its arguments, calls a public function and prints."""
