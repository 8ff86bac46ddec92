"""From a table to a draft to a verdict, at 20 cm for the FCC."""

import tomllib

from commands import rfverdict, strict_json
from tabled import workbook


def draft(folder, table):
    """`table` is a text, or the texts of a workbook's sheets by name."""
    path = folder / ("t.csv" if isinstance(table, str) else "t.xlsx")
    if isinstance(table, str):
        path.write_text(table, "utf-8")
    else:
        book = workbook("")
        for name, text in table.items():
            sheet = book.create_sheet(name)
            for row in workbook(text).active.values:
                sheet.append(row)
        book.save(path)
    assert rfverdict("init", folder, "--powers", path).exit_code == 0
    device = folder / "device.toml"
    text = device.read_text("utf-8").replace("# distance_mm = 200", 'distance_mm = 200\nmarkets = "fcc"')
    device.write_text(text, "utf-8")
    return tomllib.loads(text), (device, "--powers", path)


def evaluated(files):
    return strict_json(rfverdict("evaluate", *files, "--json").stdout)


def blocking(found):
    return [each["message"] for each in found["findings"] if each["severity"] == "blocking"]
