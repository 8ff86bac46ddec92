"""Read a PNG or JPEG far enough to know its size and that it is whole. A viewer would show a damaged one in part."""

import struct
import zlib
from base64 import b64decode
from typing import NamedTuple

from rfverdict.model.errors import InputError
from rfverdict.report.document import Picture

_PNG = b"\x89PNG\r\n\x1a\n"
_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_SCAN, _EXIF, _ORIENTATION = 0xDA, 0xE1, 0x0112
# By Exif's orientation: whether to mirror the picture, and then the quarter turns clockwise.
_UPRIGHT = {2: (True, 0), 3: (False, 2), 4: (True, 2), 5: (True, 3), 6: (False, 1), 7: (True, 1), 8: (False, 3)}


class Image(NamedTuple):
    content: bytes
    format: str
    width_px: int  # as stored, before it is turned
    height_px: int
    mirrored: bool = False
    quarter_turns: int = 0


def picture_name(picture: Picture) -> str:
    return f"the picture “{picture.caption}”" if picture.caption else "the picture without a caption"


def damaged(name: str) -> InputError:
    return InputError(f"cannot write the report: {name} is damaged; save it again as a PNG or JPEG image")


def opened(content: str, name: str) -> Image:
    """Read the image that the base64 stands for. The error for a damaged one has its `name`."""
    try:
        return read_image(b64decode(content, validate=True))
    except ValueError as error:
        raise damaged(name) from error


def read_image(content: bytes) -> Image:
    """Raise ValueError for anything but a whole PNG or JPEG."""
    try:
        image = _png(content) if content.startswith(_PNG) else _jpeg(content)
    except (struct.error, IndexError) as error:
        raise ValueError("cut short") from error
    if not image.width_px or not image.height_px:
        raise ValueError("no size")
    return image


def _png(content: bytes) -> Image:
    at, names = len(_PNG), [b""]
    while names[-1] != b"IEND":
        length, name = struct.unpack_from(">I4s", content, at)
        end = at + 8 + length
        if struct.unpack_from(">I", content, end)[0] != zlib.crc32(content[at + 4 : end]):
            raise ValueError("wrong checksum")
        names.append(name)
        at = end + 4
    if names[1] != b"IHDR" or b"IDAT" not in names:
        raise ValueError("no pixels")
    return Image(content, "png", *struct.unpack_from(">II", content, 16))


def _jpeg(content: bytes) -> Image:
    """Exif is taken out and its turn is left to the drawing, since readers differ on whether to obey it."""
    if not content.startswith(b"\xff\xd8"):
        raise ValueError("not an image")
    at, kept, height_px, width_px, orientation = 2, [content[:2]], 0, 0, 1
    while (marker := content[at + 1]) != _SCAN:
        if content[at] != 0xFF:
            raise ValueError("no marker")
        segment = content[at : at + (1 if marker == 0xFF else 2 + struct.unpack_from(">H", content, at + 2)[0])]
        if marker in _FRAMES:
            height_px, width_px = struct.unpack_from(">HH", segment, 5)
        if marker == _EXIF and segment[4:10] == b"Exif\0\0":
            orientation = _orientation(segment[10:])
        else:
            kept.append(segment)
        at += len(segment)
    if content.find(b"\xff\xd9", at) < 0:
        raise ValueError("cut short")
    return Image(b"".join(kept) + content[at:], "jpeg", width_px, height_px, *_UPRIGHT.get(orientation, (False, 0)))


def _orientation(tiff: bytes) -> int:
    order = "<" if tiff.startswith(b"II") else ">"
    try:
        (start,) = struct.unpack_from(f"{order}I", tiff, 4)
        (count,) = struct.unpack_from(f"{order}H", tiff, start)
        tags = (struct.unpack_from(f"{order}H6xH", tiff, start + 2 + 12 * index) for index in range(count))
        return next((value for tag, value in tags if tag == _ORIENTATION), 1)
    except struct.error:
        return 1  # damage here leaves the picture itself sound
