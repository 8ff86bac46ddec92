"""The commands about the installation itself."""

import json

import click

import rfverdict
from rfverdict.cli import options
from rfverdict.cli.output import print_json


@click.command()
@options.as_json
def validate(as_json: bool) -> None:
    """Check this installation against published figures and a simulated bench. The status is 3 if one fails."""
    from rfverdict.cli.display import layout

    found = rfverdict.validate_installation()
    if as_json:
        print_json(found)
    else:
        checks = found["checks"]
        layout.line("{software}, Python {python}, {system}, {checked_at}\n".format_map(found))
        rows = [(c["what"], c["expected"], c["found"], "pass" if c["passed"] else "FAIL", c["source"]) for c in checks]
        layout.table(("Check", "Expected", "Found", "", "Source"), rows, right=[1, 2])
        layout.heading(f"{sum(check['passed'] for check in checks)} of {len(checks)} checks pass.")
    raise SystemExit(0 if found["passed"] else 3)


@click.command()
@click.argument("kind", type=click.Choice(["device", "bench", "lab"]))
def schema(kind: str) -> None:
    """Print the JSON Schema of a device, bench or lab file, for an editor."""
    click.echo(json.dumps(rfverdict.json_schema(kind), indent=2))


@click.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the script that completes commands in a shell.

    For bash, add to ~/.bashrc:  eval "$(rfverdict completion bash)"
    """
    from click.shell_completion import shell_complete

    raise SystemExit(
        shell_complete(context.find_root().command, {}, "rfverdict", "_RFVERDICT_COMPLETE", f"{shell}_source")
    )
