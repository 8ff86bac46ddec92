"""A meter with several inputs, of which one holds the sensor."""

import re

from rfverdict.sims.instrument import Setting
from rfverdict.sims.scpi import Choice, Quoted, ScpiError

# A suffix on these counts inputs. On others, such as CALCulate and READ, it counts windows.
_OF_AN_INPUT = re.compile(
    r"^(SENSE?|INIT(?:IATE)?|TRIG(?:GER)?|CAL(?:IBRATION)?|TRACE?|SERV(?:ICE)?:SENS(?:OR)?)(\d?)\b"
)
WINDOW = Setting(
    "CALCulate[1]:MATH[:EXPRession]", "shown", Quoted(Choice("(SENS1)|(SENS2)|(SENS3)|(SENS4)")), "(SENS1)"
)


def on_the_sensor(header: str, channel: int, unnumbered: tuple[str, ...] = ()) -> str:
    """Return the header without its input's number. An input with no sensor takes no command."""
    found = _OF_AN_INPUT.match(header)
    if not found or found[1].startswith(unnumbered):
        return header
    if int(found[2] or 1) != channel:
        raise ScpiError(-241)
    return found[1] + header[found.end() :]


def require_shown(shown: str, channel: int) -> None:
    if shown != f"(SENS{channel})":
        raise ScpiError(-241)
