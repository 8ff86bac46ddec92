"""The statement for the product's user manual, in English and French."""

from collections.abc import Iterator
from typing import Literal

from rfverdict.evaluate.results import Evaluation, Region
from rfverdict.model.device import Condition
from rfverdict.model.figures import figure
from rfverdict.report.blocks import section
from rfverdict.report.document import Paragraph, Section

Language = Literal["en", "fr"]
_LANGUAGES: tuple[Language, ...] = ("en", "fr")
_TITLE = "Statement for the user manual"
_WORDS = {
    "meets": (
        "This equipment meets the radio-frequency exposure requirements {markets} for {population}.",
        "Cet appareil respecte les exigences {markets} sur l’exposition aux radiofréquences pour {population}.",
    ),
    "and": (" and ", " et "),
    "general": ("the general public", "le grand public"),
    "occupational": (
        "occupational use only, by people who are trained to control their exposure",
        "un usage professionnel seulement, par des personnes formées à maîtriser leur exposition",
    ),
    "apart": (
        "Install and use it with at least {distance} between its antennas and {body}.",
        "Installez-le et utilisez-le en gardant au moins {distance} entre ses antennes et {body}.",
    ),
    "touching": ("It may be used in contact with {body}.", "Il peut être utilisé en contact avec {body}."),
    "implant": ("It was evaluated as an implant.", "Il a été évalué en tant qu’implant."),
    "head-body": ("the body", "le corps"),
    "limb": ("the limbs", "les membres"),
    "limbs only": (
        "This does not cover use near the head or trunk.",
        "Cela ne couvre pas l’utilisation près de la tête ou du tronc.",
    ),
    "port": (
        "For antenna {port}, the distance is {distance}.",
        "Pour l’antenne {port}, la distance est de {distance}.",
    ),
    "alone": (
        "Use only the approved antennas, and do not place or operate it together with another transmitter.",
        "N’utilisez que les antennes approuvées, et ne l’installez ni ne l’utilisez avec un autre émetteur.",
    ),
}


def manual_section(evaluation: Evaluation) -> Section | None:
    if not evaluation.verdict.passes:
        return section(_TITLE, Paragraph("No statement can be given, because this report does not show compliance."))
    conditions = evaluation.device.conditions
    blocks = []
    for condition in conditions:
        if len(conditions) > 1:
            blocks.append(Paragraph(f"{condition.name}:"))
        regions = list(dict.fromkeys(evaluation.regions[market] for market in condition.markets))
        for language in _LANGUAGES:
            blocks.append(Paragraph(" ".join(_sentences(condition, regions, language)), "quote", language=language))
    return section(_TITLE, *blocks)


def _sentences(condition: Condition, regions: list[Region], language: Language) -> Iterator[str]:
    words = {key: both[_LANGUAGES.index(language)] for key, both in _WORDS.items()}
    markets = words["and"].join(region.french if language == "fr" else region.english for region in regions)
    yield words["meets"].format(markets=markets, population=words[condition.population])
    distance = _distance(condition.distance_mm, language)
    nearness = "apart" if condition.distance_mm else "touching"
    yield words["implant" if condition.implant else nearness].format(distance=distance, body=words[condition.body])
    for port, distance_mm in condition.antenna_distances_mm.items():
        if distance_mm > condition.distance_mm:
            yield words["port"].format(port=port, distance=_distance(distance_mm, language))
    if condition.body == "limb":
        yield words["limbs only"]
    yield words["alone"]


def _distance(distance_mm: float, language: Language) -> str:
    """Print the distance that was evaluated, however much less would have passed."""
    shown = f"{figure(distance_mm / 10, 8)} cm" if distance_mm >= 100 else f"{figure(distance_mm, 8)} mm"
    return shown.replace(".", ",") if language == "fr" else shown
