"""The table of settings that tuning has found."""

from rfverdict.cli.display import layout
from rfverdict.model.command_json import TunedChannelJson, TunedPortJson, TuningJson
from rfverdict.model.figures import ABSENT

_REMARKS = {"under": "More than 2 dB under its tune-up maximum", "over": "Over its ceiling even at the weakest setting"}


def show_tuning(found: TuningJson) -> None:
    goal = "passes" if found["goal"] == "pass" else "stays inside the tune-up window"
    layout.heading(f"{'SIMULATED: ' if found['simulated'] else ''}The highest setting that {goal}")
    headings = "Radio", "Mode", "MHz", "Setting", "Power and ceiling, dBm", "Readings", "Remark"
    layout.table(headings, map(_row, found["channels"]), right=(2, 3, 5))
    for finding in found["findings"]:
        layout.line(f"{finding['severity']}: {finding['message']}")
    layout.line("These steps are no results. Give each setting as power_setting in the device file, and then measure.")


def _row(channel: TunedChannelJson) -> tuple[str, ...]:
    ports = channel["ports"]
    return (
        channel["radio"],
        channel["mode"],
        f"{channel['frequency_mhz']:g}",
        channel["power_setting"] or ABSENT,
        "\n".join(map(_port, ports)),
        str(sum(len(port["steps"]) for port in ports)),
        channel["failure"] or _REMARKS.get(channel["status"], ""),
    )


def _port(port: TunedPortJson) -> str:
    level = "not read at it," if port["burst_power_dbm"] is None else f"{port['burst_power_dbm']:.2f} of"
    return f"{port['port']}: {level} {port['ceiling_dbm']:.2f}"
