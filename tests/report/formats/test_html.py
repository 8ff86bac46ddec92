import re
import subprocess
import sys
from html.parser import HTMLParser

import pytest
from reported import declared, make_device, measured

from rfverdict.model.errors import InputError
from rfverdict.report import render

AWKWARD = '</style><script>"x"</script> & \\ {{ 7 * 7 }} é 天线'


class Page(HTMLParser):
    def __init__(self, document):
        super().__init__()
        self.tags, self.attributes, self.texts = [], [], []
        self.feed(render(document, ".html").decode())

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes += attrs

    def handle_data(self, data):
        self.texts.append(data.strip())


def test_users_text_stays_text():
    plain = Page(measured(make_device(), exchange=("< 1",)))
    awkward = Page(measured(make_device(name=AWKWARD, radio=AWKWARD), exchange=(f"< {AWKWARD}",)))
    # In a plot, a longer label takes more lines of text.
    assert [tag for tag in awkward.tags if tag != "text"] == [tag for tag in plain.tags if tag != "text"]
    assert {AWKWARD, f"{AWKWARD}, model SPK-1", f"< {AWKWARD}"} <= set(awkward.texts)


def test_needs_nothing_but_itself():
    page = Page(measured(make_device()))
    ids = {f"#{value}" for name, value in page.attributes if name == "id"}
    assert {value for name, value in page.attributes if name in ("href", "src")} <= ids
    assert {"script", "link", "img"}.isdisjoint(page.tags)
    assert not re.search(r"url\(|@import", "".join(page.texts))


def test_same_inputs_give_the_same_bytes():
    first, second = (render(declared(make_device(power_dbm=18)), suffix) for suffix in (".html", ".HTML"))
    assert first == second


def test_an_unknown_format_names_the_known_ones():
    with pytest.raises(InputError, match=r"'\.txt'.*\.html"):
        render(declared(make_device(power_dbm=18)), ".txt")


def test_import_loads_no_heavy_library():
    code = "import sys, rfverdict.report; print({'jinja2', 'numpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_real_readings_are_not_stamped():
    assert b"SIMULATED" not in render(measured(make_device()), ".html")
