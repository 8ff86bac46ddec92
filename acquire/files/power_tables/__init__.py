"""Read customers' power tables.

`delimited` and `workbook` turn bytes into a `grid`. `blocks` finds the tables in it, and `titles` and `statements` read
the text around them. `headings`, `units`, `columns` and `rivals` say what each column means. `fills`, `cells`,
`quantities` and `figures` make points of a row, which `points` and `checks` hold against one another. `guesses`,
`unused` and `notes` give a point its cautious readings, and `radios` says which points are one radio.
"""

from rfverdict.acquire.files.power_tables.reader import read_power_table

__all__ = ["read_power_table"]
