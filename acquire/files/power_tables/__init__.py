"""Read customers' power tables.

`reader` leads: `sheets` gives a grid of cells, `layout` finds the tables in it, `rows` makes points of them, and `text`
weighs what stands around them. `radios` says which points are one radio, and `draft` writes a device file for them.
"""

from rfverdict.acquire.files.power_tables.reader import read_power_table

__all__ = ["read_power_table"]
