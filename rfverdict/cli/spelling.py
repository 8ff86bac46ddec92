"""Spell out what an output's encoding lacks, as that of a file or a pipe on Windows lacks π."""

import codecs
import io
import sys

_HANDLER = "rfverdict-spelling"
_SPELLINGS = {
    "π": "pi",
    "√": "sqrt",
    "Σ": "Sum",
    "λ": "lambda",
    "Γ": "Gamma",
    "Δ": "Delta",
    "σ": "sigma",
    "Ω": "ohm",
    "−": "-",
    "─": "-",
    "–": "-",
    "≤": "<=",
    "≥": ">=",
    "±": "+/-",
    "×": "x",
    "·": "*",
    "²": "^2",
    "°": "deg",
    "μ": "u",
    "µ": "u",
    "…": "...",
    "†": "+",
    "§": "s.",
}


def spell_what_is_lacking() -> None:
    codecs.register_error(_HANDLER, _spelt)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def _spelt(error: UnicodeError) -> tuple[str, int]:
    """Any other character is given by its number, so that two names in another script stay different."""
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(_SPELLINGS.get(each) or ascii(each)[1:-1] for each in lacking), error.end
