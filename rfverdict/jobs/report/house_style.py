"""What a report takes from the lab's settings and the job's: letterhead, wording, sections, fonts and template."""

from collections.abc import Collection
from pathlib import Path

from rfverdict.evaluate.rules import MARKETS
from rfverdict.jobs import StrPath
from rfverdict.model.device import Device
from rfverdict.model.errors import InputError, suggestion
from rfverdict.model.files import read_bytes, read_toml
from rfverdict.model.filing import Filing, Lab, LabFile
from rfverdict.model.house_style import RECORD, HouseStyle
from rfverdict.report import Assets
from rfverdict.report.assembly import FIELD_NAMES
from rfverdict.report.fields import filled
from rfverdict.report.wording import OURS, standard_wording

MAX_PICTURE_BYTES = 5_000_000
MAX_ALL_PICTURES_BYTES = 25_000_000
MAX_TEMPLATE_BYTES = 20_000_000
_IMAGE_MARKS = (b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff")
_RESERVED = (*FIELD_NAMES, OURS, "sections", "contents")


def read_filing(settings: Path | None, device: Device, device_path: StrPath) -> Filing:
    """Check what the lab and the job add to a report, and read the pictures. A job's section replaces the lab's."""
    lab = _lab(settings)
    styles: list[tuple[HouseStyle, Path, str]] = [(device.report, Path(device_path).parent, f"{device_path}: report")]
    logo = b""
    if settings and lab:
        styles.insert(0, (lab, settings.parent, f"{settings}: lab"))
        logo = _image(settings.parent, lab.logo, f"{settings}: lab > logo") if lab.logo else b""
    fields = [*FIELD_NAMES, *(name for style, _, _ in styles for name in style.fields)]
    sections, room_bytes = {}, MAX_ALL_PICTURES_BYTES
    for style, folder, where in styles:
        _check(style, fields, where)
        for own in style.sections:
            images = tuple(_image(folder, each.file, f"{where} > section {own.title!r}") for each in own.pictures)
            sections[own.title, own.only_in] = own, images
            if (room_bytes := room_bytes - sum(map(len, images))) < 0:
                raise InputError(f"{where}: the pictures take more than {MAX_ALL_PICTURES_BYTES // 10**6} MB in all")
    return Filing(lab, logo, sections=tuple(sections.values()))


def read_assets(settings: Path | None, *, with_template: bool = True) -> Assets:
    if settings is None or (lab := _lab(settings)) is None:
        return Assets()
    fonts, template = (
        _beside(settings.parent, name) if name else None for name in (lab.font_folder, lab.word_template)
    )
    if fonts and not fonts.is_dir():
        raise InputError(f"{settings}: lab > font_folder: there is no folder {fonts}")
    return Assets(fonts, read_bytes(template, MAX_TEMPLATE_BYTES) if template and with_template else None)


def _lab(settings: Path | None) -> Lab | None:
    return read_toml(settings, LabFile)[0].lab if settings else None


def _beside(folder: Path, name: str) -> Path:
    return folder / name.replace("\\", "/")


def _image(folder: Path, name: str, where: str) -> bytes:
    path = _beside(folder, name)
    try:
        content = read_bytes(path, MAX_PICTURE_BYTES)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    if not content.startswith(_IMAGE_MARKS):
        raise InputError(f"{where}: {path} is neither a PNG nor a JPEG image")
    return content


def _check(style: HouseStyle, fields: Collection[str], where: str) -> None:
    """A slip in a name is an error even where this report would not use the text, since the next one may."""
    for name in set(style.fields).intersection(_RESERVED):
        raise InputError(f"{where} > fields: {name!r} is a field that the report fills; choose another name")
    for key, text in style.wording.items():
        *audience, name = key.split(".", 1)
        _require(audience, (RECORD, *MARKETS), f"{where} > wording > {key}: there is no market")
        _require([name], standard_wording(), f"{where} > wording: there is no standard paragraph")
        filled(text, dict.fromkeys((*fields, OURS), ""), f"{where} > wording > {key}")
        if name.endswith("-no-pass") and not text.strip():
            raise InputError(
                f"{where} > wording > {key}: a report must say that it is no pass, so this cannot be empty"
            )
    for number, own in enumerate(style.sections):
        place = f"{where} > section {own.title!r}"
        if any((each.title, each.only_in) == (own.title, own.only_in) for each in style.sections[:number]):
            raise InputError(f"{place}: it is given twice; join the two, or give one another title")
        _require(own.only_in, (RECORD, *MARKETS), f"{place} > only_in: there is no market")
        if not (own.text or own.pictures):
            raise InputError(f"{place}: give it text or pictures")
        for text in (own.title, own.text, *(each.caption for each in own.pictures)):
            filled(text, dict.fromkeys(fields, ""), place)


def _require(names: Collection[str], known: Collection[str], fault: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"{fault} {name!r}; {suggestion(name, known)}")
