"""A verdict that is traced down to its readings, on the terminal."""

from rfverdict.cli.display import layout
from rfverdict.cli.display.records import exchange, facts, findings, point, short, show_reading, steps, verdict
from rfverdict.model.evidence_json import FullReadingJson, ListedPartJson, PartJson, PortJson, SourceJson, TraceJson
from rfverdict.model.figures import quantity, ratio_text
from rfverdict.model.findings import Verdict, in_full
from rfverdict.model.stored import FOR_POWER, PURPOSE


def show_trace(trace: TraceJson) -> None:
    verdict(trace)
    layout.table(("", "Condition", "Market", "Radio", "Ratio", "Verdict"), map(_overview, trace["parts"]), right=[4])
    findings(trace["findings"])
    if trace["missing"]:
        layout.heading("Points without a current reading")
        facts({point(missing): missing["cause"] for missing in trace["missing"]})
    unshown = {reading["id"]: reading for reading in trace["readings"]}
    for part in trace["followed"]:
        layout.heading(f"> {part['condition']}, {part['edition']}, {_who(part)}: ", Verdict(part["verdict"]))
        if part["reason"]:
            layout.line(f"  {in_full(part['reason'])}")
        if part["steps"]:
            steps(part["steps"])
        for source in part["sources"]:
            _show_source(source)
            for reading_id in source["readings"]:
                if reading := unshown.pop(reading_id, None):
                    show_reading(reading)
                    exchange("The meter's own words", _meter_lines(reading))
    if trace["readings"]:
        layout.line("\n`rfverdict show ID` gives a reading's whole exchange and its uncertainty budget.")
        layout.line("`rfverdict export --reading ID --sweeps` gives its sweeps.")


def _who(part: PartJson) -> str:
    return part["radio"] or "Together"


def _overview(part: ListedPartJson) -> tuple[str, ...]:
    mark = ">" if part["followed"] else ""
    return mark, part["condition"], part["market"], _who(part), ratio_text(part["ratio"]), Verdict(part["verdict"])


def _show_source(source: SourceJson) -> None:
    declared = source["declared"]
    duty = ". ".join(filter(None, (quantity(declared["duty_percent"], "%"), declared["duty_basis"])))
    layout.heading(f"{source['radio']}, {source['mode']}, {quantity(source['frequency_mhz'], 'MHz')}")
    facts(
        {
            "Rule": f"{source['title']}, {source['clause']}" if source["title"] else source["rules"],
            "Passes if": source["formula"],
            "Declared use": f"{quantity(declared['distance_mm'], 'mm')}, {declared['population']}, {declared['body']}",
            "Declared duty": duty,
            **{f"Declared for {port['port']}": _port(port) for port in declared["ports"]},
            "Readings": ", ".join(map(short, source["readings"])) or "none: the power is declared",
        }
    )
    layout.line("")
    steps(
        step | {"source": f"reading {short(step['source'])}"} if step["source"] in source["readings"] else step
        for step in source["steps"]
    )


def _port(port: PortJson) -> str:
    parts = [f"gain {quantity(port['gain_dbi'], 'dBi')} ({port['gain_source'] or 'no source given'})"]
    if port["cable_loss_db"]:
        parts.append(f"cable loss {quantity(port['cable_loss_db'], 'dB')}")
    if port["tune_up_max_dbm"] is not None:
        parts.append(f"tune-up maximum {quantity(port['tune_up_max_dbm'], 'dBm')}")
    return ", ".join(parts)


def _meter_lines(reading: FullReadingJson) -> list[str]:
    """An analyzer's level comes from a sweep, which is listed already; a meter's is in the exchange."""
    if any(sweep["settings"].get(PURPOSE) == FOR_POWER for sweep in reading["sweeps"]) or not reading["instruments"]:
        return []
    name = reading["instruments"][0]["name"]
    return [line for line in reading["exchange"] if line[2:].startswith(f"{name}: ")]
