"""The page from which a reviewer checks the rules must keep up with them."""

import re
from pathlib import Path

from rfverdict.evaluate.rules import MARKETS, RULES, UNCONFIRMED

PAGE = (Path(__file__).parents[3] / "docs" / "rules.md").read_text(encoding="utf-8")


def first_cells(*headings):
    """What the first cells of the tables under these headings name in code type."""
    sections = [section for section in PAGE.split("\n## ") if section.startswith(headings)]
    cells = re.findall(r"^\|([^|]+)\|", "\n".join(sections), re.MULTILINE)
    return set(re.findall(r"`([^`]+)`", " ".join(cells)))


def test_every_rule_market_and_unconfirmed_key_has_a_row():
    assert first_cells("Density limits", "Measured fields", "SAR limits", "Exemptions") == set(RULES)
    assert first_cells("Markets") == set(MARKETS)
    assert first_cells("Unconfirmed values") == set(UNCONFIRMED)


def test_the_page_prints_the_ised_tables_that_are_computed():
    issue_5, issue_6 = (RULES[f"ised-{issue}-sar-exemption"].info.table[1:] for issue in (5, 6))
    for old, new in zip(issue_5, issue_6, strict=True):
        cells = " | ".join(map("/".join, zip(old[1:], new[1:], strict=True)))
        assert f"{old[0]} | {cells} |" in PAGE.replace("*", "")
