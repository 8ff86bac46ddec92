from xml.etree import ElementTree

import pytest

from rfverdict.report.document import Figure, Series
from rfverdict.report.typeset.svg import NARROW, draw


def drawn(*series, **keys):
    """The shapes by their tag, and where each label stands."""
    root = ElementTree.fromstring(draw(Figure("Caption", "", "", series, **keys)))
    labels = {text.text: (float(text.get("x")), float(text.get("y"))) for text in root.findall(".//{*}text")}
    return lambda tag: root.findall(f".//{{*}}{tag}"), labels


def centre(circle):
    return float(circle.get("cx")), float(circle.get("cy"))


def test_a_point_is_drawn_at_its_own_ticks():
    shapes, labels = drawn(Series((2392, 2410, 2432), (-73, -20, -11), style="points"))
    assert centre(shapes("circle")[1]) == pytest.approx((labels["2410"][0], labels["-20"][1] - 4))
    assert labels["-20"][1] < labels["-60"][1]


def test_decades_are_evenly_spaced_on_logarithmic_axes():
    shapes, _ = drawn(Series((5, 50, 500), (0.02, 0.2, 2), style="points"), x_log=True, y_log=True)
    for first, second, third in zip(*map(centre, shapes("circle")), strict=True):
        assert second - first == pytest.approx(third - second, abs=0.2)


def test_bars_are_as_long_as_their_values():
    shapes, labels = drawn(Series((0.25, 1), (0, 1), style="bars", texts=("a", "b")), y_names=("One", "Two"))
    short, long = (float(bar.get("width")) for bar in shapes("rect"))
    assert long == pytest.approx(4 * short, abs=0.5)
    assert labels["One"][1] == labels["a"][1] < labels["Two"][1]


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("value", [0, 1e-30, 1, 2412, 1e30])
def test_a_single_point_stays_on_the_canvas(value, log):
    shapes, _ = drawn(Series((value,), (value,), style="points"), x_log=log, y_log=log)
    assert all(0 < place < NARROW for place in centre(*shapes("circle")))


def test_a_label_stays_text():
    _, labels = drawn(Series((0, 1), (0, 1), '<b a="1">&天线\x01'))
    assert '<b a="1">&天线 ' in labels
