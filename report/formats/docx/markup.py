"""WordprocessingML as strings, since python-docx's cells are too slow for long tables. All text goes through `run`."""

from collections.abc import Iterable, Sequence
from html import escape

from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.oxml.xmlchemy import BaseOxmlElement

from rfverdict.report.formats.office import legible
from rfverdict.report.typeset import formula
from rfverdict.report.typeset.pictures import Image

TWIP_EMU = 635
KEEP = "<w:keepNext/>"
_QUARTER_TURN = 90 * 60_000
_SHAPES = "http://schemas.microsoft.com/office/word/2010/wordprocessingShape"
_TEXT = '<w:t xml:space="preserve">'
_POSITIONS = {"base": "", "super": '<w:vertAlign w:val="superscript"/>', "sub": '<w:vertAlign w:val="subscript"/>'}


def attribute(text: str) -> str:
    return escape(legible(text))


def run(text: str, looks: str = "") -> str:
    if not text:
        return ""
    words = escape(legible(text), quote=False)
    words = words.replace("\n", f"</w:t><w:br/>{_TEXT}").replace("\t", f"</w:t><w:tab/>{_TEXT}")
    return f"<w:r>{looks and f'<w:rPr>{looks}</w:rPr>'}{_TEXT}{words}</w:t></w:r>"


def typeset(text: str, size: str = "") -> str:
    parts = formula.runs(text)
    return "".join(run(p.text, ("<w:i/>" if p.italic else "") + size + _POSITIONS[p.position]) for p in parts)


def paragraph(style: str, content: str = "", looks: str = "") -> str:
    return f'<w:p><w:pPr><w:pStyle w:val="{style}"/>{looks}</w:pPr>{content}</w:p>'


def field_start(code: str) -> str:
    instruction = f'<w:r><w:instrText xml:space="preserve"> {code} </w:instrText></w:r>'
    return field_mark("begin") + instruction + field_mark("separate")


def field_mark(kind: str) -> str:
    return f'<w:r><w:fldChar w:fldCharType="{kind}"/></w:r>'


def field(code: str) -> str:
    """Make a field that shows 1 until Word updates it."""
    return field_start(code) + run("1") + field_mark("end")


def shading(colour: str) -> str:
    return f'<w:shd w:val="clear" w:color="auto" w:fill="{colour}"/>'


def border(side: str, colour: str, eighths_pt: int = 4, space_pt: int = 0) -> str:
    return f'<w:{side} w:val="single" w:sz="{eighths_pt}" w:space="{space_pt}" w:color="{colour}"/>'


def row(
    cells: Iterable[str], widths: Sequence[int], *, looks: str = "", head: bool = False, split: bool = False
) -> str:
    """Make a table row. Widths are in twips, twentieths of a point."""
    content = "".join(
        f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{looks}</w:tcPr>{cell}</w:tc>'
        for cell, width in zip(cells, widths, strict=True)
    )
    properties = ("" if split else "<w:cantSplit/>") + ("<w:tblHeader/>" if head else "")
    return f"<w:tr><w:trPr>{properties}</w:trPr>{content}</w:tr>"


def table(style: str, widths: Sequence[int], rows: Iterable[str], *, headed: bool = False) -> str:
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    return (
        f'<w:tbl><w:tblPr><w:tblStyle w:val="{style}"/><w:tblW w:w="{sum(widths)}" w:type="dxa"/>'
        f'<w:tblLayout w:type="fixed"/><w:tblLook w:val="{"0620" if headed else "0600"}" w:firstRow="{headed:d}" '
        f'w:noHBand="1" w:noVBand="1"/></w:tblPr><w:tblGrid>{grid}</w:tblGrid>{"".join(rows)}</w:tbl>'
    )


def picture(number: int, relationship: str, image: Image, pixel_emu: float, description: str) -> str:
    width_emu, height_emu = (max(1, round(pixel_emu * pixels)) for pixels in (image.width_px, image.height_px))
    size, named = f'cx="{width_emu}" cy="{height_emu}"', f'id="{number}" name="Picture {number}"'
    turn = f'rot="{image.quarter_turns * _QUARTER_TURN}" flipH="{image.mirrored:d}"'
    return (
        f'<w:r><w:drawing><wp:inline distT="0" distB="0" distL="0" distR="0"><wp:extent {size}/>'
        f'<wp:docPr {named} descr="{attribute(description)}"/><a:graphic>'
        '<a:graphicData uri="http://schemas.openxmlformats.org/drawingml/2006/picture">'
        f"<pic:pic><pic:nvPicPr><pic:cNvPr {named}/><pic:cNvPicPr/></pic:nvPicPr>"
        f'<pic:blipFill><a:blip r:embed="{relationship}"/><a:stretch><a:fillRect/></a:stretch></pic:blipFill>'
        f'<pic:spPr><a:xfrm {turn}><a:off x="0" y="0"/><a:ext {size}/></a:xfrm><a:prstGeom prst="rect"/></pic:spPr>'
        "</pic:pic></a:graphicData></a:graphic></wp:inline></w:drawing></w:r>"
    )


def floating_box(number: int, content: str, fill: str) -> str:
    """Make a run with a box for one line, at the top of the page and in front of all else."""
    size = 'cx="2520000" cy="288000"'
    return (
        '<w:r><w:drawing><wp:anchor distT="0" distB="0" distL="0" distR="0" simplePos="0" relativeHeight="503316479" '
        'behindDoc="0" locked="0" layoutInCell="0" allowOverlap="1"><wp:simplePos x="0" y="0"/>'
        '<wp:positionH relativeFrom="page"><wp:align>center</wp:align></wp:positionH>'
        '<wp:positionV relativeFrom="page"><wp:posOffset>216000</wp:posOffset></wp:positionV>'
        f'<wp:extent {size}/><wp:wrapNone/><wp:docPr id="{number}" name="Stamp {number}"/><a:graphic>'
        f'<a:graphicData uri="{_SHAPES}"><wps:wsp xmlns:wps="{_SHAPES}"><wps:cNvSpPr txBox="1"/><wps:spPr>'
        f'<a:xfrm><a:off x="0" y="0"/><a:ext {size}/></a:xfrm><a:prstGeom prst="rect"/>'
        f'<a:solidFill><a:srgbClr val="{fill}"/></a:solidFill></wps:spPr>'
        f'<wps:txbx><w:txbxContent>{content}</w:txbxContent></wps:txbx><wps:bodyPr anchor="ctr"/></wps:wsp>'
        "</a:graphicData></a:graphic></wp:anchor></w:drawing></w:r>"
    )


def elements(content: str) -> list[BaseOxmlElement]:
    return list(parse_xml(f"<w:body {nsdecls('w', 'wp', 'a')}>{content}</w:body>"))
