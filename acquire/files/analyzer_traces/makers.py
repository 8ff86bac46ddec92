"""Which analyzer wrote a file, and what its maker means by settings that have no unit."""

import re

from rfverdict.acquire.files.blocks import Line
from rfverdict.acquire.files.settings import Found, settings_in

_X_SERIES_MODEL = re.compile(r"[A-Z]{1,4}\d{3,5}[\w-]*")
_MAKERS = {
    "Keysight": r"[NEM]\d{4}",
    "Rohde & Schwarz": r"FS[A-Z]|FP[A-Z]|ES[A-Z]|Z[VN][A-Z]",
    "Tektronix": r"RSA(306|[56]\d\d[AB]|[5-7]1\d\d[AB])",
    "Rigol": "[DR]SA",
    "Siglent": r"S[SVH]A\d",
    "Anritsu": r"M[ST]\d{4}|S\d{3}[A-Z]",
}
# Siglent's microseconds are inferred from its files. Any other unit would make the sweep longer, so this is cautious.
_SWEEP_TIME_UNIT_S = {"Keysight": 1, "Siglent": 1e-6}
_SHORTEST_SWEEP_S, _LONGEST_SWEEP_S = 1e-6, 16_000


def model_in(header: list[Line], decimal: str) -> str:
    """Return the model. An X-series file has it unnamed beside the firmware, and an N9340B in a folder's name."""
    if model := settings_in(header, decimal).get("model"):
        return str(model).removeprefix("R&S").strip()
    cells = [cell for line in header[:8] for cell in line.cells[1:2]]
    bare = next((cell for cell in cells if _X_SERIES_MODEL.fullmatch(cell.upper())), "")
    folder = re.search(r"/(N93\d\d)DATA/", " ".join(cells))
    return bare or (folder[1] if folder else "")


def maker_of(model: str) -> str:
    return next((maker for maker, pattern in _MAKERS.items() if re.match(pattern, model.upper())), "")


def as_meant(stated: Found, model: str) -> Found:
    """Return the settings that can be relied on. A sweep time in doubt stays under `sweep_time`, as it was written."""
    settings, maker = dict(stated), maker_of(model)
    if "function" in settings:
        settings.setdefault("trace_mode", settings.pop("function"))
    if "sweep_time" in settings and maker in _SWEEP_TIME_UNIT_S:
        written = settings.pop("sweep_time") if maker == "Keysight" else settings["sweep_time"]
        settings["sweep_time_s"] = float(written) * _SWEEP_TIME_UNIT_S[maker]
    if not _SHORTEST_SWEEP_S <= float(settings.get("sweep_time_s", 1)) <= _LONGEST_SWEEP_S:
        settings.setdefault("sweep_time", settings.pop("sweep_time_s"))
    # Anritsu's handhelds write the unit as a code, in which 0 is dBm, and frequencies in MHz.
    if code := re.fullmatch(r"(\d+)(?:[.,]0*)?", str(settings.get("y_unit", ""))):
        settings["y_unit"] = f"unit code {code[1]}" if code[1].strip("0") else "dBm"
        for key in {"start_hz", "stop_hz", "center_hz", "span_hz"} & set(settings):
            settings[key] = float(settings[key]) * 1e6
        # Their bandwidths are not confirmed to be the ones in use, so the person is asked.
        settings = {key: value for key, value in settings.items() if key not in ("rbw_hz", "vbw_hz")}
    if (code or maker == "Anritsu") and settings.get("offset_db"):
        del settings["offset_db"]  # it may stand for a gain or for a loss
    return settings
