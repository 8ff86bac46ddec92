import pytest
from commands import rfverdict, strict_json
from pytest import approx

from rfverdict import evaluate_line


def results(line):
    return strict_json(rfverdict("calc", *line.split(), "--json").stdout)["results"]


@pytest.mark.parametrize(
    "line",
    [
        "2.405GHz 20.37dBm 2dBi 20cm",
        "200mm -0.15dBd 108.89mW 2405mhz",
        "2405 MHz, -9.63 dBW, 2 dBi, 0.2 m",
        "2405MHz 22.37dBm 20cm --eirp",
        "2405MHz 22.38dBm 1dB 50% 2dBi 20cm",
    ],
)
def test_the_same_transmitter_however_it_is_typed(line):
    assert results(line)[0]["value"] == approx(0.034334, rel=1e-3)  # as FCC ID XXMJN5189M16 prints it


def test_it_shows_its_working_and_what_would_pass():
    done = rfverdict("calc", "2402-2480MHz", "3.5mW", "5mm")
    assert done.exit_code == 1
    assert all(text in done.stdout for text in ("2.717 mW", "Exponent x", "not taken", "4.34 dBm", "0 dBi is assumed"))


def test_markets_and_body():
    [found] = results("2402MHz 4.864mW 5mm --limb --market ised-5")
    assert found["limit"] == approx(10.65, abs=0.01)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("2.44GHz 18dBm", "distance is missing"),
        ("2.44GHz 18 20cm", "cannot read '18'"),
        ("2,44GHz 18dBm 20cm", "cannot read '2,44GHz'"),
        ("2.44GHz 1MW 20cm", "cannot read '1MW'"),
        ("2.44GHz 0mW 20cm", "above zero"),
        ("2.44GHz 18dBm 20cm 5mm", "only one distance"),
        ("2.44GHz 18dBm 20cm 150%", "less than or equal to 100"),
        ("2.44GHz 18dBm 20cm --market us", "unknown market"),
        ("none.jsonl", "cannot be read"),
    ],
)
def test_a_bad_line(line, cause):
    done = rfverdict("calc", *line.split())
    assert (done.exit_code, cause in done.stderr) == (2, True)


def test_rules_lists_clause_range_and_status():
    listed = {rule["id"]: rule for rule in strict_json(rfverdict("rules", "--json").stdout)["rules"]}
    assert (listed["fcc-mpe"]["status"], listed["ised-6-sar-exemption"]["status"]) == ("confirmed", "unconfirmed")
    assert all(name in rfverdict("rules").stdout for name in listed)
    assert "180/f^2" in rfverdict("rules", "fcc-mpe").stdout
    assert rfverdict("rules", "fcc-mep").exit_code == 2


def test_one_market_needs_no_list():
    assert list(evaluate_line("2.44GHz 18dBm 3dBi 20cm", markets="fcc").markets) == ["fcc"]
