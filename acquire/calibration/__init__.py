"""Measure the loss of a cable or a pad with a generator and one sensor, and apply a corrected loss."""
