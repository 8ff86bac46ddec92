"""Commands about the installation itself."""

import click

from rfverdict import __version__
from rfverdict.cli.output import json_option, print_json


@click.command()
@json_option
def validate(as_json: bool) -> None:
    """Check this installation against published figures and a simulated bench. The status is 3 if one fails."""
    import platform

    from rfverdict.cli.display import layout
    from rfverdict.jobs.installation.validating import validate_installation
    from rfverdict.model.readings import now

    checks = validate_installation()
    failed = sum(not check.passed for check in checks)
    record = {
        "software": f"rfverdict {__version__}",
        "python": platform.python_version(),
        "system": platform.platform(),
        "checked_at": now().isoformat(timespec="seconds"),
    }
    if as_json:
        print_json(record | {"passed": not failed, "checks": [check._asdict() for check in checks]})
    else:
        layout.line("{software}, Python {python}, {system}, {checked_at}\n".format_map(record))
        rows = [(c.what, c.expected, c.found, "pass" if c.passed else "FAIL", c.source) for c in checks]
        layout.table(("Check", "Expected", "Found", "", "Source"), rows, right=[1, 2])
        layout.heading(f"{len(checks) - failed} of {len(checks)} checks pass.")
    raise SystemExit(3 if failed else 0)


@click.command()
@click.argument("kind", type=click.Choice(["device", "bench", "lab"]))
def schema(kind: str) -> None:
    """Print the JSON Schema of a device, bench or lab file, for an editor."""
    import json

    from rfverdict.jobs.installation.schemas import json_schema

    click.echo(json.dumps(json_schema(kind), indent=2))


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
