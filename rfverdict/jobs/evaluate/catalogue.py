"""The rules and markets on offer."""

from rfverdict.evaluate.rules import MARKETS, RULES
from rfverdict.jobs.as_json import by_field
from rfverdict.model.command_json import MarketRulesJson, RuleJson, RulesJson
from rfverdict.model.errors import InputError, suggestion


def list_rules(rule: str | None = None) -> RulesJson:
    """Return the rules with their clauses and ranges, and the markets with the ids of their rules.

    Args:
        rule: The id of the only rule to list.
    """
    if rule is not None and rule.lower() not in RULES:
        raise InputError(f"unknown rule {rule!r}; {suggestion(rule.lower(), RULES)}")
    rules = [each.info for each in RULES.values()] if rule is None else [RULES[rule.lower()].info]
    markets = {market.info.id: market for market in MARKETS.values()}  # once each, though some have two names
    return {
        "rules": [by_field(RuleJson, r, status="unconfirmed" if r.unconfirmed else "confirmed") for r in rules],
        "markets": [by_field(MarketRulesJson, m.info, rules=[r.id for r in m.rules]) for m in markets.values()],
    }
