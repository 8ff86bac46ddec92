"""Further questions about a finished evaluation."""
