"""What all commands share: plain output, and errors without a traceback."""

import atexit
import gc
import io
import json
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from types import ModuleType
from typing import Any, TextIO, TypeVar

import click

from rfverdict.cli.spelling import spell_what_is_lacking
from rfverdict.cli.ticker import ticking
from rfverdict.model.errors import InputError, Remedy, RfverdictError

INTERRUPTED = "Interrupted. Every finished point is stored, and `run --resume` measures the rest."
_ORDINARY = ("init", "run", "evaluate", "report", "issue")
# These tell of their own progress, or wait for a person or for input.
_TALKING = ("open", "demo", "calc", "check", "qualify", "run", "tune", "sim", "attach", "calibrate")
_OBJECTS_BETWEEN_COLLECTIONS = 200_000
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")

T = TypeVar("T")


class Commands(click.Group):
    """Lists its commands by section, and turns our errors into a message and a status."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._sections: dict[str, list[click.Command]] = {}

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        """Run the program. The garbage collector is slowed, as it would otherwise take a third of the time."""
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
        try:
            return super().__call__(*arguments, **options)
        except SystemExit:
            raise
        except BaseException:  # noqa: BLE001 - a panic in a compiled library is no Exception
            import traceback

            # Left to Python, it would give status 1, which is a verdict.
            say(f"{traceback.format_exc()}Error: rfverdict failed unexpectedly, and gives no verdict.")
            raise SystemExit(RfverdictError.exit_status) from None

    def add_section(self, title: str, module: ModuleType) -> None:
        """Add the module's commands, in the order in which it defines them."""
        self._sections[title] = [each for each in vars(module).values() if isinstance(each, click.Command)]
        for command in self._sections[title]:
            self.add_command(command)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections = {"An ordinary job, in this order": [self.commands[name] for name in _ORDINARY]}
        sections |= {title: [c for c in own if c.name not in _ORDINARY] for title, own in self._sections.items()}
        for title, commands in sections.items():
            with formatter.section(title):
                formatter.write_dl([(f"{command.name:12}", command.get_short_help_str(200)) for command in commands])

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spell_what_is_lacking()
        with _errors_as_statuses(ctx):  # --help and --version print from here
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with _errors_as_statuses(ctx), ExitStack() as ctx.obj:
            return super().invoke(ctx)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        name, command, rest = super().resolve_command(ctx, args)
        if ctx.obj and name not in _TALKING and "-" not in rest:
            ctx.obj.enter_context(ticking(say))
        return name, command, rest


@contextmanager
def _errors_as_statuses(ctx: click.Context) -> Iterator[None]:
    """Left to Python or click, a full disk, a closed pipe or Ctrl-C would give status 1, which is a verdict."""
    try:
        yield
    except RfverdictError as error:
        say(f"Error: {error.cause}")
        _say_notes(error, ctx)
        ctx.exit(error.exit_status)
    except OSError as error:
        _discard(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            say(f"Error: {error.filename or 'the output cannot be written'}: {error.strerror or error}")
        _say_notes(error, ctx)
        ctx.exit(InputError.exit_status)
    except (KeyboardInterrupt, EOFError, click.Abort) as error:
        say(INTERRUPTED if ctx.invoked_subcommand == "run" else "Interrupted.")
        _say_notes(error, ctx)
        ctx.exit(RfverdictError.exit_status)


def _say_notes(error: BaseException, ctx: click.Context) -> None:
    """Print what the job had already done for good, and the ways out."""
    for note in getattr(error, "__notes__", ()):
        say(note)
    for remedy in getattr(error, "remedies", ()):
        say(f"  {remedy.action}: {_as_typed(remedy, ctx)}")


def _as_typed(remedy: Remedy, ctx: click.Context) -> str:
    """The remedy's flags, after its command if that is another one."""
    assert isinstance(ctx.command, click.Group)
    command = ctx.command.commands[remedy.job or ctx.invoked_subcommand or ""]
    flags = {each.name: each.opts[0] for each in command.params if isinstance(each, click.Option)}
    words = [f"rfverdict {remedy.job}"] if remedy.job else []
    if remedy.values:
        for name, value in zip(remedy.arguments, remedy.values, strict=True):
            words += (flags.get(name, ""), quoted(value))
    else:
        words.append(" or ".join(flags.get(name, name.upper()) for name in remedy.arguments))
    return " ".join(filter(None, words))


def quoted(value: object) -> str:
    """A word of a command that we suggest. Double quotes suit cmd, PowerShell and a POSIX shell alike."""
    return f'"{value}"' if re.search(r"[ &();,'|<>^]", str(value)) else str(value)


def plain(text: str) -> str:
    """The text with the characters escaped that a terminal would take for commands."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def say(message: str) -> None:
    """Progress and messages go to standard error. A run does not stop because nobody can read them."""
    try:
        click.echo(plain(message), err=True)
    except OSError:
        _discard(sys.stderr)


def _discard(stream: TextIO) -> None:
    """What is still buffered would fail again at exit, and change the status."""
    with suppress(OSError, ValueError, AttributeError), io.FileIO(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def print_json(value: object, *properties: str) -> None:
    """Print JSON on one line. A dataclass is printed by its fields, and by these of its properties."""
    from rfverdict.jobs.as_json import fields_json, finite

    value = fields_json(value, *properties)
    try:
        text = json.dumps(value, allow_nan=False)
    except ValueError:
        text = json.dumps(finite(value))
    click.echo(text)


def print_result(found: T, show: Callable[[T], None], as_json: bool) -> None:
    if as_json:
        print_json(found)
    else:
        show(found)


@contextmanager
def json_on_fault(as_json: bool) -> Iterator[None]:
    """Print JSON for a fault of status 3 if `--json` was given, even though no evaluation was made."""
    try:
        yield
    except (RfverdictError, KeyboardInterrupt) as error:
        if as_json and getattr(error, "exit_status", 3) == 3:
            from rfverdict.jobs.as_json import failure_json

            running = click.get_current_context().info_name == "run"
            print_json(failure_json(str(error) or (INTERRUPTED if running else "Interrupted.")))
        raise
