"""One regulator's part of a job, as its exhibit shows it."""

from collections.abc import Collection

from rfverdict.evaluate.rules import MARKETS
from rfverdict.model.device import Device
from rfverdict.model.errors import InputError


def edition_among(markets: Collection[str], market: str) -> str | None:
    """The market itself if it is listed, or else another edition of it."""
    region = MARKETS[market].region if market in MARKETS else None
    editions = (name for name in markets if name in MARKETS and MARKETS[name].region == region)
    return market if market in markets else next(editions, None)


def chosen_market(markets: Collection[str], asked: str) -> str:
    """The one of a job's markets whose exhibit is asked for."""
    if found := edition_among(markets, asked.strip().lower()):
        return found
    raise InputError(f"there is no exhibit for {asked!r}; the markets of this job are {', '.join(markets)}")


def for_regulator(device: Device, market: str) -> Device:
    """The device in that regulator's conditions alone. A condition that names another edition is not left out."""
    editions = ((condition, edition_among(condition.markets, market)) for condition in device.conditions)
    return device.having(conditions=tuple(condition.having(markets=(name,)) for condition, name in editions if name))
