"""Programs that were written against a release keep working. `releases/` lists what each release offered."""

import shutil
from pathlib import Path

import pytest
from office import word, word_text
from surface import surface

from rfverdict import InputError, write_frozen_report

RELEASES = sorted((Path(__file__).parent / "releases").glob("*.txt"))
ISSUED = Path(__file__).parent / "releases" / "issued"


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_that_a_release_offered_has_gone(release):
    then, now = set(release.read_text("utf-8").splitlines()), surface()
    assert sorted(line for line in then - now if not line.startswith("required ")) == []
    newly_required = (line.removeprefix("required ") for line in now - then if line.startswith("required "))
    assert sorted(each for each in newly_required if f"name {each.partition('(')[0]}" in then) == []


def test_a_report_that_the_release_issued_keeps_its_content(tmp_path):
    """The text is that of the Word file which the release wrote when it issued the report."""
    db, out = shutil.copy(ISSUED / "0.1.0.db", tmp_path), tmp_path / "again.docx"
    write_frozen_report(db, "TR-0931", out)
    now = " ".join(word_text(word(out.read_bytes()).element).split())
    then = (ISSUED / "0.1.0.txt").read_text("utf-8").splitlines()
    assert [line for line in then if " ".join(line.split()) not in now] == []
    with pytest.raises(InputError, match="frozen without exhibits; issue a revision"):
        write_frozen_report(db, "TR-0931", tmp_path / "exhibit.pdf", exhibit="fcc")
