"""The command line: parse, call a job, print. Each command imports its job, so that `--help` is quick."""

import click

from rfverdict import __version__
from rfverdict.cli.commands import (
    attaching,
    auditing,
    bench,
    calculator,
    database,
    inspecting,
    installation,
    reports,
    tracing,
    verdicts,
)
from rfverdict.cli.output import Commands


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="rfverdict")
def main() -> None:
    """RF exposure evaluation, from the instrument's reply to the signed report.

    Start with `rfverdict demo DIR`.

    \b
    Exit status:
      0  done; every verdict is compliant or exempt
      1  a limit is exceeded, an evaluation is required, or a rule does not apply
      2  bad input
      3  no verdict can be trusted yet
    """


main.add_section("Start", bench.demo, bench.init, calculator.calc)
main.add_section(
    "Measure or import", bench.check, bench.run, bench.sim, inspecting.inspect, verdicts.import_, attaching.attach
)
main.add_section("Evaluate", verdicts.evaluate, verdicts.headroom, calculator.rules, auditing.audit)
main.add_section("Report", reports.report, reports.review, reports.issue)
main.add_section(
    "Evidence",
    *(tracing.trace, tracing.recall, tracing.list_, tracing.show, tracing.export, tracing.freeze, tracing.compare),
    *(database.verify, database.pack, database.merge),
)
main.add_section("Installation", installation.validate, installation.schema, installation.completion)
