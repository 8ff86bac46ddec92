"""An invented market, with one density rule and no SAR rule. This is all that a new regulator's file needs."""

import pytest

from rfverdict.evaluate.results import MarketInfo, Region
from rfverdict.evaluate.rules import MARKETS, RULES
from rfverdict.evaluate.rules.density import density_rule, levels
from rfverdict.evaluate.rules.markets import Market

_LEVELS = levels("Decree 7, Table 1", (10, 1000, "", "", "3"), (1000, 300_000, "", "", "6"))
_TIERS = {"general": _LEVELS, "occupational": _LEVELS}
ATLANTIS = Market(
    MarketInfo("atlantis", "Atlantis, Decree 7", regulator="Atlantis"),
    Region("of Atlantis", "de l’Atlantide"),
    density_rule("atlantis-mpe", "Atlantean reference levels", "Decree 7", "W/m2", _TIERS),
    "Decree 7, article 3",
    lambda frequency_mhz, use: 360,
)


@pytest.fixture
def atlantis(monkeypatch):
    """Lists the market for one test, as naming its file in `evaluate.rules` would for good."""
    monkeypatch.setitem(MARKETS, ATLANTIS.info.id, ATLANTIS)
    monkeypatch.setitem(RULES, ATLANTIS.density.id, ATLANTIS.density)
    return ATLANTIS.info.id


@pytest.fixture(params=dict.fromkeys(market.info.id for market in (*MARKETS.values(), ATLANTIS)))
def any_market(request, atlantis):
    """The name of each market in turn, the invented one too."""
    return request.param
