"""The wheel and the map of the source keep up with the folders."""

import re
import tomllib
from pathlib import Path

from rfverdict.cli import main

ROOT = Path(__file__).parents[1]
SETUPTOOLS = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]
STAGES = [folder for folder in SETUPTOOLS["package-dir"].values() if folder != "rfverdict"]
# The rest of rfverdict/ is symlinks to the stages.
OWN = [path for path in (ROOT / "rfverdict").iterdir() if path.name not in STAGES]
FOLDERS = {
    module.parent.relative_to(ROOT) for top in (*OWN, *(ROOT / s for s in STAGES)) for module in top.rglob("*.py")
}


def test_every_folder_of_modules_is_packaged():
    packages = {
        ".".join(("rfverdict", *folder.parts)).replace("rfverdict.rfverdict", "rfverdict") for folder in FOLDERS
    }
    assert set(SETUPTOOLS["packages"]) == packages | {"rfverdict"}
    assert [folder for folder in FOLDERS if not (ROOT / folder / "__init__.py").exists()] == []


def test_the_architecture_maps_every_folder_and_names_no_other():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    mapped, above = set(), []
    for indent, name in re.findall(r"^( *)([a-z_]+)/ ", page.split("```text\n")[1].split("```")[0], re.MULTILINE):
        above = [*above[: len(indent) // 2], name]
        mapped.add(Path(*above))
    assert mapped == FOLDERS | {Path("rfverdict")}
    assert [name for name in re.findall(r"`([a-z_]+/[\w/]+\.py)`", page) if not (ROOT / name).exists()] == []


def test_nothing_below_the_command_line_names_a_flag():
    flags = {flag for command in main.commands.values() for each in command.params for flag in each.opts}
    named = [
        (module.name, word)
        for folder in FOLDERS
        if "cli" not in folder.parts
        for module in (ROOT / folder).glob("*.py")
        for word in re.findall(r"--[a-z][a-z-]*", module.read_text("utf-8"))
        if word in flags
    ]
    assert "--reason" in flags
    assert named == []
