"""The command line: parse, call a public function, print. Heavy imports wait for a command, so `--help` is quick."""

from pathlib import Path

import click

from rfverdict import __version__
from rfverdict.cli.commands import evaluate, evidence, installation, measure, path_loss, report, start
from rfverdict.cli.output import Commands


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="rfverdict")
def main() -> None:
    """RF exposure evaluation, from the instrument's reply to the signed report.

    Start with `rfverdict open`, or with `rfverdict demo DIR`.

    \b
    Exit status:
      0  done; every verdict is compliant or exempt
      1  a limit is exceeded, an evaluation is required, or a rule does not apply
      2  bad input
      3  no verdict can be trusted yet
    """


main.add_section("Other ways to start", start)
main.add_section("More on measuring and importing", measure)
main.add_section("Path loss", path_loss)
main.add_section("More on evaluating", evaluate)
main.add_section("More on reports", report)
main.add_section("Evidence", evidence)
main.add_section("Installation", installation)


def double_click() -> None:
    """Open the workbench on the user's own folder of jobs, with no argument to type."""
    main(["open", str(Path.home() / "Documents" / "rfverdict jobs")])
