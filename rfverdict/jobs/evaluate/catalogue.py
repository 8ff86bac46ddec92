"""The rules and markets on offer."""

from dataclasses import asdict
from typing import Any

from rfverdict.evaluate.results import MarketInfo, RuleInfo
from rfverdict.evaluate.rules import MARKETS, RULES
from rfverdict.model.errors import InputError, suggestion


def list_rules(only: str | None = None) -> list[RuleInfo]:
    if only is None:
        return [rule.info for rule in RULES.values()]
    if only.lower() not in RULES:
        raise InputError(f"unknown rule {only!r}; {suggestion(only.lower(), RULES)}")
    return [RULES[only.lower()].info]


def list_markets() -> dict[str, tuple[MarketInfo, list[str]]]:
    """Each market with the ids of its rules."""
    return {market.info.id: (market.info, [rule.id for rule in market.rules]) for market in MARKETS.values()}


def rule_json(rule: RuleInfo) -> dict[str, Any]:
    doubts = [doubt._asdict() for doubt in rule.unconfirmed]
    return asdict(rule) | {"unconfirmed": doubts, "status": "unconfirmed" if doubts else "confirmed"}
