"""Run the command line as a script would, and read its JSON strictly."""

import json
import re
import shlex
import subprocess
import sys

from click.testing import CliRunner

from rfverdict.cli import main

COMMAND = [sys.executable, "-m", "rfverdict"]


def rfverdict(*arguments, stdin=None):
    """In this process, which is quick. An error that would be a traceback fails the test."""
    return CliRunner().invoke(main, list(map(str, arguments)), input=stdin, catch_exceptions=False)


def in_subprocess(*arguments, **options):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, encoding="utf-8", **options)


def strict_json(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


def commands_in(block):
    """The arguments of each rfverdict command, and its status: 0, unless a comment gives another."""
    for line in block.replace("\\\n", " ").splitlines():
        words = shlex.split(line.removeprefix("python dev.py "), comments=True)
        if words[:1] == ["rfverdict"]:
            end = next((at for at, word in enumerate(words) if word in ("&", ">", "|")), None)
            status = re.search(r"# status (\d)", line)
            yield words[1:end], int(status[1]) if status else 0
