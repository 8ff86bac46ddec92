"""A template for a lab to start from: a cover, a header and a footer, and the place for our sections."""

from rfverdict.model.house_style import Paper
from rfverdict.report.formats.docx import markup
from rfverdict.report.formats.docx.margins import PAGE_X_OF_Y, STAMP_LOOKS, margin_line, set_margin
from rfverdict.report.formats.docx.markup import border, elements, paragraph, run
from rfverdict.report.formats.docx.package import packed
from rfverdict.report.formats.docx.page_setup import setups, text_width_twips
from rfverdict.report.formats.docx.styles import Styles, colour, provide, size
from rfverdict.report.formats.docx.template import blank_document
from rfverdict.report.formats.office import ACCENT, SOFT

_FACTS = (
    ("Product", "{{ product }}"),
    ("Model", "{{ model }}"),
    ("FCC ID", "{{ fcc_id }}"),
    ("ISED number", "{{ ic_id }}"),
    ("Customer", "{{ customer }}\n{{ customer_address }}"),
    ("Rules", "{{ rules }}"),
    ("Result", "{{ verdict }}"),
    ("Report number", "{{ number }}"),
    ("Revision", "{{ revision }}"),
    ("Date of issue", "{{ issued_on }}"),
)
_SMALL_PRINT = (
    "The results relate only to the item evaluated. This report may be reproduced only in full, "
    "unless {{ lab_name }} agrees otherwise in writing."
)


def starter_template(paper: Paper = "a4") -> bytes:
    word = blank_document(paper)
    styles, (setup,) = provide(word), setups(word)
    stamp = run("{{ stamp }}", STAMP_LOOKS)
    bottom = margin_line(styles, setup, run("{{ identifier }}"), PAGE_X_OF_Y)
    set_margin(word, setup, "header", "default", margin_line(styles, setup, run("{{ lab_name }}"), stamp))
    set_margin(word, setup, "header", "first", margin_line(styles, setup, "", stamp))
    for kind in ("default", "first"):
        set_margin(word, setup, "footer", kind, bottom)
    setup.titlePg_val = True
    # The break belongs to the paragraph, so that a cover that fills its page leaves no empty one behind.
    place = paragraph(styles["Normal"], run("{{ sections }}"), "<w:pageBreakBefore/>")
    word.element.body[:0] = elements(_cover(styles, text_width_twips(setup)) + place)
    del word.core_properties._element[:]  # python-docx puts the time there
    return packed(word)


def _cover(styles: Styles, width_twips: int) -> str:
    def line(content: str, looks: str = "") -> str:
        return paragraph(styles["Normal"], content, looks)

    rule = f"<w:pBdr>{border('bottom', ACCENT, 12, 8)}</w:pBdr>"
    padded, widths = '<w:spacing w:before="60" w:after="60"/>', (width_twips // 4, width_twips - width_twips // 4)
    rows = (
        markup.row((line(run(label, colour(SOFT)), padded), line(run(value), padded)), widths)
        for label, value in _FACTS
    )
    return (
        line(run("{{ lab_name }}", "<w:b/>" + colour(ACCENT) + size(16)), '<w:spacing w:after="40"/>')
        + line(run("{{ lab_address }}\n{{ lab_accreditation }}", colour(SOFT) + size(9)), rule)
        + paragraph(styles["Title"], run("{{ title }}"), '<w:spacing w:before="1500" w:after="120"/>')
        + paragraph(styles["Subtitle"], run("{{ subject }}"), '<w:spacing w:after="700"/>')
        + markup.table(styles["Report Table"], widths, rows)
        + paragraph(styles["Report Note"], run(_SMALL_PRINT), '<w:spacing w:before="500"/>')
    )
