"""Starter files for a real device and bench."""

import os
from contextlib import ExitStack
from importlib.resources import files
from pathlib import Path

from rfverdict.acquire.files.power_tables.draft import draft_device
from rfverdict.jobs import StrPath
from rfverdict.jobs.evaluate.evaluating import read_table
from rfverdict.model.errors import InputError
from rfverdict.model.files import staged
from rfverdict.model.interruptions import interruptions_held


def write_starters(folder: StrPath = ".", *, powers: StrPath | None = None) -> tuple[Path, ...]:
    """Write a device file and a bench file, both or neither, and return their paths.

    Args:
        folder: Where they go. It is made if missing.
        powers: The path of a power table, from which to draft a device file alone.
    """
    if powers is None:
        templates = files("rfverdict.jobs") / "templates"
        texts = {name: (templates / f"starter-{name}.txt").read_bytes() for name in ("device.toml", "bench.toml")}
    else:
        texts = {"device.toml": draft_device(read_table(powers)).encode()}
    paths = tuple(Path(folder, name) for name in texts)
    if taken := next((path for path in paths if os.path.lexists(path)), None):
        raise InputError(f"{taken}: already exists, and is never overwritten; name another folder")
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as a folder: {error.strerror}") from None
    with interruptions_held(), ExitStack() as cleanup, ExitStack() as undo:
        for file in [cleanup.enter_context(staged(path, texts[path.name])) for path in paths]:
            file.put_in_place(replacing=False)
            undo.callback(file.target.unlink)  # one file without the other would block the next try
        undo.pop_all()
    return paths
