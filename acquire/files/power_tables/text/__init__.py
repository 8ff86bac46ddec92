"""What the titles, notes and lists around a table say."""
