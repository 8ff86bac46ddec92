"""What a lab signs: each part says what the inputs warrant, and no more."""

from datetime import date

import pytest
from records import make_measurement, make_sweep
from reported import by_column, declared, every, make_device, measured, section, tables

from rfverdict.evaluate.results import Observed, PointPower
from rfverdict.model.device import Assessment
from rfverdict.model.filing import Change, Filing, Lab, Revision
from rfverdict.model.findings import Step
from rfverdict.report.document import Callout, Cell, Facts, Figure, Paragraph, Signer

FIRST = Revision("TR-7", 0, date(2026, 3, 2), "Preparer", "Approver", "", "a")
SECOND = Revision("TR-7", 1, date(2026, 4, 9), "Preparer", "Second approver", "A new antenna", "b")


def words(part):
    return " ".join(item.text for item in every(Paragraph | Cell | Callout, part))


def titles(document):
    return {part.title for part in document.sections}


def with_condition(device, **keys):
    return device.model_copy(update={"conditions": (device.conditions[0].model_copy(update=keys),)})


def test_only_a_draft_is_stamped_unsigned_and_reviewed():
    device = make_device(power_dbm=18)
    draft, issued = declared(device), declared(device, Filing(Lab(name="Lab"), b"\xff\xd8\xff", revisions=(FIRST,)))
    assert (draft.stamp, draft.issued_on, issued.stamp, issued.issued_on) == ("DRAFT", None, "", FIRST.issued_on)
    assert titles(draft) ^ titles(issued) == {"Reviewer's check", "Revision history", "Findings", "Remarks"}
    assert [signer.name for signer in every(Signer, draft)] == ["", ""]
    assert list(every(Signer, issued))[1] == Signer("Approved by", "Approver", "2026-03-02")
    assert (issued.identifier, issued.letterhead.logo_type) == ("Report TR-7, revision 0", "image/jpeg")


def test_a_revision_cites_the_one_before_and_lists_what_changed():
    changes = Change("Device", "gain_dbi", "0", "3", True), Change("Device", "model", "A", "A", False)
    document = declared(make_device(power_dbm=18), Filing(revisions=(FIRST, SECOND), changes=changes))
    history, changed = tables(document, "Revision history")
    assert [row["Reason"].text for row in by_column(history)] == ["First issue", "A new antenna"]
    assert [[cell.text for cell in row.cells] for row in changed.rows] == [["Device", "gain_dbi", "0", "3"]]
    assert "replaces TR-7, revision 0, of 2026-03-02" in words(document)


@pytest.mark.parametrize(
    "make", [lambda: declared(make_device(power_dbm=40)), lambda: measured(make_device(), {2412: 18.0})]
)
def test_a_report_that_does_not_pass_claims_nothing(make):
    document = make()
    assert "does not show that the Speaker, model SPK-1, meets" in words(section(document, "Attestation"))
    assert not [part for part in every(Paragraph, document) if part.style == "quote"]
    assert {cell.tone for cell in every(Cell, section(document, "Values for ISED's cover sheet"))} & {"fail", "doubt"}


def test_simulated_readings_are_not_attested():
    assert "We attest" in words(measured(make_device()))
    assert "We attest" not in words(measured(make_device(), simulated=True))


def test_the_manual_gives_the_evaluated_distance_in_both_languages():
    document = declared(with_condition(make_device(power_dbm=0), distance_mm=7.5, body="limb"))
    english, french = section(document, "Statement for the user manual").blocks
    assert (english.language, french.language) == ("en", "fr")
    assert all(part in english.text for part in ("at least 7.5 mm", "the limbs", "does not cover", "FCC", "RSS-102"))
    assert all(part in french.text for part in ("au moins 7,5 mm", "les membres", "CNR-102"))


def test_the_cover_sheet_is_in_watts_and_metres_with_no_blank():
    title = "Values for ISED's cover sheet"
    sheet = section(declared(make_device(power_mw=1000)), title)
    fields = {label: cell.text for facts in every(Facts, sheet) for label, cell in facts.items}
    # 1 W over a sphere of 0.2 m, against 0.02619 × 2412^0.6834.
    assert fields["Power density"] == "1.989 W/m², calculated, against a limit of 5.366 W/m² (WLAN)"
    assert (fields["Distance"], fields["SAR, limb"], fields["Hardware (HVIN)"]) == ("0.2 m", "N/A", "N/V")
    assert title not in titles(declared(make_device(power_mw=1000, markets=["fcc"])))


@pytest.mark.parametrize(
    ("keys", "rows"),
    [
        ({"markets": ["fcc"]}, [["General", "1500–100000"]]),
        ({"markets": ["fcc"], "frequencies_mhz": [915, 2412]}, [["General", "300–1500"], ["General", "1500–100000"]]),
        ({"markets": ["ised-5"], "distance_mm": 5}, [["1900", "7"], ["2450", "4"], ["3500", "2"]]),
    ],
)
def test_a_table_of_limits_has_only_the_rows_in_use(keys, rows):
    (limits,) = tables(declared(make_device(power_dbm=0, **keys)), "Limits and formulas")
    assert [[cell.text for cell in row.cells[:2]] for row in limits.rows] == rows


def test_an_imported_power_names_its_cell():
    device = make_device()
    step = Step("Power in the table", 18, "dBm", '"18"', "powers.xlsx, Wi-Fi!C4")
    powers = {point: PointPower(point, 18, "imported", step.source, (step,), stored=False) for point in device.setups}
    document = declared(device, observed=Observed(powers))
    (channels,) = tables(document, "Power")
    assert {row["Source"].text for row in by_column(channels)} == {"C4"}
    assert channels.note.startswith("Imported, from powers.xlsx, Wi-Fi, at the cells named.")
    (origins,) = tables(document, "Method")
    assert by_column(origins)[0]["Source"].text == "The customer; not measured by the laboratory"
    assert "7.8.2.2" in words(section(document, "Method"))
    assert "Equipment and records" not in titles(document)


def test_a_screened_point_is_shown_at_its_bound_with_the_reason():
    document = measured(make_device(), measurement=make_measurement(10.0, quick_error_db=1.5))
    _, ports = tables(document, "Power")
    row = by_column(ports)[0]
    assert (row["Origin"].text, row["Origin"].note, row["Burst power"].text) == ("screened", "1.50 dB added", "11.50")
    assert "pre-scan" in words(section(document, "Power"))


def test_the_bench_states_its_loss_file_and_uncertainty():
    budget = Step("Mismatch", 0.2, "dB"), Step("Expanded uncertainty", 0.4, "dB")
    offset = Step("Offset", 10.5, "dB", source="as large as the loss, by chance")
    steps = offset, Step("Level", 7.5, "dBm"), Step("Under any name", 10.5, "dB", source="cable.s2p")
    settings = {"loss_file_sha256": "c" * 64}
    document = measured(make_device(), measurement=make_measurement(uncertainty=budget, steps=steps, settings=settings))
    _, losses, methods, _, _ = tables(document, "Equipment and records")
    assert [cell.text for cell in losses.rows[0].cells] == ["ANT0", "meter", "2412 to 2462", "10.50", "cable.s2p"]
    assert "c" * 64 in losses.rows[0].cells[-1].note
    assert [cell.number for cell in methods.rows[0].cells[2:]] == [3, 0.4]


def test_the_decision_rule_is_the_one_chosen():
    device = make_device(power_dbm=18)
    guarded = device.model_copy(update={"assessment": Assessment(decision_rule="guard-band")})
    assert "simple acceptance" in words(section(declared(device), "Method"))
    assert "simple acceptance" not in words(section(declared(guarded), "Method"))


def test_a_failed_try_is_not_plotted():
    sweeps = make_sweep(), make_sweep(start=100, stop=200, settings={"failed_try": 1})
    (plot,) = every(Figure, section(measured(make_device(), sweeps=sweeps), "Worked calculations"))
    assert (plot.series[0].x[0], plot.series[0].x[-1]) == (2392, 2432)


def test_the_plots_hold_the_readings_the_window_and_the_inverse_square():
    document = measured(make_device(tolerance_db=None, tune_up_dbm="18±1", markets=["fcc"]))
    window, readings = section(document, "Power").blocks[1].series
    assert (window.y, window.y_high, readings.y) == ((17,) * 3, (19,) * 3, (18, 18.75, 17.5))
    curve = next(every(Figure, section(document, "Exposure against distance"))).series[0]
    assert curve.y[0] / curve.y[-1] == pytest.approx((curve.x[-1] / curve.x[0]) ** 2)


def test_a_failing_bar_is_red_and_reads_above_one():
    (plot,) = every(Figure, section(declared(make_device(power_mw=5026.6, markets=["fcc"])), "Worst cases"))
    assert (plot.series[0].tone, plot.series[0].texts) == ("fail", ("1.00001",))


def test_the_short_form_keeps_the_calculation_and_the_hash():
    short = measured(make_device(), filing=Filing(short=True))
    assert {"Worst cases", "Findings", "Limits and formulas", "Worked calculations"} <= titles(short)
    assert "Attestation" not in titles(short)
    assert "b" * 64 in words(short)
