"""The power chain as spreadsheet formulas, so that a reviewer can change an input and see it flow.

These formulas are a deliberate second statement of the power chain, for checking. No verdict rests on them. Each is
stored with the value that the evaluation found, and a spreadsheet that recalculates must arrive at the same.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from rfverdict.evaluate.results import Chain, Evaluation, Power, all_sums
from rfverdict.model.device import Emission
from rfverdict.model.units import from_db
from rfverdict.report.blocks import BLANK
from rfverdict.report.document import Cell, Column, Table
from rfverdict.report.evidence import Evidence
from rfverdict.report.sections.channels import failures_in, gaps_in, mark_of
from rfverdict.report.sections.marks import MISSING
from rfverdict.report.sections.outcomes import CHAINS_COMBINE
from rfverdict.report.sections.spreadsheet.ratios import rule_tables
from rfverdict.report.sections.spreadsheet.tables import (
    REMARK,
    Inputs,
    Worksheet,
    gap_naming,
    given,
    live,
    naming,
    power_key,
)

_NAMES = Column("Radio"), Column("Mode"), Column("Frequency", "number", "MHz")
_PORT_UNITS = {
    "Reading": "dBm",
    "Path loss": "dB",
    "Test duty": "%",
    "Other corrections": "dB",
    "Burst power": "dBm",
    "Declared level": "dBm",
    "Declared power": "mW",
    "Declared burst": "dBm",
    "Before tune-up": "dBm",
    "Tune-up limit": "dBm",
    "Limit in the table": "dBm",
    "Tolerance": "dB",
    "Taken as": "dBm",
    "Power": "mW",
    "Net gain": "dBi",
}
_POWER_UNITS = {
    "Declared EIRP": "dBm",
    "Declared ERP": "dBm",
    "Field": "dBµV/m",
    "Field distance": "m",
    "Tolerance": "dB",
    "Better antenna": "dB",
    "Burst EIRP": "dBm",
    "Duty cycle": "%",
    "Conducted": "mW",
    "Gain": "dBi",
    "EIRP": "mW",
}
_PORT_FIGURES = [Column(title, "number", unit) for title, unit in _PORT_UNITS.items()]
_POWER_FIGURES = [Column(title, "number", unit) for title, unit in _POWER_UNITS.items()]
_GAINS = {
    "correlated": "10*LOG10(SUMPRODUCT(10^({gains}/20))^2/ROWS({gains}))",
    "uncorrelated": "10*LOG10(SUMPRODUCT(10^({gains}/10))/ROWS({gains}))",
    "max-gain": "MAX({gains})",
    "sum-eirp": "10*LOG10(SUMPRODUCT({powers}*10^({gains}/10))/SUM({powers}))",
}
_PORTS_NOTE = (
    "From the reading or the declared power to the burst power taken for each port. Other corrections are a quick "
    "reading's error, or those that brought a figure in an imported table to burst power at the port."
)
_POWERS_NOTE = "Ports added in mW, averaged over the product's duty cycle, and multiplied by the gain."
_MOVED = "band's highest power"


def workings(evaluation: Evaluation, evidence: Evidence) -> tuple[Table, ...]:
    """Return the tables of inputs, ports, powers, results and sums. Each table draws on those before it."""
    sheets = _PowerSheets(evaluation, evidence)
    emissions = {(e.radio.name, e.mode.name, e.frequency_mhz): e for e in evaluation.device.emissions()}
    judged = [row.power for result in evaluation.results for row in result.rows]
    sums = all_sums(evaluation.combinations)
    judged += [term.row.power for each in sums for term in each.terms]
    by_mode: dict[tuple[str, str, str], list[Power]] = {}
    for power in {power_key(power): power for power in (*evaluation.powers, *judged) if power.stated}.values():
        by_mode.setdefault((power.radio, power.mode, power.antenna_set), []).append(power)
    for powers in by_mode.values():
        listed = ((power, emissions[power.label]) for power in powers if power.listed)
        sheets.add_mode(listed, [power for power in powers if not power.listed])
    for gap in gaps_in(evaluation):
        sheets.powers.add({**gap_naming(gap), "Remark": gap.mark})
        for port in gap.causes:
            sheets.ports.add({**gap_naming(gap), "Port": Cell(port), "Remark": MISSING})
    ratios = rule_tables(evaluation, sheets.inputs, sheets.powers)
    return tuple(filter(None, (sheet.table() for sheet in (sheets.inputs, sheets.ports, sheets.powers, *ratios))))


class _PowerSheets:
    def __init__(self, evaluation: Evaluation, evidence: Evidence) -> None:
        self.evaluation, self.evidence, self.failures = evaluation, evidence, failures_in(evaluation)
        self.inputs = Inputs()
        self.ports = Worksheet(
            "Ports", (*_NAMES, Column("Port"), Column("Origin"), *_PORT_FIGURES, REMARK), _PORTS_NOTE
        )
        self.powers = Worksheet("Powers", (*_NAMES, Column("Chains"), *_POWER_FIGURES, REMARK), _POWERS_NOTE)

    def add_mode(self, listed: Iterable[tuple[Power, Emission]], moved: Sequence[Power]) -> None:
        first_port, first_power = len(self.ports), len(self.powers)
        for power, emission in listed:
            if power.radiated_dbm is None:
                ports = [self._conducted(power, emission, index) for index in range(len(power.chains))]
                self._add(power, ports, {})
            else:
                self._add(power, [{"Origin": Cell("radiated")} for _ in power.chains], self._radiated(power, emission))

        # A band's highest power, port by port, is judged at the band's worst frequency too.
        names, powers_mw = (self.ports.span(column, first_port) for column in ("Port", "Power"))
        highest_at_port = f"10*LOG10(SUMPRODUCT(MAX(EXACT({names},[Port])*{powers_mw})))"
        highest_eirp = f"MAX({self.powers.span('Burst EIRP', first_power)})"
        for power in moved:
            ports = [{"Origin": Cell(_MOVED), **_taken(chain, highest_at_port)} for chain in power.chains]
            self._add(power, ports, {} if power.radiated_dbm is None else _burst_eirp(power, highest_eirp))

    def _add(self, power: Power, ports: Sequence[dict[str, Cell]], radiated: dict[str, Cell]) -> None:
        first, losses = len(self.ports), []
        for chain, cells in zip(power.chains, ports, strict=True):
            antenna = power.radio, power.antenna_set, chain.port, chain.gain_dbi, chain.cable_loss_db
            name = "Antenna gain, assumed" if chain.gain_assumed else "Antenna gain"
            gain = self.inputs.cite(antenna, name, chain.gain_dbi, "dBi")
            loss = self.inputs.cite(antenna, "Cable loss", chain.cable_loss_db, "dB")
            losses.append(loss)
            net = live(chain.gain_dbi - chain.cable_loss_db, f"{gain}-{loss}", "dB")
            why = self.evaluation.doubted.get(power.point_of(chain)) if power.listed else None
            mark = {"Remark": Cell("In doubt", note=why, tone="fail")} if why else {}
            self._add_port(power, chain, {**naming(power), "Port": Cell(chain.port), **cells, "Net gain": net, **mark})

        gains, powers = self.ports.span("Net gain", first), self.ports.span("Power", first)
        if radiated:
            how, gain = "radiated", f"MIN({gains})"
            conducted, eirp = "[EIRP]/10^([Gain]/10)", "10^([Burst EIRP]/10)*[Duty cycle]/100"
        else:
            how, gain = ("one", gains) if len(ports) == 1 else self._array_gain(power, losses)
            conducted, eirp = f"SUM({powers})*[Duty cycle]/100", "[Conducted]*10^([Gain]/10)"
        cells = {
            **naming(power),
            "Chains": Cell(how, note="" if power.listed else _MOVED),
            **radiated,
            "Duty cycle": live(power.duty_percent, self._of_mode(power, "Duty cycle", power.duty_percent, "%")),
            "Conducted": live(power.conducted_mw, conducted),
            "Gain": live(power.gain_dbi, gain.format(gains=gains, powers=powers), "dB"),
            "EIRP": live(power.eirp_mw, eirp),
            "Remark": mark_of(self.evaluation, power, self.failures) or BLANK,
        }
        self.powers.add(cells, key=power_key(power))

    def _add_port(self, power: Power, chain: Chain, cells: dict[str, Cell]) -> None:
        """A port has a row for each set of antennas. Its inputs stand in the first, and the others cite them."""
        key = power.point_of(chain), power.listed
        if not (power.antenna_set and key in self.ports.places):
            self.ports.add(cells, key)
            return
        inputs = {title: cell for title, cell in cells.items() if cell.editable}
        cited = {title: replace(c, formula=self.ports.at(title, key), editable=False) for title, c in inputs.items()}
        self.ports.add(cells | cited)

    def _array_gain(self, power: Power, losses: Sequence[str]) -> tuple[str, str]:
        """Return how several chains combine, and the formula of their gain."""
        array = power.array
        if array.reported:
            owner = power.radio, power.mode_text
            reported = self.inputs.cite(owner, "Reported directional gain", array.reported.gain_dbi, "dBi")
            return "reported", f"MAX({reported}-MIN({','.join(losses)}),MAX({{gains}})-10*LOG10(ROWS({{gains}})))"
        if array.mimo in _GAINS:
            return CHAINS_COMBINE[array.mimo], _GAINS[array.mimo]
        how, per_stream = (
            f"{CHAINS_COMBINE[array.mimo]}, streams: {array.streams}",
            f"LOG10(ROWS({{gains}})/{array.streams})",
        )
        if array.mimo == "beamforming" or not array.wifi:
            return how, _GAINS["correlated"] if array.streams == 1 else f"MAX({{gains}})+10*{per_stream}"
        if len(power.chains) <= 4 or array.bandwidth_mhz >= 40:
            return how, _GAINS["max-gain"]
        return how, f"MAX({{gains}})+MIN(3,5*{per_stream})"

    def _of_mode(self, power: Power, name: str, value: float, unit: str) -> str:
        return self.inputs.cite((power.radio, power.mode), name, value, unit)

    def _to_burst(self, power: Power, emission: Emission) -> str:
        """Return the term that brings a declared frame average to burst power."""
        percent = emission.mode.test_duty_percent
        if emission.mode.power_kind != "frame-average" or percent is None:
            return ""
        return f"+10*LOG10(100/{self._of_mode(power, 'Duty cycle in the declared average', percent, '%')})"

    def _tolerance(self, power: Power, emission: Emission) -> dict[str, Cell]:
        if (tolerance_db := emission.keys.tolerance_db) is None:
            return {}
        return {"Tolerance": live(tolerance_db, self._of_mode(power, "Tolerance", tolerance_db, "dB"), "dB")}

    def _radiated(self, power: Power, emission: Emission) -> dict[str, Cell]:
        keys = emission.keys
        if keys.field_dbuv_m is not None:
            cells = {"Field": given(keys.field_dbuv_m, "dB"), "Field distance": given(keys.field_distance_m)}
            formula = "[Field]+20*LOG10([Field distance])-10*LOG10(30)-90"
        elif keys.erp_dbm is not None:
            cells, formula = {"Declared ERP": given(keys.erp_dbm, "dB")}, "[Declared ERP]+2.15"
        else:
            cells, formula = {"Declared EIRP": given(keys.eirp_dbm, "dB")}, "[Declared EIRP]"
        cells |= self._tolerance(power, emission)
        formula += self._to_burst(power, emission) + ("+[Tolerance]" if "Tolerance" in cells else "")
        return cells | _burst_eirp(power, formula)

    def _conducted(self, power: Power, emission: Emission, index: int) -> dict[str, Cell]:
        chain, keys, to_burst = power.chains[index], emission.keys, self._to_burst(power, emission)
        cells = {"Origin": Cell("declared"), **self._reading(chain), **self._tolerance(power, emission)}
        if keys.power_dbm:
            cells["Declared level"] = given(keys.power_dbm[index], "dB")
            cells["Declared burst"] = live(chain.declared_dbm, f"[Declared level]{to_burst}", "dB")
        elif keys.power_mw:
            cells["Declared power"] = given(keys.power_mw[index])
            cells["Declared burst"] = live(chain.declared_dbm, f"10*LOG10([Declared power]){to_burst}", "dB")
        if keys.tune_up_max_dbm is not None:
            shared = emission.mode.tune_up_for == "total" and len(power.chains) > 1
            name = "Tune-up maximum, all chains together" if shared else "Tune-up maximum"
            maximum = self._of_mode(power, name, keys.tune_up_max_dbm, "dBm") + to_burst
            if shared:
                cells |= _before_tune_up(cells)
                maximum += self._share(power)
            cells["Tune-up limit"] = live(chain.tune_up_max_dbm, maximum, "dB")
        formula = _highest(f"[{name}]" for name in ("Burst power", "Declared burst", "Tune-up limit") if name in cells)
        formula += "+[Tolerance]" if "Tolerance" in cells else ""
        if chain.reading and chain.reading.tune_up_max_dbm is not None:
            cells["Limit in the table"] = given(chain.reading.tune_up_max_dbm, "dB")
            formula = _highest((formula, "[Limit in the table]"))
        return cells | _taken(chain, formula)

    def _share(self, power: Power) -> str:
        """Return the term for a port's share of a tune-up for all chains, whose rows are about to be added."""
        count = len(power.chains)
        if not any(chain.reading or chain.declared_dbm is not None for chain in power.chains):
            return f"-10*LOG10({count})"
        levels = self.ports.span("Before tune-up", len(self.ports), len(self.ports) + count - 1)
        return f"+[Before tune-up]-10*LOG10(SUMPRODUCT(10^({levels}/10)))"

    def _reading(self, chain: Chain) -> dict[str, Cell]:
        if (reading := chain.reading) is None:
            return {}
        stored = self.evidence.behind(reading)
        found = stored.reading.measurement if stored and reading.origin != "imported" else None
        if found:
            cells = {"Reading": given(found.level_dbm, "dB"), "Path loss": given(found.path_loss_db, "dB")}
            formula, other_db = "[Reading]+[Path loss]", found.quick_error_db or 0
            if found.kind == "frame-average":
                cells["Test duty"] = given(found.test_duty_percent)
                formula += "+10*LOG10(100/[Test duty])"
        else:
            level_dbm = reading.steps[0].value if reading.steps else reading.burst_power_dbm
            cells, formula = {"Reading": given(level_dbm, "dB")}, "[Reading]"
            other_db = reading.burst_power_dbm - level_dbm
        if not math.isclose(other_db, 0, abs_tol=1e-12):
            cells["Other corrections"] = given(other_db, "dB")
            formula += "+[Other corrections]"
        return {"Origin": Cell(reading.origin), **cells, "Burst power": live(reading.burst_power_dbm, formula, "dB")}


def _burst_eirp(power: Power, formula: str) -> dict[str, Cell]:
    if not power.better_antenna_db:
        return {"Burst EIRP": live(power.radiated_dbm, formula, "dB")}
    raised = live(power.radiated_dbm, f"{formula}+[Better antenna]", "dB")
    return {"Better antenna": given(power.better_antenna_db, "dB"), "Burst EIRP": raised}


def _before_tune_up(cells: dict[str, Cell]) -> dict[str, Cell]:
    levels_dbm = {f"[{name}]": cells[name].number or 0 for name in ("Burst power", "Declared burst") if name in cells}
    return {"Before tune-up": live(max(levels_dbm.values()), _highest(levels_dbm), "dB")} if levels_dbm else {}


def _highest(terms: Iterable[str]) -> str:
    first, *others = terms
    return f"MAX({first},{','.join(others)})" if others else first


def _taken(chain: Chain, formula: str) -> dict[str, Cell]:
    if (level_dbm := chain.evaluated_dbm) is None:
        return {}
    return {"Taken as": live(level_dbm, formula, "dB"), "Power": live(from_db(level_dbm), "10^([Taken as]/10)")}
