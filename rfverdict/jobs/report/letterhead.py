"""What a report takes from the lab's settings: its name, address and logo, its fonts and its Word template."""

from pathlib import Path

from rfverdict.model.errors import InputError
from rfverdict.model.files import read_bytes, read_toml
from rfverdict.model.filing import Filing, LabFile
from rfverdict.report import Assets

MAX_LOGO_BYTES = 5_000_000
MAX_TEMPLATE_BYTES = 20_000_000
_IMAGE_MARKS = (b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff")


def read_letterhead(path: Path | None) -> tuple[Filing, Assets]:
    """The `[lab]` table of the settings at `path`, and the files that it names."""
    if path is None or (lab := read_toml(path, LabFile)[0].lab) is None:
        return Filing(), Assets()
    logo, fonts, template = (
        path.parent / name.replace("\\", "/") if name else None
        for name in (lab.logo, lab.font_folder, lab.word_template)
    )
    image = read_bytes(logo, MAX_LOGO_BYTES) if logo else b""
    if logo and not image.startswith(_IMAGE_MARKS):
        raise InputError(f"{path}: lab > logo: {logo} is neither a PNG nor a JPEG image")
    if fonts and not fonts.is_dir():
        raise InputError(f"{path}: lab > font_folder: there is no folder {fonts}")
    return Filing(lab, image), Assets(fonts, read_bytes(template, MAX_TEMPLATE_BYTES) if template else None)
