"""How results look on the terminal."""
