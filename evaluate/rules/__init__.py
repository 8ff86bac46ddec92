"""Every rule and market, one file to a regulator. `f` is in MHz, `F` in GHz, `P` is conducted power."""

from rfverdict.evaluate.power.array_gain import UNCONFIRMED_GAIN
from rfverdict.evaluate.rules import europe, fcc, icnirp, ised, kdb447498
from rfverdict.evaluate.rules.base import Rule
from rfverdict.evaluate.rules.markets import Market

_FILES = (fcc, kdb447498, ised, europe, icnirp)
_DEFINED = [value for file in _FILES for name, value in vars(file).items() if not name.startswith("_")]
_TODAYS_FIRST = sorted((m for m in _DEFINED if isinstance(m, Market)), key=lambda m: bool(m.info.superseded_by))

RULES = {rule.id: rule for rule in _DEFINED if isinstance(rule, Rule)}
MARKETS = {m.info.id: m for m in _TODAYS_FIRST} | {m.alias: m for m in _DEFINED if isinstance(m, Market) and m.alias}
DEFAULT_MARKETS = (fcc.MARKET.info.id, ised.ISSUE_6.info.id)
_UNCONFIRMED = [values for rule in RULES.values() for values in rule.info.unconfirmed]
_UNCONFIRMED += [values for market in MARKETS.values() for values in market.unconfirmed]
UNCONFIRMED = {values.key: values for values in (*_UNCONFIRMED, UNCONFIRMED_GAIN)}
# Files that record a check of these still open.
CONFIRMED_SINCE = frozenset({"eu-occupational", "eu-sum"})
