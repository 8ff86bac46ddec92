"""Talk to the operator while a bench works."""

import sys
from contextlib import suppress
from typing import Any

import click

import rfverdict
from rfverdict.cli.display.bench import check_text, trial_text
from rfverdict.cli.output import plain, say
from rfverdict.model.errors import BenchError


def at_terminal() -> bool:
    if not (sys.stdin and sys.stdin.isatty()):
        return False
    if sys.platform == "win32":  # where NUL calls itself a terminal too
        import ctypes
        import msvcrt

        handle = ctypes.c_void_p(msvcrt.get_osfhandle(sys.stdin.fileno()))
        return bool(ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(ctypes.c_ulong())))
    return True


def answer_to(question: str) -> str:
    return str(click.prompt(question, prompt_suffix=" ", err=True))


class Terminal:
    """Prints a bench's events, and puts its requests to the operator."""

    _choice: str | None = None  # that the last request offers
    _banner = ""

    @property
    def callbacks(self) -> dict[str, Any]:
        return {"listener": self._hear, "ask": self._ask if at_terminal() else None}

    def _hear(self, event: "rfverdict.Event") -> None:
        match event:
            case rfverdict.Checked():
                self._banner = check_text(event.check)
            case rfverdict.Ready():
                say(self._banner + "\n")
            case rfverdict.Retry():
                say(f"{event.point}: try {event.failed_try} failed, and is repeated: {event.cause}")
            case rfverdict.TrialStored():
                say(trial_text(event.reading))
            case rfverdict.StillOn():
                say(f"\n*** {event.message} ***\n")
            case rfverdict.Prompt():
                self._choice = event.choice
                if event.outcome:
                    say(event.outcome)

    def _ask(self, request: str) -> str | None:
        choice = self._choice
        other = f", or {choice[0]} and Enter to {choice} the point" if choice else ""
        while True:
            try:
                _forget_keystrokes()
                click.echo(plain(f"{request} Press Enter when done{other}. "), err=True, nl=False)
                answered = sys.stdin.readline()
            except OSError:
                answered = ""
            if not answered:
                raise BenchError(f"the terminal closed before this was confirmed: {request}")
            if not (choice and (typed := answered.strip().lower())):
                return None
            if choice.startswith(typed):
                return choice


def _forget_keystrokes() -> None:
    """An Enter pressed twice must not confirm a cable move that nobody made."""
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        with suppress(termios.error):
            termios.tcflush(sys.stdin, termios.TCIFLUSH)
