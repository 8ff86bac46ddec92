"""Find the lab's settings file, and join the rule values that it records as checked to a device's own."""

import logging
import os
import re
from pathlib import Path

from rfverdict.evaluate.engine import check_names
from rfverdict.jobs import StrPath
from rfverdict.model.device import Device
from rfverdict.model.errors import InputError
from rfverdict.model.files import MAX_TOML_BYTES, decode, read_bytes, read_toml
from rfverdict.model.filing import LabFile

SETTINGS_NAME = "lab.toml"
VARIABLE = "RFVERDICT_LAB"
_CHECKS = "assessment|rules_checked"  # either word, so that a slip in the other is an error

_log = logging.getLogger("rfverdict")


def find_lab(named: StrPath | None, folder: Path | None) -> Path | None:
    """The file that is named, else the one in the job's folder, else one above that, else the environment's."""
    if named is not None:
        return Path(named)
    if folder is not None and (folder / SETTINGS_NAME).is_file():
        return folder / SETTINGS_NAME
    found = (folder and _above(folder)) or _from_environment()
    if found:
        _log.warning("Note: the lab's settings are those of %s.", found)
    return found


def with_lab_checks(device: Device, named: StrPath | None, folder: Path) -> tuple[Device, Path | None]:
    """The device with the lab's checks beside its own, which win, and the path of the lab's settings."""
    path = find_lab(named, folder)
    # A file that was only found, and records no check, has no bearing on an evaluation and must not stop one.
    if path is None or (named is None and not _mentions(path, _CHECKS)):
        return device, path
    checked = read_toml(path, LabFile)[0].assessment.rules_checked | device.assessment.rules_checked
    joined = device.model_copy(update={"assessment": device.assessment.model_copy(update={"rules_checked": checked})})
    check_names(joined, f"{path}: ")  # the device's own keys have passed already
    return joined, path


def _above(folder: Path) -> Path | None:
    """A file higher up may be a demo's, a customer's or another program's, so it counts only if it says so."""
    for path in (parent / SETTINGS_NAME for parent in folder.resolve().parents):
        if _mentions(path, "for_subfolders"):
            lab = read_toml(path, LabFile)[0].lab
            if lab and lab.for_subfolders:
                return path
        elif _mentions(path, _CHECKS):
            _log.warning("Note: %s is not used here, since it lacks for_subfolders = true under [lab].", path)
    return None


def _from_environment() -> Path | None:
    name = os.environ.get(VARIABLE)
    if name and not Path(name).is_file():
        raise InputError(f"{VARIABLE}: there is no file {name}; it must name the lab's settings file")
    return Path(name) if name else None


def _mentions(path: Path, keys: str) -> bool:
    """Whether the file's text has one of the keys. It is not parsed, so a broken file that has them still counts."""
    try:
        text = decode(read_bytes(path, MAX_TOML_BYTES)) if path.is_file() else ""
    except (InputError, OSError):
        return False
    return re.search(rf"^[^#=\n]*\b({keys})\b", text, re.MULTILINE) is not None
