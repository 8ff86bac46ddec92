"""A formula or a declared figure gives no verdict outside its range, and is never dropped in silence."""

import pytest
from devices import codes, device, judged, radio, worst
from pytest import approx

import rfverdict
from rfverdict.model.errors import InputError


def found(**figures):
    return [{"condition": "C", "source": "Report 7", **figures}]


def field(name="R", mhz=0.145, at_m=3):
    return radio(name, mhz, field_dbuv_m=70, field_distance_m=at_m)


@pytest.mark.parametrize("market", ["fcc", "fcc-v06"])
@pytest.mark.parametrize("distance_mm", [0, 200])
@pytest.mark.parametrize(
    "coil",
    [field(), field(mhz=6.78), field(mhz=0.205, at_m=300), field("Charger", 13.56), radio(mhz=0.145, eirp_dbm=-20)],
)
def test_a_radiated_figure_does_not_pass_a_coil(coil, distance_mm, market):
    evaluation = judged(coil, markets=market, distance_mm=distance_mm)
    assert (evaluation.verdict, worst(evaluation).outcome.ratio) == ("evaluation-required", None)


def test_a_far_field_passes_on_its_power():
    assert judged(field(mhz=27.145), distance_mm=0).verdict == "exempt"
    assert judged(radio(mhz=7, erp_dbm=40), distance_mm=10_000).verdict == "compliant"


def test_a_coil_has_no_part_in_the_1_mw_sum_even_beside_its_sar():
    coil = field() | {"evaluated": found(sar_1g_w_kg=1.5)}
    assert judged(coil, radio("BLE", power_mw=0.5), distance_mm=5).verdict == "evaluation-required"


def test_nfc_is_estimated_as_filed_reports_do_and_says_so():
    evaluation = judged(field("NFC", 13.56), distance_mm=0)
    assert (evaluation.verdict, [(a.code, a.decisive) for a in evaluation.assumptions]) == (
        "exempt",
        [("field-estimate", True)],
    )


def test_the_calculator_keeps_to_the_same_range():
    charger = {"frequency_mhz": 0.145, "field_dbuv_m": 70, "field_distance_m": 3}
    assert rfverdict.calculate({"rules": "fcc-1mw", "transmitters": [charger]}).verdict == "not-applicable"


@pytest.mark.parametrize("market", ["fcc", "fcc-v06"])
def test_far_field_density_passes_no_portable_above_6_ghz(market):
    # At 15 mm the formula would give 0.71 mW/cm². The ERP is 12.2 mW against 4.32.
    assert judged(radio(mhz=6800, power_mw=20), markets=market, distance_mm=15).verdict == "evaluation-required"


def test_above_6_ghz_a_sum_takes_the_erp_or_all_the_power():
    # 7.5 mW is 0.729 of Pth, and 2.2 mW through 4 cm² is 0.55 of the limit.
    evaluation = judged(radio("A", 2440, power_mw=7.5), radio("B", 6505, power_mw=2.2), distance_mm=10)
    assert (evaluation.verdict, evaluation.combinations[0].total) == ("evaluation-required", approx(1.279, abs=1e-3))


@pytest.mark.parametrize(
    ("market", "mhz", "distance_mm", "verdict"),
    [
        ("ised", 7000, 6.8, "evaluation-required"),  # λ/2π is 6.82 mm
        ("ised", 7000, 6.9, "compliant"),
        ("au", 7000, 6.8, "evaluation-required"),
        ("fcc", 7000, 2, "compliant"),
        ("eu", 7000, 50, "evaluation-required"),
        ("eu", 28_000, 1.6, "evaluation-required"),
        ("eu", 28_000, 1.8, "compliant"),
    ],
)
def test_where_a_portables_measured_density_counts(market, mhz, distance_mm, verdict):
    portable = radio(mhz=mhz, power_mw=100, evaluated=found(density_w_m2=4))
    assert judged(portable, markets=market, distance_mm=distance_mm).verdict == verdict


@pytest.mark.parametrize(
    ("mhz", "population", "limit_mw"), [(10_000, "general", 40), (10_001, "general", 20), (24_125, "occupational", 100)]
)
def test_the_european_limb_level_ends_at_10_ghz(mhz, population, limit_mw):
    evaluation = judged(radio(mhz=mhz, power_mw=1), markets="eu", distance_mm=5, body="limb", population=population)
    assert worst(evaluation).outcome.limit == limit_mw


@pytest.mark.parametrize(
    ("market", "figures", "verdict", "finding"),
    [
        ("eu", {"sar_10g_w_kg": 2.2, "density_w_m2": 3}, "exceeds", ("note", "result-not-used")),
        ("eu", {"sar_10g_w_kg": 1, "density_w_m2": 12}, "compliant", ("note", "result-not-used")),
        ("fcc", {"sar_1g_w_kg": 1, "density_w_m2": 3}, "compliant", ("note", "result-not-used")),
        ("fcc", {"sar_1g_w_kg": 1.7, "density_w_m2": 3}, "incomplete", ("blocking", "result-over-limit")),
        (
            "fcc",
            {"density_w_m2": 3, "band_mhz": [5150, 5850]},
            "evaluation-required",
            ("warning", "result-out-of-range"),
        ),
        ("fcc", {"density_w_m2": 3, "distance_mm": 10}, "evaluation-required", ("note", "result-further-away")),
    ],
)
def test_no_declared_figure_is_dropped_in_silence(market, figures, verdict, finding):
    evaluation = judged(radio(mhz=6700, power_mw=50, evaluated=found(**figures)), markets=market, distance_mm=5)
    assert (evaluation.verdict, finding[1] in codes(evaluation, finding[0])) == (verdict, True)


@pytest.mark.parametrize(
    ("tune_up_dbm", "sar_w_kg", "verdict"), [(9, 0.4, "compliant"), (18, 1.592, "compliant"), (19, 2.005, "exceeds")]
)
def test_a_sar_is_scaled_up_from_the_power_at_which_it_was_taken(tune_up_dbm, sar_w_kg, verdict):
    keys = {"tune_up_dbm": tune_up_dbm, "gain_dbi": [0, 0], "duty_percent": 50}
    evaluation = judged(radio(**keys, evaluated=found(sar_1g_w_kg=0.4, power_dbm=12)), distance_mm=5)
    assert (worst(evaluation).outcome.value, evaluation.verdict) == (approx(sar_w_kg, rel=1e-3), verdict)


def test_a_gap_between_the_bands_of_two_results_is_found():
    entries = found(sar_1g_w_kg=1, band_mhz=[5150, 5350]) + found(sar_1g_w_kg=1, band_mhz=[5725, 5850])
    evaluation = judged(radio(mhz=None, band_mhz=[5180, 5825], power_mw=50, evaluated=entries), distance_mm=5)
    assert (evaluation.verdict, 5350 < worst(evaluation).power.frequency_mhz < 5725) == ("evaluation-required", True)


@pytest.mark.parametrize(
    ("market", "mw", "verdict"),
    [
        ("fcc", 1, "exempt"),
        ("fcc", 1.1, "evaluation-required"),
        ("ised", 1, "exempt"),
        ("ised-5", 1.1, "evaluation-required"),
        ("fcc-v06", 0.5, "evaluation-required"),
        ("eu", 15, "exempt"),
    ],
)
def test_an_implant_has_only_its_own_exemptions(market, mw, verdict):
    assert judged(radio(mhz=403, power_mw=mw), markets=market, distance_mm=0).verdict == "exempt"
    assert judged(radio(mhz=403, power_mw=mw), markets=market, distance_mm=0, implant=True).verdict == verdict


@pytest.mark.parametrize("market", ["fcc", "ised"])
def test_an_implants_radios_share_the_milliwatt(market):
    pair = radio("MICS", 403, power_mw=0.6), radio("BLE", power_mw=0.6)
    assert judged(*pair, markets=market, distance_mm=0, implant=True).verdict == "evaluation-required"


@pytest.mark.parametrize("keys", [{"distance_mm": 200}, {"distance_mm": 0, "body": "limb"}])
def test_an_implant_has_no_distance_and_no_allowance(keys):
    with pytest.raises(InputError, match="an implant has distance_mm = 0"):
        device(radio(), implant=True, **keys)


@pytest.mark.parametrize("keys", [{"eirp_dbm": -20}, {"field_dbuv_m": 60, "field_distance_m": 10}])
def test_at_13_56_mhz_only_a_data_link_is_estimated(keys):
    charger, reader = (judged(radio(name, 13.56, **keys), distance_mm=0) for name in ("WPT", "Low-power NFC"))
    assert (charger.verdict, "power transfer" in worst(charger).outcome.reason) == ("evaluation-required", True)
    assert (reader.verdict, reader.assumptions[0].code) == ("exempt", "field-estimate")


def test_a_density_from_inside_the_near_field_is_no_evidence_further_out():
    portable = radio(mhz=7000, power_mw=100, evaluated=found(density_w_m2=4, distance_mm=2))
    assert judged(portable, markets="ised", distance_mm=10).verdict == "evaluation-required"


@pytest.mark.parametrize(
    ("market", "first", "second", "sar_w_kg"),
    [("fcc", {"sar_1g_w_kg": 0.5}, {"sar_10g_w_kg": 1.5}, 1.5), ("eu", {"sar_10g_w_kg": 0.5}, {"sar_1g_w_kg": 5}, 5)],
)
def test_results_over_different_masses_compete(market, first, second, sar_w_kg):
    portable = radio(power_mw=100, evaluated=found(**first) + found(**second))
    assert worst(judged(portable, markets=market, distance_mm=5)).outcome.value == sar_w_kg


def test_the_calculator_warns_of_occupational_limits_for_u_nii():
    case = {"rules": "fcc-mpe", "population": "occupational", "distance_mm": 200}
    answer = rfverdict.calculate(case | {"transmitters": [{"frequency_mhz": 5500, "power_mw": 1, "gain_dbi": 0}]})
    assert codes(answer, "warning") == ["unlicensed-tier"]
