"""Every method on every model that can do it, through a session: the truth lies within the stated uncertainty."""

import pytest
from attempts import BLE, LOSS_DB, signal
from benches import bench_text, device_text, plan_of

from rfverdict.acquire.bench.session import open_session
from rfverdict.acquire.methods.burst_power import ANALYZER, METHODS
from rfverdict.sims import Cable, World, make_instrument, serve
from rfverdict.sims.analyzers import keysight as x_series
from rfverdict.sims.analyzers import rohde
from rfverdict.sims.meters import keysight, keysight_peak, nrp

SIGNALS = {"continuous": signal(), "long": signal(duty=0.7, period_s=11e-3), "packets": signal(**BLE)}
SUITED = {
    "AVGPM": SIGNALS,
    "AVGPM-G": SIGNALS,
    "PKPM1": ["packets"],
    "PKSA": ["packets"],
    "AVGSA-1": ["continuous", "long"],
    "AVGSA-2": SIGNALS,
    "AVGSA-3": SIGNALS,
    "SA-1": ["continuous", "long"],
    "SA-2": ["continuous", "long"],
}
ON_ANALYZERS = tuple(name for name, method in METHODS.items() if method.role == ANALYZER)
ABLE = {
    **dict.fromkeys(keysight.MODELS, ("AVGPM",)),
    **dict.fromkeys(nrp.MODELS, ("AVGPM", "AVGPM-G")),
    **dict.fromkeys(nrp.ATTENUATORS_DB, ("AVGPM",)),
    **dict.fromkeys(keysight_peak.MODELS, ("AVGPM", "AVGPM-G", "PKPM1")),
    **dict.fromkeys([*x_series.MODELS, *rohde.MODELS], ON_ANALYZERS),
}


def test_no_method_is_left_out():
    assert {method for methods in ABLE.values() for method in methods} == set(METHODS)


@pytest.mark.parametrize("model", ABLE)
def test_the_error_is_within_the_stated_uncertainty(model, tmp_path):
    world = World(1)
    cases = {f"{method} {name}": (method, SIGNALS[name]) for method in ABLE[model] for name in SUITED[method]}
    modes = [
        {
            "name": name,
            "method": method,
            "frequencies_mhz": [sent.frequency_mhz],
            "bandwidth_mhz": sent.bandwidth_mhz,
            "test_duty_percent": 100 * sent.duty,
        }
        for name, (method, sent) in cases.items()
    ]

    def operator(request):
        world.signal = next((sent for name, (_, sent) in cases.items() if f", {name}," in request), None)

    with serve(make_instrument(model, world, Cable("ANT0", LOSS_DB))) as address:
        path = {"port": "ANT0", "instrument": "it", "loss_db": LOSS_DB}
        bench = bench_text({"it": {"resource": address.resource}}, [path], control="operator", start=None, stop=None)
        with open_session(
            plan_of(tmp_path, device_text(*modes), bench), ask=lambda prompt: operator(prompt.request)
        ) as session:
            readings = list(session.readings())

    assert [reading.failure for reading in readings] == [None] * len(cases)
    for reading in readings:
        found, (method, sent) = reading.measurement, cases[reading.point.mode]
        true_dbm = sent.peak_dbm("ANT0") if found.kind == "peak" else sent.power_dbm["ANT0"]
        stated_db = found.uncertainty[-1].value
        assert found.method == method
        assert abs(found.burst_power_dbm - true_dbm) <= stated_db, reading.point
        assert stated_db < 0.7 or method == "AVGSA-3"  # a wide figure would cover anything
