"""One rule on a few transmitters, and the audit of a report's printed figures."""
