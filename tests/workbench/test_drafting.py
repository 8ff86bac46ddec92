"""A table never takes away what a person has typed, and an answer settles only what was asked."""

import io
import tomllib

from workbench import DEVICE, job_in, words

HEAD = "Radio,Mode,Frequency (MHz),Tune-up max (dBm),Gain (dBi)\n"


def give(client, text, name="t.csv", to="/job/J/powers", **form):
    return client.post(to, data={"file": (io.BytesIO(text.encode()), name), "name": "J", **form})


def described(root):
    return tomllib.loads((root / "J" / "device.toml").read_text("utf-8"))


def test_an_untouched_draft_follows_its_table(client, root):
    give(client, HEAD + "A,m,2412,20,3", to="/new/table")
    give(client, HEAD + "B,m,2412,20,5")
    assert [(radio["name"], radio["antennas"][0]["gain_dbi"]) for radio in described(root)["radio"]] == [("B", 5)]


def test_a_table_only_adds_to_a_description(client, root):
    job_in(root)
    give(client, HEAD + "WLAN,b,2437,10,1\nWLAN,g,2412,10,1\nBLE,1M,2402,5,0")
    assert described(root) == (before := tomllib.loads(DEVICE))
    client.post("/job/J/powers/draft")
    wlan, ble = described(root)["radio"]
    assert (described(root)["device"], ble["name"]) == (before["device"], "BLE")
    assert wlan["antennas"] == before["radio"][0]["antennas"]
    assert wlan["mode"][0] == before["radio"][0]["mode"][0] | {"channel": [{"frequency_mhz": 2437}]}
    assert wlan["mode"][1]["name"] == "g"


def test_a_new_radio_is_added_however_many_digits_its_frequency_has(client, root):
    job_in(root)
    give(client, HEAD + "WLAN,b,2412,10,1\nWLAN,b,2462,10,1\nRadar,CW,24150.25,5,0")
    client.post("/job/J/powers/draft")
    assert [radio["name"] for radio in described(root)["radio"]] == ["WLAN", "Radar"]


def test_an_answer_settles_neither_a_guess_nor_a_later_table(client, root):
    def answer_all():
        for question in described(root)["assessment"]["open_questions"]:
            client.post("/job/J/powers/answer", data={"question": question, "answer": "Yes."})

    job_in(root, DEVICE + '[assessment]\nopen_questions = ["Who is the customer?"]\n')
    give(client, table := "Frequency (MHz),Power (dBm),Gain\n2412,19,2\n2462,19,2")
    answer_all()
    assert "C2" in described(root)["assessment"]["open_questions"][0]
    answer_all()
    assert "✓ Compliant" in words(client.get("/job/J/results"))
    give(client, table.replace("19", "18"))
    assert "Do they hold?" in words(client.get("/job/J/results"))


def test_corrections_go_to_a_new_table_only_when_asked(client, root):
    give(client, HEAD + "A,m,2412,20,3", to="/new/table")
    client.post("/job/J/powers/column", data={"heading": "E", "unit": "dBd"})
    give(client, HEAD + "A,m,2412,21,3", "new.csv", mapped_alike="on")
    assert described(root)["radio"][0]["antennas"][0]["gain_dbi"] == 5.15
    give(client, HEAD + "A,m,2412,22,3")
    assert described(root)["radio"][0]["antennas"][0]["gain_dbi"] == 3


def test_no_file_is_passed_over_in_silence(client, root):
    folder = job_in(root)
    assert give(client, "", "~$t.csv").status_code == 422
    (folder / "powers").mkdir(exist_ok=True)
    (folder / "powers" / "old.xls").write_bytes(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1")
    assert "old.xls" in words(answer := client.get("/job/J/results"))
    assert answer.status_code == 422


def test_nothing_is_added_for_rows_that_fit_under_another_name(client, root):
    folder = job_in(root)
    give(client, HEAD + "WLAN 2.4,802.11 b,2412,20,2\nWLAN 2.4,802.11 b,2462,20,2")
    assert "has its place" in words(client.post("/job/J/powers/draft"))
    assert (folder / "device.toml").read_text() == DEVICE


def test_a_later_table_brings_its_own_questions_and_guesses(client, root):
    table = "Frequency (MHz),Power (dBm),Gain (dBi)\n2412,19,2\n2462,19,2\n"
    job_in(root, DEVICE + '[assessment]\ntable_answers = "The customer is Acme."\n')
    give(client, table.replace(" (dBi)", "") + "Note: two identical modules are fitted.")
    asked = " ".join(described(root)["assessment"]["open_questions"])
    assert [word for word in ("identical modules", "In C2", "Do they hold?") if word not in asked] == []


def test_taking_the_table_away_passes_nothing_by_itself(client, root):
    job_in(root)
    give(client, "Frequency (MHz),Power (dBm)\n2412,38\n2462,38")
    client.post("/job/J/powers/remove")
    assert "✓" not in words(client.get("/job/J/results"))


def test_the_table_stays_while_the_description_cannot_take_a_question(client, root):
    folder = job_in(root)
    give(client, table := "Frequency (MHz),Power (dBm)\n2412,38\n2462,38")
    (folder / "device.toml").write_text(DEVICE + "[")
    assert client.post("/job/J/powers/remove").status_code == give(client, HEAD + "A,m,2412,1,1").status_code == 422
    assert (folder / "powers" / "t.csv").read_text() == table
