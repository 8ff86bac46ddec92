"""The styles of a Word report. A template's own come first, and those that it lacks are added."""

from typing import NamedTuple

from docx.document import Document as WordDocument
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.oxml.xmlchemy import BaseOxmlElement

from rfverdict.report.formats.docx.markup import KEEP, attribute, border, shading
from rfverdict.report.formats.office import ACCENT, INK, LINE, SOFT, TINTS

HEADINGS = ("heading 1", "heading 2", "heading 3", "heading 4")
TABLE_PT = 8.0
_MAX_ANCESTORS = 20


class _Style(NamedTuple):
    layout: str = ""
    letters: str = ""
    based_on: str = "Normal"
    kind: str = "paragraph"


def size(points: float) -> str:
    return f'<w:sz w:val="{round(2 * points)}"/>'


def colour(value: str) -> str:
    return f'<w:color w:val="{value}"/>'


def _space(before_pt: float, after_pt: float) -> str:
    return f'<w:spacing w:before="{20 * before_pt:g}" w:after="{20 * after_pt:g}" w:line="240" w:lineRule="auto"/>'


def _font(name: str) -> str:
    return f'<w:rFonts w:ascii="{name}" w:hAnsi="{name}" w:cs="{name}"/>'


def _heading(level: int, points: float, before_pt: int, rule: str = "") -> _Style:
    layout = f'{KEEP}<w:keepLines/>{rule}{_space(before_pt, 6)}<w:outlineLvl w:val="{level - 1}"/>'
    return _Style(layout, "<w:b/>" + colour(ACCENT if level == 1 else INK) + size(points))


def _table(rules: str, head: str = "") -> _Style:
    sides = (("top", 28), ("left", 70), ("bottom", 28), ("right", 70))
    margins = "".join(f'<w:{side} w:w="{twips}" w:type="dxa"/>' for side, twips in sides)
    layout = f"<w:tblPr><w:tblBorders>{rules}</w:tblBorders><w:tblCellMar>{margins}</w:tblCellMar></w:tblPr>"
    return _Style(layout + head, based_on="", kind="table")


_FLUSH = '<w:ind w:left="0" w:right="0" w:firstLine="0"/><w:jc w:val="left"/>'
_HEAD_ROW = f"<w:tcPr><w:tcBorders>{border('bottom', INK, 8)}</w:tcBorders>{shading(TINTS['plain'])}</w:tcPr>"
# Word's own styles go by the names that it stores in every language.
_STYLES = {
    "Normal": _Style('<w:widowControl/><w:spacing w:after="100" w:line="250" w:lineRule="auto"/>', based_on=""),
    "Title": _Style(KEEP + _space(24, 4), "<w:b/>" + colour(ACCENT) + size(24)),
    "Subtitle": _Style(_space(0, 12), size(15)),
    "heading 1": _heading(1, 14, 16, f"<w:pBdr>{border('bottom', ACCENT, 8, 2)}</w:pBdr>"),
    "heading 2": _heading(2, 11.5, 12),
    "heading 3": _heading(3, 10.5, 10),
    "heading 4": _heading(4, 10, 8),
    "caption": _Style(_space(6, 4), "<w:b/>" + size(9)),
    "Quote": _Style(f'<w:pBdr>{border("left", LINE, 18, 8)}</w:pBdr><w:ind w:left="280"/>', "<w:i/>"),
    "TOC Heading": _Style(KEEP + _space(16, 6), "<w:b/>" + colour(ACCENT) + size(12)),
    "toc 1": _Style(_space(0, 2)),
    "Report Text": _Style(letters='<w:lang w:val="en-GB"/>'),
    "Report Note": _Style(_space(3, 8), colour(SOFT) + size(8), "Report Text"),
    "Report Formula": _Style(_space(6, 8) + '<w:jc w:val="center"/>', _font("Cambria") + size(11), "Report Text"),
    "Report Code": _Style(_space(0, 6) + _FLUSH, _font("Consolas") + "<w:noProof/>" + size(8)),
    "Report Callout": _Style(
        '<w:keepLines/><w:spacing w:before="100" w:after="60"/><w:ind w:left="180"/>', "", "Report Text"
    ),
    "Report Figure": _Style(KEEP + _space(6, 0) + _FLUSH),
    "Report Gap": _Style('<w:spacing w:before="0" w:after="0" w:line="140" w:lineRule="exact"/>'),
    "Report Margin": _Style(_space(0, 0) + _FLUSH, colour(SOFT) + size(8), "Report Text"),
    "Table Text": _Style(_space(0, 0) + _FLUSH, size(TABLE_PT), "Report Text"),
    "Table Number": _Style('<w:jc w:val="right"/>', based_on="Table Text"),
    "Table Code": _Style(letters=_font("Consolas") + "<w:noProof/>", based_on="Table Text"),
    "Report Table": _table(
        border("bottom", LINE) + border("insideH", LINE), f'<w:tblStylePr w:type="firstRow">{_HEAD_ROW}</w:tblStylePr>'
    ),
    "Report Layout": _table(""),
}
DEFAULTS = (
    f"<w:docDefaults {nsdecls('w')}><w:rPrDefault><w:rPr>{_font('Arial')}{colour(INK)}{size(9.5)}"
    '<w:lang w:val="en-GB" w:eastAsia="zh-CN"/></w:rPr></w:rPrDefault></w:docDefaults>'
)


class Styles(dict[str, str]):
    """Each style's id, by our name for it."""

    def __init__(self) -> None:
        self.numbered: set[str] = set()  # headings that Word numbers by itself


def provide(word: WordDocument) -> Styles:
    root, styles = word.styles.element, Styles()
    theirs = {style.get(qn("w:styleId")): style for style in root.findall(qn("w:style")) if style.get(qn("w:styleId"))}
    for name, wanted in _STYLES.items():
        candidates = [key for key, style in theirs.items() if _is_named(style, name, wanted.kind)]
        candidates += [key for key, style in theirs.items() if _serves_as(style, name)]
        if own := next(iter(candidates), None):
            styles[name] = attribute(own)
            if name in HEADINGS and _is_numbered(theirs, own):
                styles.numbered.add(name)
            continue
        styles[name] = name.title().replace(" ", "")
        while styles[name].casefold() in map(str.casefold, theirs):
            styles[name] += "X"
        root.append(parse_xml(_definition(name, wanted, styles)))
    return styles


def _value(style: BaseOxmlElement, *path: str) -> str | None:
    found = style.find("/".join(qn(f"w:{tag}") for tag in path))
    return None if found is None else str(found.get(qn("w:val"), ""))


def _kind(style: BaseOxmlElement) -> str:
    return str(style.get(qn("w:type"), "paragraph"))


def _is_named(style: BaseOxmlElement, name: str, kind: str) -> bool:
    return _kind(style) == kind and (_value(style, "name") or "").casefold() == name.casefold()


def _serves_as(style: BaseOxmlElement, name: str) -> bool:
    """Say whether a style has this role under another name: as the default, or by its outline level."""
    if _kind(style) != "paragraph":
        return False
    if name in HEADINGS:
        return _value(style, "pPr", "outlineLvl") == str(HEADINGS.index(name))
    return name == "Normal" and style.get(qn("w:default")) in ("1", "true", "on")


def _is_numbered(theirs: dict[str, BaseOxmlElement], key: str) -> bool:
    for _ in range(_MAX_ANCESTORS):
        if key not in theirs:
            break
        if (numbering := _value(theirs[key], "pPr", "numPr", "numId")) is not None:
            return numbering != "0"
        key = _value(theirs[key], "basedOn") or ""
    return False


def _definition(name: str, style: _Style, styles: Styles) -> str:
    custom = ' w:customStyle="1"' if name.startswith(("Report", "Table")) else ""
    role = ' w:default="1"' if name == "Normal" else custom
    family = f'<w:basedOn w:val="{styles[style.based_on]}"/>' if style.based_on else ""
    family += f'<w:next w:val="{styles["Normal"]}"/>' if name in HEADINGS else ""
    looks = style.layout if style.kind == "table" else f"<w:pPr>{style.layout}</w:pPr><w:rPr>{style.letters}</w:rPr>"
    return (
        f'<w:style {nsdecls("w")} w:type="{style.kind}"{role} w:styleId="{styles[name]}">'
        f'<w:name w:val="{name}"/>{family}<w:qFormat/>{looks}</w:style>'
    )
