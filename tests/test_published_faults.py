"""The device files that once passed wrongly, or on a claim that nothing pointed out, each with its right result."""

import pytest
from commands import in_subprocess
from pytest import approx

from rfverdict import evaluate_device

# The verdict, and a figure that is either reported or named by the finding that blocks.
FALSE_PASSES = {
    "6ghz-in-a-sum": ("evaluation-required", 1.28),
    "6ghz-portable": ("evaluation-required", 6.84 / 1.92),
    "charger-as-field-strength": ("evaluation-required", None),
    "declared-density": ("incomplete", "1.989"),
    "density-in-reactive-field": ("evaluation-required", None),
    "eirp-in-a-table": ("incomplete", "1.82"),
    "eirp-with-two-antennas": ("evaluation-required", 1.82),
    "limb-level-at-60ghz": ("evaluation-required", 1.9),
    "sar-of-another-band": ("incomplete", "band_mhz"),
    "sar-over-6ghz": ("exceeds", 1.25),
    "shared-port-name": ("incomplete", "LTE/ANT"),
    "unii-as-occupational": ("incomplete", "3.15"),
}
CLAIMS = {
    "averaging-time": ("duty-cycle", [2.86, 1.73]),
    "beamforming-as-uncorrelated": ("mimo", [1.59]),
    "modes-share-a-period": ("modes-take-turns", [1.8]),
    "tdd-configuration": ("tdd-configuration", [1.59]),
}


@pytest.mark.parametrize("name", FALSE_PASSES)
def test_a_false_pass_stays_closed(shared, name):
    device, (verdict, figure) = shared / "faults" / "false-passes" / f"{name}.toml", FALSE_PASSES[name]
    table = device.with_suffix(".csv")
    evaluation = evaluate_device(device, powers=table if table.exists() else None)
    assert evaluation.verdict == verdict
    if isinstance(figure, str):
        assert figure in evaluation.findings[0].message
    elif figure:
        ratios = [each.total for each in evaluation.combinations] or [evaluation.results[0].worst.outcome.ratio]
        assert ratios == approx([figure], abs=0.005)


@pytest.mark.parametrize("name", CLAIMS)
def test_a_claim_is_pointed_out(shared, name):
    evaluation, (code, ratios) = evaluate_device(shared / "faults" / "claims" / f"{name}.toml"), CLAIMS[name]
    [claim] = [each for each in evaluation.assumptions if each.code == code]
    assert (evaluation.verdict, [place.ratio for place in claim.without]) == ("compliant", approx(ratios, abs=0.005))


def test_the_access_point_fits_on_two_screens_with_the_verdict_last(shared):
    folder = shared / "samples" / "access-point"
    lines = in_subprocess("evaluate", folder / "device.toml", "--powers", folder / "reworked.xlsx").stdout.splitlines()
    assert (len(lines) <= 48, lines[-1]) == (True, "Verdict: compliant")
