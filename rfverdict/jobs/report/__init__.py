"""Draft, review and issue reports."""
