"""What is known of each Keysight sensor. docs/drivers.md marks the figures that are not confirmed."""

import re

from rfverdict.drivers.meters.guarded import unlisted
from rfverdict.drivers.roles import Capability

WITHOUT_FACTORS = re.compile(r"848\w+|[ABDH]")  # the 8480 series, of which a meter may know only the letter
ON_REFERENCE = re.compile(r"N?848\w+|[ABDH]|E(44|93|CP-)\w+")
_CARRIER_ONLY = re.compile(r"E441[23]A|ECP-E(18|26)A")
_QUICK_WINDOW_S = 0.04  # one reading at normal speed

# Each row has the models, then the range in MHz, the range in dBm and the damage level.
_AVERAGING = (
    ("U2000A E9300A", 10, 18_000, -60, 20, 25),
    ("U2001A E9301A", 10, 6_000, -60, 20, 25),
    ("U2002A", 50, 24_000, -60, 20, 25),
    ("U2004A E9304A", 0.009, 6_000, -60, 20, 25),
    ("U2000H E9300H", 10, 18_000, -50, 30, 33),
    ("U2001H E9301H", 10, 6_000, -50, 30, 33),
    ("U2002H", 50, 24_000, -50, 30, 33),
    ("U2000B E9300B", 10, 18_000, -30, 44, 45),
    ("U2001B E9301B", 10, 6_000, -30, 44, 45),
    ("U2041XA U2051XA L2051XA", 10, 6_000, -70, 26, 29),
    ("U2043XA U2052XA L2052XA", 10, 18_000, -70, 26, 29),
    ("U2053XA L2053XA", 10, 33_000, -70, 26, 29),
    ("U2054XA L2054XA", 10, 40_000, -70, 20, 20),
    ("U2055XA L2055XA", 10, 50_000, -70, 20, 20),
    ("U2056XA L2056XA", 10, 54_000, -70, 20, 20),
    ("U2057XA L2057XA", 10, 67_000, -70, 15, 15),
    ("U8481A", 10, 18_000, -35, 20, 25),
    ("U8485A", 10, 33_000, -35, 20, 25),
    ("U8487A", 10, 50_000, -35, 20, 25),
    ("U8488A", 10, 67_000, -35, 20, 25),
    ("U8489A", 10, 120_000, -35, 20, 25),
)
# These end in the video bandwidth in MHz.
_PEAK = (
    ("U2021XA N1921A", 50, 18_000, -35, 20, 23, 30),
    ("U2022XA N1922A", 50, 40_000, -35, 20, 23, 30),
    ("U2042XA U2061XA L2061XA", 10, 6_000, -70, 26, 29, 5),
    ("U2044XA U2062XA L2062XA", 10, 18_000, -70, 26, 29, 5),
    ("U2063XA L2063XA", 10, 33_000, -70, 26, 29, 5),
    ("U2049XA", 10, 33_000, -70, 20, 20, 5),
    ("U2064XA L2064XA", 10, 40_000, -70, 20, 20, 5),
    ("U2065XA L2065XA", 10, 50_000, -70, 20, 20, 5),
    ("U2066XA L2066XA", 10, 54_000, -70, 20, 20, 5),
    ("U2067XA L2067XA", 10, 67_000, -70, 15, 15, 5),
)
SENSORS = {name: Capability(name, *row[1:]) for row in _AVERAGING for name in row[0].split()} | {
    name: Capability(name, *row[1:6], gated=True, trace=True, video_bandwidth_mhz=row[6])
    for row in _PEAK
    for name in row[0].split()
}
# What a rehearsal's meter calls its sensor. No real one has such ranges.
_REHEARSED = Capability("SIMULATED", 0, 1e6, -70, 26, 29, gated=True, trace=True, video_bandwidth_mhz=10_000)


def capability_of(sensor: str) -> Capability:
    known = _REHEARSED if sensor == _REHEARSED.name else SENSORS.get(sensor)
    carrier_only = bool(_CARRIER_ONLY.fullmatch(sensor))
    return (known or unlisted(sensor))._replace(quick_window_s=_QUICK_WINDOW_S, carrier_only=carrier_only)


def lowest_trigger_dbm(sensor: Capability) -> float:
    """Only the P-series' figure is confirmed. Sensors of a wide range are taken to reach 5 dB lower."""
    return -40 if sensor.name == _REHEARSED.name else -25 if sensor.low_dbm <= -70 else -20
