import json

import pytest
from commands import rfverdict, strict_json
from pytest import approx

ONE = {"name": "T", "frequency_mhz": 2405, "power_dbm": [20.37], "gain_dbi": [2]}


def case(transmitter=None, **keys):
    return {"id": "a", "rules": "fcc-mpe", "distance_mm": 200, "transmitters": [ONE | (transmitter or {})], **keys}


def calc(*lines):
    text = "\n".join(line if isinstance(line, str) else json.dumps(line) for line in lines)
    done = rfverdict("calc", "-", "--json", stdin=text)
    return done.exit_code, [strict_json(line) for line in done.stdout.splitlines()]


@pytest.mark.parametrize("name", ["founding-reports", "public-exhibits"])
def test_published_reports(shared, name):
    path = shared / "cases" / f"{name}.jsonl"
    cases = [json.loads(line) for line in path.read_text("utf-8").splitlines()]
    answers = [strict_json(line) for line in rfverdict("calc", path, "--json").stdout.splitlines()]
    for published, answer in zip(cases, answers, strict=True):
        assert answer["verdict"] == published.get("verdict", answer["verdict"]), published["id"]
        holders = {None: answer} | {transmitter["name"]: transmitter for transmitter in answer["transmitters"]}
        for expected in published["expect"]:
            figure = holders[expected.get("transmitter")][expected["quantity"]]
            assert figure == approx(expected["right"], rel=1e-3), (published["id"], expected)


def test_the_figures_of_fcc_id_xxmjn5189m16():
    status, [answer] = calc(case())
    assert (status, answer["id"], answer["verdict"], answer["sum"]) == (0, "a", "compliant", None)
    found = answer["transmitters"][0]
    assert (found["value"], found["max_gain_dbi"]) == approx((0.034334, 16.64269855), rel=1e-4)
    assert (found["unit"], found["limit"]) == ("mW/cm2", 1)


@pytest.mark.parametrize(
    ("keys", "verdict", "status"),
    [
        ({"distance_mm": None}, "incomplete", 3),
        ({"distance_mm": 100}, "not-applicable", 1),
        ({"distance_mm": 0}, "not-applicable", 1),
        ({"transmitter": {"power_dbm": [40]}}, "exceeds", 1),
        ({"transmitter": {"frequency_mhz": 200_000}}, "not-applicable", 1),
        ({"transmitter": {"power_dbm": [26.5, 20.5], "gain_dbi": [9, 2]}}, "incomplete", 3),
        ({"transmitters": [ONE | {"power_dbm": [33]}] * 2, "simultaneous": True}, "exceeds", 1),
        ({"transmitters": [ONE | {"power_dbm": [33]}] * 2}, "compliant", 0),
    ],
)
def test_verdict_and_status(keys, verdict, status):
    found, [answer] = calc(case(**keys))
    assert (answer["verdict"], found) == (verdict, status)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (case({"duty_percent": 0}), "transmitters 'T' > duty_percent: must be greater than 0"),
        (case({"duty_percent": 150}), "less than or equal to 100"),
        (case({"power_dbm": [float("nan")]}), "finite"),
        (case({"power_dbm": [9.91e37]}), "less than or equal to 150"),
        (case({"power_dbm": []}), "give power_dbm"),
        (case({"power_dbm": ["20"]}), "valid number"),
        (case({"power_dbm": [True]}), "valid number"),
        (case({"eirp_dbm": 3}), "only one of"),
        (case({"gain_dbi": [1, 2]}), "2 gains for 1 powers"),
        (case({"gain_db": [1]}), "did you mean 'gain_dbi'"),
        (case(rules="fcc-mep"), "did you mean 'fcc-mpe'"),
        (case(transmitters=[]), "needs at least 1"),
        (case(distance_mm=-1), "greater than or equal to 0"),
        ('{"rules": "fcc-mpe", "rules": "eu-mpe"}', "given twice"),
        ('{"id": NaN}', "is required"),
        ("[1]", "one JSON object"),
        ("{oops", "not valid JSON"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_a_bad_line_is_answered_in_its_place(line, cause):
    status, answers = calc(case(), line, "", case(id="last"))
    assert status == 2
    assert [answer.get("verdict") for answer in answers] == ["compliant", None, "compliant"]
    assert "standard input, line 2" in answers[1]["error"]
    assert cause in answers[1]["error"]


def test_no_case_is_no_pass():
    assert calc("") == (2, [])


def test_a_file_as_windows_saves_it(tmp_path):
    path = tmp_path / "cases.jsonl"
    path.write_text(json.dumps(case(rules="FCC-MPE")) + "\r\n", "utf-16", newline="")
    assert strict_json(rfverdict("calc", path, "--json").stdout)["verdict"] == "compliant"


def test_the_terminal_shows_the_working_and_names_stay_text():
    line = json.dumps(case({"name": "[red]T[/]", "gain_dbi": []}, id="\x1b[2J"))
    shown = rfverdict("calc", "-", stdin=line).stdout
    assert all(text in shown for text in ("[red]T[/]", "EIRP / (4π R²)", "0 dBi is assumed", r"\x1b[2J"))
