"""The words in which a regulator expects an exhibit to speak. Each regulator's file gives its own."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from rfverdict.model.power import Population

Language = Literal["en", "fr"]


class Category(NamedTuple):
    """A class of device, by how near people come to it."""

    name: str
    clause: str
    meaning: str  # whole sentences, which say that the device is of this class, and why


@dataclass(frozen=True)
class Terms:
    law: tuple[str, ...] = ()  # what the exhibit shows to be met; left out, the market's title
    guidance: tuple[str, ...] = ()
    standards: Mapping[str, str] = field(default_factory=dict)  # the product standard and method, by the rule's id
    near: Category | None = None  # inside 20 cm
    far: Category | None = None
    fixed: Category | None = None  # from 20 cm, and installed in one place
    populations: Mapping[Population, str] = field(
        default_factory=lambda: {"general": "General public", "occupational": "Workers"}
    )
    exempts: bool = False  # whether a low power frees a device from evaluation, or is itself the proof that it complies
    shows_field: bool = False  # whether a density is given in V/m too
    languages: tuple[Language, ...] = ("en",)  # of the statement for the user manual
    to_check: str = ""  # which of these citations are not confirmed, for a draft
