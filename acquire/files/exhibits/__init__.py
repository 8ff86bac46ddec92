"""A filed RF exposure exhibit, read as calculator cases with the figures that it prints."""
