"""The workings from powers to ratios and sums. Like the rest of them, a second statement for checking."""

import math
from collections.abc import Hashable
from dataclasses import replace

from rfverdict.evaluate.results import Combination, Compares, Evaluation, Outcome, Row, Term
from rfverdict.model.figures import against, radios_text, ratio_text, within
from rfverdict.report.blocks import sentence, text
from rfverdict.report.document import Cell, Column
from rfverdict.report.sections.channels import gap_applies, gaps_in
from rfverdict.report.sections.marks import verdict_in
from rfverdict.report.sections.outcomes import is_declared, market_name, rule_name
from rfverdict.report.sections.spreadsheet.tables import (
    REMARK,
    Inputs,
    Worksheet,
    gap_naming,
    given,
    live,
    naming,
    power_key,
    with_unit,
)
from rfverdict.report.sections.sums import every_sum, sum_verdict

_SOURCE = Column("Condition"), Column("Market"), Column("Radio"), Column("Mode"), Column("Frequency", "number", "MHz")
_JUDGED = Column("Ratio", "share"), Column("Over 1"), Column("Verdict in the report")
_RESULT_COLUMNS = (*_SOURCE, Column("Rule"), Column("Value", "number"), Column("Limit", "number"), *_JUDGED)
_SUM_COLUMNS = (*_SOURCE, Column("Term", "number"), Column("Part of the period", "number"), *_JUDGED, REMARK)
_RESULTS_NOTE = (
    "The rule and its limit are those of the report's frequency and distance, and do not follow the inputs. "
    "A ratio within 1 is no verdict: a rule has conditions too. Other inputs have no verdict here."
)
_SUMS_NOTE = (
    "The terms are those of the report. With other inputs, other modes or channels may be worse. "
    "A shaded term follows from another figure than that of its row in the results, so it is given as an input."
)

_COMPARED: dict[Compares | None, str] = {
    "conducted": "{conducted}",
    "eirp": "{eirp}",
    "erp": "{eirp}/10^(2.15/10)",
    "conducted-or-erp": "MAX({conducted},{eirp}/10^(2.15/10))",
    "conducted-or-eirp": "MAX({conducted},{eirp})",
}
_DENSITIES = {"mW/cm2": "{eirp}/(4*PI()*({distance}/10)^2)", "W/m2": "{eirp}/1000/(4*PI()*({distance}/1000)^2)"}
_FIELD_UNITS = "V/m", "A/m"
_BY_SPLSR = "yes, so SPLSR decides"
_OVER = "[Ratio]>1+1E-12"


def rule_tables(evaluation: Evaluation, inputs: Inputs, powers: Worksheet) -> tuple[Worksheet, Worksheet]:
    sheets = _RuleSheets(evaluation, inputs, powers)
    gaps = gaps_in(evaluation)
    for result in evaluation.results:
        for gap in gaps:
            if gap.radio == result.radio and gap_applies(evaluation, gap, result.market):
                case = sheets.case(result.condition, result.market)
                sheets.results.add({**case, **gap_naming(gap), "Verdict in the report": gap.mark})
        for row in result.rows:
            sheets.add_result(result.condition, result.market, row, row.outcome, row is result.worst)
    for worst in evaluation.combinations:
        for each in every_sum(evaluation, worst):
            if each.total is not None:
                sheets.add_sum(each, each.total, named=bool(worst.each))
    return sheets.results, sheets.sums


def _showing_excess(cell: Cell, text: str) -> Cell:
    return replace(cell, text=max(cell.text, text, key=len))


def _judged(ratio: float | None, formula: str) -> dict[str, Cell]:
    if ratio is None:
        return {}
    cell = live(ratio, formula)
    return {
        "Ratio": cell if within(ratio) else _showing_excess(cell, ratio_text(ratio)),
        "Over 1": Cell("no" if within(ratio) else "OVER", formula=f'IF({_OVER},"OVER","no")'),
    }


def _result_key(condition: str, market: str, row: Row, outcome: Outcome) -> Hashable:
    return condition, market, power_key(row.power), outcome.rule, outcome.limit


class _RuleSheets:
    def __init__(self, evaluation: Evaluation, inputs: Inputs, powers: Worksheet) -> None:
        self.evaluation, self.inputs, self.powers, self.compared = evaluation, inputs, powers, evaluation.compares
        self.judged = {(r.condition, r.market, r.radio): r.rows for r in evaluation.results}
        self.results = Worksheet("Results", _RESULT_COLUMNS, _RESULTS_NOTE)
        self.sums = Worksheet("Sums", _SUM_COLUMNS, _SUMS_NOTE)

    def case(self, condition: str, market: str) -> dict[str, Cell]:
        return {"Condition": Cell(condition), "Market": Cell(market_name(self.evaluation, market))}

    def add_result(self, condition: str, market: str, row: Row, outcome: Outcome, worst: bool = False) -> None:
        formula = self._value(condition, row, outcome)
        value, limit = live(outcome.value, formula) if formula else given(outcome.value), given(outcome.limit)
        if outcome.ratio is not None and not within(outcome.ratio):
            value, limit = map(_showing_excess, (value, limit), against(outcome.value, outcome.limit))
        cells = {
            **self.case(condition, market),
            **naming(row.power),
            "Rule": Cell(rule_name(self.evaluation, outcome.rule)),
            "Value": with_unit(value, outcome.unit),
            "Limit": with_unit(limit, outcome.unit),
            **_judged(outcome.ratio, "[Value]/[Limit]"),
            "Verdict in the report": verdict_in(self.evaluation, outcome.verdict, row.power),
        }
        self.results.add(cells, _result_key(condition, market, row, outcome), worst)

    def _value(self, condition: str, row: Row, outcome: Outcome) -> str:
        """Return the value's formula, or nothing for a SAR, a density or a field that was found elsewhere."""
        if is_declared(outcome) or not row.power.stated:
            return ""
        conducted, eirp = (self.powers.at(column, power_key(row.power)) for column in ("Conducted", "EIRP"))
        compared = self.compared.get(outcome.rule)
        if outcome.unit in _DENSITIES:
            if outcome.value is None:
                return ""
            distance = self.inputs.cite((condition,), "Distance, for power density only", row.distance_mm, "mm")
            return _DENSITIES[outcome.unit].format(eirp=eirp, distance=distance)
        if compared != "exclusion-figure":
            return _COMPARED.get(compared, "").format(conducted=conducted, eirp=eirp)
        if outcome.unit == "mW":
            return conducted
        # Ties are rounded toward more exposure, and the small terms keep a tie a tie.
        whole_mm = max(5, math.ceil(row.distance_mm - 0.5))
        return f"ROUND(ROUND({conducted}+1E-9,0)/{whole_mm}*SQRT([Frequency]/1000)+1E-10,1)"

    def add_sum(self, combination: Combination, total: float, *, named: bool) -> None:
        """Add a row for each term, and one for the sum. It is `named` if its condition and market have others."""
        case = self.case(combination.condition, combination.market)
        first, against_1_mw = len(self.sums), combination.adds_powers
        for term in combination.terms:
            formula = self._conducted(term.row) if against_1_mw else self._term(combination, term)
            cells = {
                "Term": live(term.share, formula) if formula else given(term.share),
                "Part of the period": given(term.weight),
                "Ratio": _judged(term.share * term.weight, "[Term]*[Part of the period]")["Ratio"],
            }
            self.sums.add(case | naming(term.row.power) | cells)
        name, formula = "Sum, over 1 mW" if against_1_mw else "Sum", f"SUM({self.sums.span('Ratio', first)})"
        if against_1_mw and combination.reason:
            name, formula = "Highest power, over 1 mW", self._highest_power(combination, total)
        remarks = [radios_text(combination.radios) if named else "", combination.qualifiers]
        cells = {
            "Radio": Cell(name),
            **_judged(total, formula),
            "Verdict in the report": sum_verdict(self.evaluation, combination),
        }
        if combination.by_separation:
            remarks.append(combination.reason)
            cells["Ratio"] = replace(cells["Ratio"], tone=cells["Verdict in the report"].tone)
            cells["Over 1"] = Cell(_BY_SPLSR, formula=f'IF({_OVER},"{_BY_SPLSR}","no")')
        self.sums.add(case | cells | {"Remark": text(sentence("; ".join(filter(None, remarks))))}, worst=True)

    def _conducted(self, row: Row) -> str:
        return self.powers.at("Conducted", power_key(row.power))

    def _highest_power(self, combination: Combination, highest_mw: float) -> str:
        """Return its formula, or nothing for a radio whose modes add up to a total that no single row shows."""
        place = combination.condition, combination.market
        rows = (row for radio in combination.radios for row in self.judged[*place, radio])
        if (highest := next((row for row in rows if math.isclose(row.power.conducted_mw, highest_mw)), None)) is None:
            return ""
        cited = dict.fromkeys(map(self._conducted, (highest, *(term.row for term in combination.terms))))
        return f"MAX({','.join(cited)})"

    def _term(self, combination: Combination, term: Term) -> str:
        """Return the term's formula, or nothing if it does not follow from the ratio that its row shows."""
        row, outcome = term.row, term.row.term
        assert outcome is not None
        key = _result_key(combination.condition, combination.market, row, outcome)
        if key not in self.results.places:  # it enters the sum by another rule or limit than decides for it alone
            self.add_result(combination.condition, combination.market, row, outcome)
        ratio = self.results.at("Ratio", key)
        if term.share == outcome.ratio:
            return ratio
        if combination.effect == "stimulation":
            return ""
        if outcome.unit in _FIELD_UNITS:
            return f"{ratio}^2" if math.isclose(term.share, (outcome.ratio or 0) ** 2, rel_tol=1e-12) else ""
        # An exempt source enters with an estimate of its share of the limit, but only while it is exempt.
        if self.compared.get(outcome.rule) != "exclusion-figure":
            estimate = f"{term.share / (outcome.ratio or 1):.12g}*{ratio}"
        elif row.distance_mm > 50:
            estimate = f"{term.share:.12g}"
        else:
            estimate = f"{term.share / row.power.conducted_mw:.12g}*{self._conducted(row)}"
        return f"IF({ratio}>1+1E-12,MAX({ratio},{estimate}),{estimate})"
