"""The ways in which the simulated transmitter can be controlled."""
