"""The statement for the product's user manual, in English or French, and the label of a host."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rfverdict.evaluate.results import Evaluation, Region
from rfverdict.model.device import Condition, Device
from rfverdict.model.power import PORTABLE_MM
from rfverdict.model.terms import Language
from rfverdict.report.blocks import section
from rfverdict.report.document import Paragraph, Section
from rfverdict.report.sections.categories import antenna_text, is_near, separation_text
from rfverdict.report.wording import standard

_LANGUAGES: tuple[Language, ...] = ("en", "fr")
_TITLE = "Statement for the user manual"
_CONTACT_MM = 5  # the rules take any smaller distance as this, and no user can keep it
_LABELS = {"fcc_id": "FCC ID", "ic_id": "IC"}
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
    "trained": (
        "people who are trained to control their exposure",
        "les personnes formées à maîtriser leur exposition",
    ),
    "apart": (
        "Install and use it with at least {distance} between {source} and {body}.",
        "Installez-le et utilisez-le en gardant au moins {distance} entre {source} et {body}.",
    ),
    "near": (
        "While it is in use, keep at least {distance} between {source} and {body}.",
        "Pendant son utilisation, gardez au moins {distance} entre {source} et {body}.",
    ),
    "worn apart": (
        "Wear it only with an accessory that keeps at least {distance} between {source} and {body}.",
        "Ne le portez qu’avec un accessoire qui maintient au moins {distance} entre {source} et {body}.",
    ),
    "as worn": (
        "It was evaluated as it is worn, with {distance} between its antennas and {body}.",
        "Il a été évalué tel qu’il est porté, avec {distance} entre ses antennes et {body}.",
    ),
    "ear": ("It is made to be worn in or on the ear.", "Il est conçu pour être porté dans ou sur l’oreille."),
    "head": ("It is made to be worn on the head.", "Il est conçu pour être porté sur la tête."),
    "body": ("It is made to be worn on the body.", "Il est conçu pour être porté sur le corps."),
    "wrist": ("It is made to be worn on the wrist.", "Il est conçu pour être porté au poignet."),
    "hand": ("It is made to be held in the hand.", "Il est conçu pour être tenu à la main."),
    "antennas": ("its antennas", "ses antennes"),
    "equipment": ("the equipment", "l’appareil"),
    "touching": (
        "It may be used in contact with {body}, and no distance needs to be kept.",
        "Il peut être utilisé en contact avec {body}, sans distance à respecter.",
    ),
    "touching, but": ("It may be used in contact with {body}.", "Il peut être utilisé en contact avec {body}."),
    "implant": ("It was evaluated as an implant.", "Il a été évalué en tant qu’implant."),
    "head-body": ("the body", "le corps"),
    "limb": ("the limbs", "les membres"),
    "limbs only": (
        "This does not cover use near the head or trunk.",
        "Cela ne couvre pas l’utilisation près de la tête ou du tronc.",
    ),
    "port": (
        "The antenna {port} must stay at least {distance} away.",
        "L’antenne {port} doit rester à au moins {distance} de distance.",
    ),
    "alone": (
        "Use only the approved antennas, and do not place or operate it together with another transmitter.",
        "N’utilisez que les antennes approuvées, et ne l’installez ni ne l’utilisez avec un autre émetteur.",
    ),
    "alone, no antennas": (
        "Do not place or operate it together with another transmitter.",
        "Ne l’installez ni ne l’utilisez avec un autre émetteur.",
    ),
    "sets": (
        "Fit each set of antennas as a whole, and do not mix antennas from different sets.",
        "Installez chaque jeu d’antennes au complet, et ne mélangez pas les antennes de jeux différents.",
    ),
}


def manual_section(
    evaluation: Evaluation, *, draft: bool, languages: Sequence[Language] = _LANGUAGES
) -> Section | None:
    if not evaluation.verdict.passes:
        return section(_TITLE, standard("no-statement"))
    conditions = evaluation.device.conditions
    blocks: list[Paragraph] = []
    for condition in conditions:
        if len(conditions) > 1:
            models = [
                m.variant.model for m in evaluation.family if any(p.condition == condition.name for p in m.places)
            ]
            whose = f", for {', '.join(models)}" if len(models) < len(evaluation.family) else ""
            blocks.append(Paragraph(f"{condition.name}{whose}:"))
        regions = list(dict.fromkeys(evaluation.regions[market] for market in condition.markets))
        name = "statement-apart" if condition.distance_mm > _CONTACT_MM else "statement-contact"
        for language in languages:
            sentences = " ".join(_sentences(evaluation.device, condition, regions, language))
            statement = standard(name if language == "en" else f"{name}-{language}", sentences)
            blocks.append(replace(statement, style="quote", language=language))
        blocks += _contact_caveat(evaluation, condition) if draft else ()
    return section(_TITLE, *blocks, *_labels(evaluation))


def _sentences(device: Device, condition: Condition, regions: list[Region], language: Language) -> Iterator[str]:
    words = {key: both[_LANGUAGES.index(language)] for key, both in _WORDS.items()}
    markets = words["and"].join(region.french if language == "fr" else region.english for region in regions)
    others = [each for each in device.conditions if set(each.markets) & set(condition.markets)]
    beside_public = condition.population == "occupational" and any(each.population == "general" for each in others)
    yield words["meets"].format(markets=markets, population=words["trained" if beside_public else condition.population])
    if condition.placement not in (None, "fixed"):
        yield words[condition.placement]
    yield words[_nearness(condition)].format(
        distance=_distance(condition.distance_mm, language),
        source=words["antennas" if all(radio.given_antennas for radio in device.radios) else "equipment"],
        body=words[condition.body],
    )
    for port, distance_mm in _further_antennas(condition).items():
        yield words["port"].format(port=antenna_text(device, port), distance=_distance(distance_mm, language))
    if all(each.body == "limb" or each.distance_mm >= PORTABLE_MM for each in others) and condition.body == "limb":
        yield words["limbs only"]
    if not is_near(condition):  # what people carry or wear is not installed, and comes near other radios
        yield words["alone" if any(radio.given_antennas for radio in device.radios) else "alone, no antennas"]
    if any(len(radio.antenna_sets) > 1 for radio in device.radios):
        yield words["sets"]


def _further_antennas(condition: Condition) -> dict[str, float]:
    least_mm = max(condition.distance_mm, _CONTACT_MM)
    return {port: mm for port, mm in condition.antenna_distances_mm.items() if mm > least_mm}


def _nearness(condition: Condition) -> str:
    if condition.implant:
        return "implant"
    if condition.distance_mm <= _CONTACT_MM:
        return "touching, but" if _further_antennas(condition) else "touching"
    if not is_near(condition):
        return "near" if condition.placement == "hand" else "apart"
    if condition.placement in ("ear", "head", "wrist"):
        return "as worn"
    return "worn apart" if condition.placement == "body" else "near"


def _contact_caveat(evaluation: Evaluation, condition: Condition) -> Iterator[Paragraph]:
    """Warn the lab where a small distance counted. Unlike a threshold of power, a SAR or a field grows nearer in."""
    rows = (row for result in evaluation.results if result.condition == condition.name for row in result.rows)
    by_distance = any(row.outcome.declared or row.outcome.stimulation for row in rows)
    if by_distance and 0 < condition.distance_mm <= _CONTACT_MM:
        distance = _distance(condition.distance_mm, "en")
        yield Paragraph(
            f"This takes {distance} as contact, and the results hold from that distance. Check that the housing "
            f"keeps it. If it does not, the manual must ask for {distance}."
        )


def _labels(evaluation: Evaluation) -> Iterator[Paragraph]:
    """Give the IDs of the modules, in the markets where they are used and for the models that have them."""
    device = evaluation.device
    used = {(result.radio, evaluation.regions[result.market].id_key) for result in evaluation.results}
    models: dict[str, list[str]] = {}
    for variant in device.family or (None,):
        lines = (
            f"Contains {label}: {getattr(module, key).removeprefix(f'{label}:').strip()}"
            for module in device.modules
            for key, label in _LABELS.items()
            if getattr(module, key)
            and any((radio, key) in used for radio in module.radios if radio in device.sets_of(variant))
        )
        if label_text := "\n".join(dict.fromkeys(lines)):
            models.setdefault(label_text, []).append(variant.model if variant else "the product")
    for label_text, names in models.items():
        yield Paragraph(f"On the label of {', '.join(names)}:")
        yield Paragraph(label_text, "quote")


def _distance(distance_mm: float, language: Language) -> str:
    """Print the distance that was evaluated, however much less would have passed."""
    shown = separation_text(distance_mm)
    return shown.replace(".", ",") if language == "fr" else shown
