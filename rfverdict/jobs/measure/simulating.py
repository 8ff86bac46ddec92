"""Serve simulated instruments on this computer."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from rfverdict.model.errors import BenchError, InputError, suggestion
from rfverdict.sims import MODELS, LineDevice, demo_bench, serve, standalone
from rfverdict.sims.server import LINKS

WHOLE_BENCH = "bench"


@contextmanager
def simulate(model: str, port: int = 0, *, link: str = "socket") -> Iterator[dict[str, str]]:
    """Serve simulated instruments on 127.0.0.1, and give their VISA resources by name.

    Args:
        model: An instrument, or "bench" for the demo's meter, its analyzer, the product's console and its Direct Test
            Mode, on consecutive ports. The last two are given as URLs for a serial port.
        port: The first TCP port. 0 takes any that are free.
        link: The instruments' protocol: "socket", "vxi11" or "hislip".
    """
    if link not in LINKS:
        raise InputError(f"there is no link {link!r}; {suggestion(link, LINKS)}")
    with ExitStack() as servers:
        resources = {}
        for offset, (name, device) in enumerate(_devices(model).items()):
            wanted, serial = port + offset if port else 0, name in ("console", "dtm")
            try:
                address = servers.enter_context(serve(device, wanted, "socket" if serial else link))
            except (OSError, OverflowError) as error:
                raise BenchError(f"port {wanted} cannot be used: {getattr(error, 'strerror', error)}") from None
            resources[name] = address.url if serial else address.resource
        yield resources


def _devices(model: str) -> dict[str, LineDevice]:
    if model.lower() == WHOLE_BENCH:
        bench = demo_bench()
        return {"meter": bench.meter, "analyzer": bench.analyzer, "console": bench.console, "dtm": bench.test_mode}
    try:
        return {model.upper(): standalone(model)}
    except ValueError:
        known = suggestion(model.upper(), [WHOLE_BENCH, *MODELS])
        raise InputError(f"there is no simulator of {model!r}; {known}") from None
