"""Every rule, one file to a regulator. `f` is in MHz, `F` in GHz, `P` is conducted power."""

from rfverdict.evaluate.rules import europe, fcc, icnirp, ised, kdb447498
from rfverdict.evaluate.rules.base import Rule

RULES = {
    rule.id: rule
    for module in (fcc, kdb447498, ised, europe, icnirp)
    for name, rule in vars(module).items()
    if isinstance(rule, Rule) and not name.startswith("_")
}
UNCONFIRMED = {doubt.key: doubt for rule in RULES.values() for doubt in rule.info.unconfirmed}
