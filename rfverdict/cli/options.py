"""The arguments and options that several groups of commands take."""

import click

device = click.argument("device", type=click.Path())
db = click.option("--db", metavar="DB", help="SQLite file or database URL that holds the readings.")
required_db = click.option("--db", required=True, metavar="DB", help="SQLite file or database URL.")
powers = click.option("--powers", metavar="TABLE", type=click.Path(), help="A power table: CSV, XLSX, PDF or DOCX.")
lab = click.option("--lab", type=click.Path(), help="The lab's settings; else a lab.toml, or $RFVERDICT_LAB.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON alone on standard output.")
exhibit = click.option(
    "--exhibit", metavar="MARKET", help="The exhibit for this market's regulator, in place of the record."
)
