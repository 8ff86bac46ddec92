"""Every key has a labelled field, a field gives back its value, and an edit changes nothing else."""

import tomllib
from pathlib import Path

import pytest
from workbench import DEVICE

import rfverdict
from rfverdict.jobs.start.kinds import KINDS
from rfverdict.workbench.forms import editing
from rfverdict.workbench.forms.edits import changes_for, kind_at, run_together
from rfverdict.workbench.forms.shapes import HOLDERS, address, keys_of, shape_at
from rfverdict.workbench.forms.values import text_of, value_of
from rfverdict.workbench.forms.words import TABLES, label_of


def edited(source, **edit):
    return editing.changed(source, list(changes_for("device", tomllib.loads(source), edit)))


def fields_in(file, data, place=()):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        own = (*place, key)
        yield from fields_in(file, value, own) if shape_at(file, own).kind in HOLDERS else [(own, value)]


@pytest.mark.parametrize("file", ["device", "bench", "lab"])
def test_every_key_has_a_label_and_every_table_a_layout(file):
    tables = rfverdict.json_schema(file)["$defs"]
    tables = [name for name in tables if "properties" in tables[name]]
    assert [name for name in tables if name not in TABLES] == []
    assert [(name, key) for name in ["", *tables] for key in keys_of(file, name) if label_of(name, key) == key] == []


@pytest.mark.parametrize("kind", KINDS)
def test_what_a_field_shows_can_be_typed_back(tmp_path, kind):
    for path in map(Path, rfverdict.write_starters(tmp_path, kind=kind)):
        data = tomllib.loads(path.read_text("utf-8"))
        for place, value in fields_in(path.stem, data):
            shown = text_of(own := kind_at(path.stem, data, place), value)
            assert text_of(own, value_of(own, shown)) == shown, address(place)


@pytest.mark.parametrize(
    ("kind", "typed", "value"),
    [
        ("number", "2,5", 2.5),
        ("number", "−3", -3),
        ("number", "1,000", "1,000"),  # it may be a thousand, so the file's check refuses it
        ("number", "nan", "nan"),
        ("numbers", "2412,2437", [2412, 2437]),
        ("numbers", "433,92; 868,3", [433.92, 868.3]),
        ("numbers", "868,300", ["868,300"]),
        ("band", "2400-2483.5", [2400, 2483.5]),
        ("loss", "2400: 20,4; 6000: 21.3", [[2400, 20.4], [6000, 21.3]]),
        ("commands", r'"C:\Program Files\tx.exe" on {mode}', [r"C:\Program Files\tx.exe", "on", "{mode}"]),
        ("text", "  ", None),
    ],
)
def test_values_are_read_as_people_type_them(kind, typed, value):
    assert value_of(kind, typed) == value


def test_an_edit_keeps_comments_and_users_text_stays_one_value():
    assert edited(DEVICE, do="set", place="condition/0/distance_mm", text="50") == DEVICE.replace("= 200", "= 50")
    name = 'x"\n[assessment]\ntable_answers = "yes'
    expected = tomllib.loads(DEVICE)
    expected["device"]["name"] = name
    assert tomllib.loads(edited(DEVICE, do="set", place="device/name", text=name)) == expected


@pytest.mark.parametrize("place", ["radio", "radio/0/antennas", "radio/0/mode", "condition", "module", "variant"])
def test_a_row_that_is_added_can_be_removed_again(place):
    longer = edited(DEVICE, do="add", place=place)
    row = 0 if place in ("module", "variant") else 1
    assert tomllib.loads(longer) != tomllib.loads(DEVICE)
    shorter = tomllib.loads(edited(longer, do="remove", place=f"{place}/{row}"))
    assert {key: value for key, value in shorter.items() if value} == tomllib.loads(DEVICE)


@pytest.mark.parametrize("stated", ['take_turns = [["A", "B", "C"]]', 'together = [["A"], ["B"], ["C"]]'])
def test_ticking_a_pair_changes_that_pair_alone(stated):
    data = tomllib.loads(edited(f"[simultaneous]\n{stated}\n", do="together", text="A\nB"))
    assert [run_together(data, set(pair)) for pair in ("AB", "AC", "BC")] == [True, False, False]


def test_saving_keeps_the_line_ends_and_refuses_a_file_that_has_changed(tmp_path):
    (path := tmp_path / "device.toml").write_bytes(b"a = 1\r\n")
    editing.save(path, "a = 2\n", "a = 1\n")
    with pytest.raises(editing.ChangedElsewhere):
        editing.save(path, "a = 3\n", "a = 1\n")
    assert [(each.name, each.read_bytes()) for each in tmp_path.iterdir()] == [("device.toml", b"a = 2\r\n")]


def test_changes_to_the_same_line_are_not_merged():
    assert editing.merged("a\nb\nc\n", "A\nb\nc\n", "a\nb\nC\n") == "A\nb\nC\n"
    assert editing.merged("a\nb\n", "1\nb\n", "2\nb\n") is None


def test_three_radios_of_which_each_two_are_ticked_are_summed_together():
    text = edited('[simultaneous]\ntogether = [["A", "B"], ["B", "C"], ["C", "D"]]\n', do="together", text="A\nC")
    assert tomllib.loads(text)["simultaneous"]["together"] == [["C", "D"], ["A", "B", "C"]]


def test_a_group_follows_a_radio_that_is_renamed_or_removed():
    def turns(**edit):
        radios = "".join(f'[[radio]]\nname = "{name}"\n' for name in "ABC")
        text = edited(f'[simultaneous]\ntake_turns = [["A", "B"], ["B", "C"]]\n{radios}', **edit)
        return tomllib.loads(text)["simultaneous"]["take_turns"]

    assert turns(do="set", place="radio/0/name", text="Z") == [["Z", "B"], ["B", "C"]]
    assert turns(do="set", place="radio/0/name", text="C") == [["A", "B"], ["B", "C"]]
    assert turns(do="remove", place="radio/0") == [["B", "C"]]
