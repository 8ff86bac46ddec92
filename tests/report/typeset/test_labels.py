from hypothesis import given
from hypothesis import strategies as st

from rfverdict.report.typeset.fitting import shortened
from rfverdict.report.typeset.labels import fitted, wrapped

STEM = "Mounted on the ceiling of an office, with people under it. " * 3


def test_a_label_wraps_between_words_and_loses_nothing():
    assert fitted(["On the ceiling, FCC: Wi-Fi 5 GHz"], 11) == [["On the ceiling, FCC:", "Wi-Fi 5 GHz"]]


def test_a_chinese_character_takes_a_whole_em():
    assert wrapped("无线局域网天线", 3) == ["无线局", "域网天", "线"]


def test_labels_that_are_cut_keep_what_tells_them_apart():
    cases = [(market, radio) for market in ("FCC", "ISED", "EU") for radio in ("BLE", "Wi-Fi")]
    found = fitted([f"{STEM}{market}{STEM}{radio}" for market, radio in cases], 30, 2)
    for (market, radio), lines in zip(cases, found, strict=True):
        assert len(lines) <= 2
        assert market in "".join(lines)
        assert "".join(lines).endswith(radio)


@given(st.lists(st.lists(st.sampled_from(["a" * 70, "天" * 30, "b"]), min_size=1, max_size=6).map("".join), max_size=8))
def test_different_labels_never_read_alike(names):
    assert len({"".join(lines) for lines in fitted(names, 12, 2)}) == len(set(names))


def test_a_running_head_keeps_its_revision():
    head = shortened(f"Report {'X' * 200}, revision 2", 40)
    assert (head[:8], head[-13:], len(head) < 70) == ("Report X", "X, revision 2", True)
