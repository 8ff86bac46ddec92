"""Check a photograph or logo before it is laid out. A viewer would show a damaged one in part, and say nothing."""

import base64
import struct
import zlib

from rfverdict.model.errors import InputError
from rfverdict.report.document import Picture

_PNG, _JPEG = b"\x89PNG\r\n\x1a\n", b"\xff\xd8"
_JPEG_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_JPEG_SCAN, _JPEG_END = 0xDA, b"\xff\xd9"


def picture_name(picture: Picture) -> str:
    return f"the picture “{picture.caption}”" if picture.caption else "the picture without a caption"


def damaged(name: str) -> InputError:
    return InputError(f"cannot write the report: {name} is damaged; save it again as a PNG or JPEG image")


def opened(content: str, name: str) -> tuple[bytes, int]:
    """Return the file that the base64 stands for, and the pixels along its longer side."""
    try:
        image = base64.b64decode(content, validate=True)
        sides = _png_sides(image) if image.startswith(_PNG) else _jpeg_sides(image)
    except (ValueError, struct.error) as error:
        raise damaged(name) from error
    if not all(sides):
        raise damaged(name)
    return image, max(sides)


def _png_sides(image: bytes) -> tuple[int, ...]:
    at, kind = len(_PNG), b""
    while kind != b"IEND":
        size, kind = struct.unpack_from(">I4s", image, at)
        if struct.unpack_from(">I", image, at + 8 + size) != (zlib.crc32(image[at + 4 : at + 8 + size]),):
            raise ValueError("a chunk has changed")
        at += size + 12
    return struct.unpack_from(">II", image, 16)


def _jpeg_sides(image: bytes) -> tuple[int, ...]:
    at, marker, sides = len(_JPEG), 0, (0, 0)
    while image.startswith(_JPEG) and marker != _JPEG_SCAN:
        lead, marker, size = struct.unpack_from(">BBH", image, at)
        if marker in _JPEG_FRAMES and lead == 0xFF:
            sides = struct.unpack_from(">HH", image, at + 5)
        at += 1 if lead != 0xFF or marker == 0xFF else size + 2  # padding may stand between segments
    if image.find(_JPEG_END, at) < 0:
        raise ValueError("it is cut short")
    return sides
