"""Keep a name from the device file one value, wherever a shell or a console reads the command that holds it."""

import re
import shlex
from collections.abc import Sequence
from pathlib import PureWindowsPath

_SHELLS = {"sh", "ash", "bash", "dash", "ksh", "zsh", "su"}  # these read the argument after -c
_SSH = {"ssh", "plink", "dbclient"}
_BRIDGES = {"adb", "hdc", "sdb"}
_SCRIPT_OPTION = re.compile(r"-[a-z]*c[a-z]*|--command")
_HARD_TO_FOLLOW = re.compile(r"[`#]|\$[({'\[]|<<|[\\$]\Z|\b(?:eval|xargs|watch)\b")
_AT_COMMAND = re.compile(r"\bAT[-+^$#!%*@&]", re.IGNORECASE)
_NOT_PLAIN = r"[^\w .,+/:=@-]"
_BATCH_SYNTAX = r'[&|<>^%!";$`]'  # the last three, since a batch file often passes its arguments to adb
_CONSOLE_SYNTAX = r"[;&|<>$`]"


def for_console(value: str, before: str) -> str:
    """Return the value as it is, or refuse it, since no quoting suits all consoles. `before` is the line so far."""
    _check_at_command(value, before)
    _refuse(value, _CONSOLE_SYNTAX, "a console")
    return value


def for_program(value: str, command: Sequence[str], index: int, before: str) -> str:
    """Return the value as it must be written after `before`, in the argument at `index` of the command."""
    _check_at_command(value, before)
    readers = [(at, kind) for at in range(index) if (kind := _reader(command[at:]))]
    if not readers:
        return value
    at, kind = readers[0]
    if kind == "sh":
        script = _script_index(command, at)
        if index > script:  # the shell hands it to the script as $1 or the like, unread
            if not any(_readers_within(command[script : script + 1])):
                return value
            _refuse(value, _NOT_PLAIN, "a shell within a shell")
            return value
        read, so_far = command[script : script + 1], before
    else:
        read, so_far = command[at + 1 :], " ".join([*command[at + 1 : index], before])
    if not before and re.match(r"-\D", value) and kind != "batch":
        raise ValueError(_refusal(value, "-", "a shell"))
    if kind == "powershell" or any(_readers_within(read)) or (kind != "batch" and _HARD_TO_FOLLOW.search(so_far)):
        _refuse(value, _NOT_PLAIN, "PowerShell" if kind == "powershell" else "this shell command")
        return value
    if kind == "batch":
        _refuse(value, _BATCH_SYNTAX, "a batch file or cmd")
        return value
    if kind == "ssh":
        _refuse(value, r'[&|<>"]', "a remote shell")  # which may be that of Windows, where no quote of ours counts
    return _quoted(value, so_far)


def is_remote(command: Sequence[str]) -> bool:
    return not {"ssh", "bridge"}.isdisjoint(_readers_within(command))


def _reader(words: Sequence[str]) -> str:
    """What kind of shell the first word is, if it reads the others as a command line."""
    name = PureWindowsPath(words[0]).name.lower().rstrip(". ").removesuffix(".exe")
    options = {word.lower() for word in words[1:]}
    if name.endswith((".bat", ".cmd")) or (name == "cmd" and any(word[:2] in ("/c", "/k") for word in options)):
        return "batch"
    if name in ("powershell", "pwsh") and not options & {"-file", "-f"}:
        return "powershell"
    if name in _SHELLS and any(map(_SCRIPT_OPTION.fullmatch, words[1:])):
        return "sh"
    if name in _BRIDGES and options & {"shell", "exec-out"}:
        return "bridge"
    if name == "wsl" and not options & {"-e", "--exec"}:
        return "wsl"
    return "ssh" if name in _SSH else ""


def _readers_within(arguments: Sequence[str]) -> list[str]:
    words = re.findall(r"""[^\s"';&|()]+""", " ".join(arguments))
    return [_reader(words[at:]) for at in range(len(words))]


def _script_index(command: Sequence[str], shell: int) -> int:
    option = next(at for at in range(shell + 1, len(command)) if _SCRIPT_OPTION.fullmatch(command[at]))
    return next((at for at in range(option + 1, len(command)) if not command[at].startswith("-")), option)


def _quoted(value: str, so_far: str) -> str:
    """Quote for a POSIX shell, within whichever quotes the user has opened."""
    still_open = re.sub(r"""\A(?:[^"'\\]|\\.|'[^']*'|"(?:[^"\\]|\\.)*")*""", "", so_far, flags=re.DOTALL)[:1]
    if still_open == "'":
        return value.replace("'", "'\"'\"'")
    return re.sub(r'[$`"\\]', r"\\\g<0>", value) if still_open == '"' else shlex.quote(value)


def _check_at_command(value: str, before: str) -> None:
    if _AT_COMMAND.search(before) or before[:2] == "AT":
        _refuse(value, r'[;"\\]', "a modem")


def _refuse(value: str, syntax: str, reader: str) -> None:
    if found := re.search(syntax, value):
        raise ValueError(_refusal(value, found[0], reader))


def _refusal(value: str, character: str, reader: str) -> str:
    return (
        f"{reader} may take the {character!r} in {value!r} for part of a command; "
        "rename it, or send a variable of the bench file in its place"
    )
