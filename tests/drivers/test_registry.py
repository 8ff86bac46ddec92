import re
import subprocess
import sys

import pytest
from driven import driven, overheard
from plug_ins import EXAMPLE, PAGE, RELEASED
from pytest import approx

from rfverdict.drivers import AverageMeter, registry
from rfverdict.drivers.meters import anritsu, cmw, keysight_sensors, minicircuits, nrp, radipower
from rfverdict.model.errors import BenchError, InputError
from rfverdict.sims import standalone

AVERAGE_DBM = 18 - 10.5 - 3.01


def posing(model, identity):
    overheard(sim := standalone(model), answered=lambda line, reply: identity if line == "*IDN?" else reply)
    return sim


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lays a package out as pip would, with the entry point that the manual gives."""

    def install(source):
        group, entry = re.search(r'entry-points\."(.+)"\]\n(.+)', PAGE).groups()
        (info := tmp_path / "acme_rf-1.0.dist-info").mkdir()
        (info / "METADATA").write_text("Metadata-Version: 2.1\nName: acme-rf\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[{group}]\n" + entry.replace('"', ""))
        (tmp_path / "acme_rf.py").write_text(source, encoding="utf-8")
        monkeypatch.syspath_prepend(tmp_path)

    yield install
    sys.modules.pop("acme_rf", None)


@pytest.mark.parametrize(("identity", "driver"), [(b"Acme,PM100,1,1", None), (b"Rebadged,X,1,1", "acme-meter")])
@pytest.mark.parametrize("source", [EXAMPLE, RELEASED], ids=["manual", "released"])
def test_the_driver_in_the_manual_installs_and_measures(install, source, identity, driver):
    install(source)
    with driven(posing("U2041XA", identity), driver) as meter:
        assert type(meter).__module__ == "acme_rf"
        assert isinstance(meter, AverageMeter)
        meter.zero()
        assert meter.read_average(2437, 50).level_dbm == approx(AVERAGE_DBM, abs=0.03)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import not_there", "No module named"),
        ("FAMILY = 3", "not an rfverdict.drivers.Family"),
        ("def", "SyntaxError"),
    ],
)
def test_a_broken_plug_in_is_named_and_spares_the_built_in_drivers(install, source, cause):
    install(source)
    with driven(standalone("U2000A")) as meter:
        assert meter.capability.name == "U2000A"
    with pytest.raises(BenchError, match=f"acme_rf:FAMILY.*{cause}.*acme-rf"), driven(posing("U2000A", b"Acme,PM100")):
        pass


@pytest.mark.parametrize(
    ("driver", "cause"), [("minicircuits", "did you mean 'mini-circuits'"), ("scpi-switch", "does not suit a U2000A")]
)
def test_a_wrong_driver_name_changes_nothing(driver, cause):
    lines = overheard(sim := standalone("U2000A"))
    with pytest.raises(InputError, match=cause), driven(sim, driver):
        pass
    assert set(lines) <= {"*IDN?"}


@pytest.mark.parametrize(
    ("model", "identity", "driver"),
    [
        ("NRP18S", b"Rohde&Schwarz,NRP67S,1,1", None),
        ("NRP18S", b"ROHDE&SCHWARZ,NRP40T,101033,03.50.25102101", None),
        ("U2041XA", b"Keysight Technologies,U2099XA,1,1", "keysight-meter"),
    ],
)
def test_an_unlisted_model_reads_average_power_with_a_warning(model, identity, driver):
    with driven(posing(model, identity), driver) as meter:
        reading = meter.read_average(2437, 50)
        assert (meter.capability.known, meter.capability.gated) == (False, False)
    assert reading.level_dbm == approx(AVERAGE_DBM, abs=0.03)
    assert "not known" in reading.findings[0].message


@pytest.mark.parametrize("silent", [False, True])
def test_only_an_optional_setting_may_lack_its_query(silent, monkeypatch):
    monkeypatch.setattr("driven.CONNECTING_S", 0.5)

    def lacking(query):
        overheard(
            sim := standalone("U2000A"),
            lambda line: line.replace(query, "NONE?"),
            lambda line, reply: None if silent and query in line else reply,
        )
        return driven(sim, timeout_s=0.3)

    with lacking("MRAT?") as meter:
        assert "speed" not in meter.read_average(2437, 50).settings
    with pytest.raises(BenchError, match="-113"), lacking("GAIN2:STAT?"):
        pass


def test_the_manual_lists_every_family_and_sensor():
    assert all(f"`{family.name}`" in PAGE for family in registry.FAMILIES)
    tables = keysight_sensors.SENSORS, nrp.SENSORS, anritsu.SENSORS, minicircuits.SENSORS
    for can in (*(can for table in tables for can in table.values()), anritsu.MA24106A, radipower.RPR2006, cmw.CMW):
        row = re.search(rf"^\|[^|]*\b{can.name}\b[^|]*\|(.*)", PAGE.partition("## Power meters")[2], re.MULTILINE)[1]
        figures = [float(figure) for figure in re.findall(r"[-+]?\d+\.?\d*", row)]
        assert figures[:5] == list(can[1:6])


def test_the_roles_load_no_heavy_library():
    code = "import sys; from rfverdict.drivers import Capability; print({'numpy', 'pyvisa'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"
