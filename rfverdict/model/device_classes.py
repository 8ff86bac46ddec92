"""The kinds of device to which radio rules give different caps."""

from typing import Literal

DeviceClass = Literal[
    "digital",
    "hopping",
    "hopping-few-channels",
    "point-to-point",
    "client",
    "access-point",
    "standard-power",
    "standard-power-client",
    "very-low-power",
    "power-control",
    "no-power-control",
    "hand-held",
    "mobile",
]
