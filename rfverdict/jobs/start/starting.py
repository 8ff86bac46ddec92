"""Starter files for a real device and bench, and for the lab's reports."""

import os
import tomllib
from collections.abc import Mapping
from contextlib import ExitStack
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import get_args

from rfverdict.acquire.files.power_tables.draft import draft_device
from rfverdict.jobs import StrPath
from rfverdict.jobs.evaluate.evaluating import read_table
from rfverdict.jobs.start.kinds import KINDS
from rfverdict.model.device import Device
from rfverdict.model.errors import InputError
from rfverdict.model.files import make_folder, staged
from rfverdict.model.house_style import Paper
from rfverdict.model.interruptions import interruptions_held
from rfverdict.model.schema import validate

_FIRST_PORT = "ANT0"  # the bench's starter has a path for it, and every starter with something to measure has that port
_PATH = '\n[[path]]\nport = "{0}"\ninstrument = "meter"\nloss_file = "{0}.s2p"\n'


def write_starters(
    folder: StrPath = ".", *, powers: StrPath | None = None, kind: str | None = None
) -> tuple[Path, ...]:
    """Write a device file and, if it has something to measure, a bench file. Return their paths.

    Args:
        folder: Where they go. It is made if missing.
        powers: The path of a power table, from which to draft a device file alone.
        kind: A kind of product from docs/products.md, such as "charger". Its example is the device file.
    """
    if powers is not None and kind is not None:
        raise InputError("give either a kind of product or a power table, not both")
    texts = _starters(kind) if powers is None else {"device.toml": draft_device(read_table(powers))}
    return _write_new(folder, {name: text.encode() for name, text in texts.items()})


def write_template(folder: StrPath = ".", *, paper: Paper = "a4") -> tuple[Path, ...]:
    """Write a Word template to start from, and lab settings that use it and list the standard paragraphs.

    Args:
        folder: Where they go. It is made if missing.
        paper: "a4" or "letter".
    """
    from rfverdict.report.formats.docx.starter import starter_template
    from rfverdict.report.wording import wording_file

    if paper not in get_args(Paper):
        raise InputError(f"unknown paper {paper!r}; it is a4 or letter")
    wording = "".join(f"# {line}".rstrip() + "\n" for line in wording_file().splitlines())
    settings = Template(_template("starter-lab")).substitute(paper=paper, wording=wording)
    return _write_new(folder, {"lab.toml": settings.encode(), "template.docx": starter_template(paper)})


def _write_new(folder: StrPath, contents: Mapping[str, bytes]) -> tuple[Path, ...]:
    paths = tuple(Path(folder, name) for name in contents)
    if taken := next((path for path in paths if os.path.lexists(path)), None):
        raise InputError(f"{taken}: already exists, and is never overwritten; name another folder")
    make_folder(folder)
    with interruptions_held(), ExitStack() as cleanup, ExitStack() as undo:
        for file in [cleanup.enter_context(staged(path, contents[path.name])) for path in paths]:
            file.put_in_place(replacing=False)
            undo.callback(file.target.unlink)  # one file without the other would block the next try
        undo.pop_all()
    return paths


def _starters(kind: str | None) -> dict[str, str]:
    if kind is not None and kind not in KINDS:
        raise InputError(f"unknown kind of product {kind!r}; the kinds are {', '.join(KINDS)}")
    device = _template("starter-device" if kind is None else f"kinds/{kind}")
    ports = dict.fromkeys(point.port for point in validate(Device, tomllib.loads(device), "").setups)
    if not ports:
        return {"device.toml": device}
    further_paths = "".join(_PATH.format(port) for port in ports if port != _FIRST_PORT)
    bench = Template(_template("starter-bench")).substitute(further_paths=further_paths)
    return {"device.toml": device, "bench.toml": bench}


def _template(name: str) -> str:
    return files("rfverdict.jobs").joinpath(f"templates/{name}.toml.txt").read_text("utf-8")
