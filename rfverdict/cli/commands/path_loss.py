"""The commands that measure a path's loss, and apply a corrected one."""

from typing import Any

import click

import rfverdict
from rfverdict.cli import options
from rfverdict.cli.output import print_result, say
from rfverdict.cli.terminal import Terminal
from rfverdict.model.errors import RfverdictError


@click.command()
@click.argument("name")
@click.option("--bench", type=click.Path(), help="The bench file, which names the generator and the sensor.")
@click.option("--range-mhz", type=(float, float), metavar="LOW HIGH", help="The lowest and the highest frequency.")
@click.option("--step-mhz", type=float, default=50, show_default=True, help="The step within that range.")
@click.option("--device", type=click.Path(), help="Measure at this device file's channels, in place of a range.")
@click.option("--out", type=click.Path(), help="A new .csv file; else NAME and the day, beside the bench file.")
@click.option("--generator", default="generator", show_default=True, metavar="NAME", help="As the bench file has it.")
@click.option("--sensor", default="meter", show_default=True, metavar="NAME", help="As the bench file has it.")
@click.option("--level-dbm", type=float, help="The generator's level; else the highest that is allowed.")
@click.option("--overdue-reason", metavar="TEXT", help="Why the sensor is used past its calibration date.")
@click.option("--simulate", is_flag=True, help="Try it on simulators. No address of the bench file is opened.")
def calibrate(**arguments: Any) -> None:
    """Measure the loss of a cable or pad with a generator.

    You are asked to connect the generator to the sensor without the part called NAME, and then with it.
    """
    from rfverdict.cli.display.path_loss import show_calibration

    show_calibration(rfverdict.calibrate_path(**arguments, ask=Terminal().callbacks["ask"], progress=say))


@click.command("correct-loss")
@options.device
@click.option("--bench", required=True, type=click.Path(), help="The bench file, with the corrected loss.")
@options.required_db
@click.option("--reason", required=True, metavar="TEXT", help="Why the old loss was wrong.")
@click.option("--serial", metavar="TEXT", help="Only this sample; else all that were measured with the device file.")
@click.option("--dry-run", is_flag=True, help="Store nothing, and only show what would be done.")
@options.as_json
def correct_loss(as_json: bool, **arguments: Any) -> None:
    """Apply a corrected path loss to stored readings, as new records.

    The old readings are kept. The status is 3 if a reading had to be left as it was, and otherwise 0.
    """
    from rfverdict.cli.display.path_loss import show_correction

    found = rfverdict.correct_loss(**arguments)
    print_result(found, show_correction, as_json)
    raise SystemExit(RfverdictError.exit_status if found.left else 0)
