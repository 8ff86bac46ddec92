"""Every method on every model that can do it, through a session: the truth lies within the stated uncertainty."""

import pytest
from attempts import BLE, LOSS_DB, signal
from benches import bench_text, device_text, plan_of

from rfverdict.acquire.bench.session import open_session
from rfverdict.acquire.methods.burst_power import ANALYZER, METHODS
from rfverdict.sims import Cable, World, make_instrument, serve

SIGNALS = {"continuous": signal(), "long": signal(duty=0.7, period_s=11e-3), "packets": signal(**BLE)}
CARRIER = {"carrier": signal(shape="cw", bandwidth_mhz=1)}
SUITED = {
    "AVGPM": SIGNALS,
    "CW": ["carrier"],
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
UNTRIGGERED = tuple(name for name in ON_ANALYZERS if not name.endswith("SA-1"))
# Siblings differ only in their ranges, which the drivers' contract tests hold to the simulators'.
ABLE = {
    **dict.fromkeys(["U2000A", "U2001B", "U2002H", "U2041XA", "L2053XA", "U8481A"], ("AVGPM", "CW")),
    **dict.fromkeys(["N1913B", "N1914A", "E4416A", "E4418B", "NRP18S-10", "NRP18S-25"], ("AVGPM",)),
    **dict.fromkeys(["NRX", "CMW500", "ML2495A", "MA24106A", "RPR2006", "PWR-6RMS-RC"], ("AVGPM", "CW")),
    "PWR-8GHS-RC": ("CW",),
    **dict.fromkeys(["NRP8S", "NRP50SN"], ("AVGPM", "AVGPM-G")),
    **dict.fromkeys(["U2021XA", "U2044XA", "U2063XA", "N1911A", "N1912A"], ("AVGPM", "AVGPM-G", "PKPM1")),
    **dict.fromkeys(["N9000A", "N9040B", "FSW", "FSV", "FSV3000", "FSVR", "FPS", "ESR", "ESW"], ON_ANALYZERS),
    **dict.fromkeys(["E4440A", "FSU", "FPL"], UNTRIGGERED),
}


def test_no_method_is_left_out():
    assert {method for methods in ABLE.values() for method in methods} == set(METHODS)


@pytest.mark.parametrize("model", ABLE)
def test_the_error_is_within_the_stated_uncertainty(model, tmp_path):
    world = World(1)
    cases = {
        f"{method} {name}": (method, (SIGNALS | CARRIER)[name]) for method in ABLE[model] for name in SUITED[method]
    }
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
        # A wide figure would cover anything.
        assert stated_db - found.settings.get("modulation_error_db", 0) < 0.7 or method == "AVGSA-3"
