"""From a table's rows to points, each with its cautious readings."""
