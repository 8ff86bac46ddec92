"""The keys of a device file as a report's reader would say them. A new key reads well without an entry here."""

_UNITS = {
    "dbuv_m": "dBµV/m",
    "w_kg": "W/kg",
    "w_m2": "W/m²",
    "v_m": "V/m",
    "a_m": "A/m",
    "percent": "%",
    **{unit.lower(): unit for unit in ("dBm", "dBi", "dBd", "dB", "mW", "W", "A", "GHz", "MHz", "kHz", "Hz")},
    **{unit: unit for unit in ("mm", "cm", "m", "ms", "s")},
}
_CAPITALS = ("eirp", "erp", "sar", "mimo", "gsm", "lte", "tdd", "fcc", "ic", "id", "pmn", "hvin", "fvin", "hmn", "cdd")
_WORDS = {
    **{word: word.upper() for word in _CAPITALS},
    "duty": "duty cycle",
    "min": "least",
    "max": "highest",
    "config": "configuration",
    "1g": "1 g",
    "10g": "10 g",
}
_PHRASES = {
    "e": "electric field",
    "h": "magnetic field",
    "absorbed": "absorbed density",
    "over_1cm2": "density over 1 cm²",
    "tune_up": "tune-up",
    "tune_up_for": "what the tune-up is for",
    "power_kind": "kind of power",
    "radiated_with": "antenna on which the EIRP was read",
    "co_location": "co-location",
    "evaluated": "result from elsewhere",
    "simultaneous": "simultaneous transmission",
    "take_turns": "radios that take turns",
    "together": "radios that transmit together",
    "modes_add": "modes add up",
    "rules_checked": "check of a rule's values",
    "table_answers": "answers about the power table",
    "load_touches": "the load touches the charger",
    "measure": "to be measured",
    "set": "set of antennas",
}


def key_words(key: str) -> str:
    """Such as "duty cycle (%)" for `duty_percent`."""
    ending = next((ending for ending in _UNITS if key.endswith(f"_{ending}")), None)
    name = key.removesuffix(f"_{ending}") if ending else key
    if name.endswith("_basis"):
        return f"basis for the {key_words(name.removesuffix('_basis'))}"
    words = _PHRASES.get(name) or " ".join(_WORDS.get(word, word) for word in name.split("_"))
    return f"{words} ({_UNITS[ending]})" if ending else words
