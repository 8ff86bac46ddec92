"""Programs that were written against a release keep working. `releases/` lists what each release offered."""

from pathlib import Path

import pytest
from surface import surface

RELEASES = sorted((Path(__file__).parent / "releases").glob("*.txt"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_that_a_release_offered_has_gone(release):
    then, now = set(release.read_text("utf-8").splitlines()), surface()
    assert sorted(line for line in then - now if not line.startswith("required ")) == []
    newly_required = (line.removeprefix("required ") for line in now - then if line.startswith("required "))
    assert sorted(each for each in newly_required if f"name {each.partition('(')[0]}" in then) == []
