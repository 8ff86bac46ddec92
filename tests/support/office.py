"""Read reports back with other people's software."""

import shutil
import subprocess
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

import docx
import openpyxl
import pytest
from docx.oxml.ns import qn

from rfverdict.report.formats.pdf import rasterise

needs_libreoffice = pytest.mark.skipif(
    not all(map(shutil.which, ("soffice", "pdftotext"))), reason="needs LibreOffice and Poppler"
)


def converted(folder, to, files, *options):
    """Each file's content, by name, as LibreOffice saves it in another format."""
    for name, content in files.items():
        (folder / name).write_bytes(content)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", *options, "--convert-to", to, "--outdir", "out", *files]
    subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=100)
    return {name: (folder / "out" / name).with_suffix(f".{to}").read_bytes() for name in files}


def pages(pdf):
    text = subprocess.run(["pdftotext", "-raw", "-", "-"], input=pdf, check=True, capture_output=True).stdout
    return text.decode().split("\f")[:-1]


def book(content, **options):
    return openpyxl.load_workbook(BytesIO(content), **options)


def cells(workbook):
    return [cell for sheet in workbook for row in sheet.iter_rows() for cell in row if cell.value is not None]


def word(content):
    return docx.Document(BytesIO(content))


def word_text(element):
    return "\n".join("".join(run.text for run in line.iter(qn("w:r"))) for line in element.iter(qn("w:p")))


def png():
    return rasterise('<svg xmlns="http://www.w3.org/2000/svg" width="40" height="4"><rect width="9" height="4"/></svg>')


def saved(document):
    content = BytesIO()
    document.save(content)
    return content.getvalue()


def rezipped(content, change):
    result = BytesIO()
    with ZipFile(BytesIO(content)) as source, ZipFile(result, "w", ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, change(name, source.read(name)))
    return result.getvalue()
