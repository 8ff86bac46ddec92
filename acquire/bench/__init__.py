"""The bench file, the plan of a run, and the session that carries it out."""
