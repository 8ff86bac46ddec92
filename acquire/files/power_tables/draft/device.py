"""The draft as a whole: the product, its open questions, and which radios transmit together."""

import re
from collections.abc import Iterator, Mapping, Sequence

from rfverdict.acquire.files.power_tables.draft.antennas import antennas
from rfverdict.acquire.files.power_tables.draft.modes import mimo_of, modes_of, same_channel, span_mhz, written
from rfverdict.acquire.files.power_tables.draft.toml import OPEN, one_line, source, toml
from rfverdict.acquire.files.power_tables.radios import CELLULAR, grouped, is_cellular_band, radios_of
from rfverdict.model.listed_together import radios_meant, terms_in
from rfverdict.model.tables import PowerTable, TablePoint
from rfverdict.model.technologies import UNNAMED_RADIO

Radios = Mapping[str, Sequence[TablePoint]]
_MOST_NOTES = 12


def draft_device(table: PowerTable) -> str:
    radios = radios_of(table.points)
    together, unclear = _together(table, radios)
    lines = [
        f"# Drafted from {one_line(table.name)}. Fill in each open place, then evaluate it with that table.",
        *_notes(table),
        "\n[device]",
        *_identity(table),
        '\n[[condition]]\nname = "Normal use"',
        f"# distance_mm = 200             # {OPEN} how near people come to the antennas",
        f'# markets = ["fcc", "ised"]     # {OPEN} `rfverdict rules` lists them all',
    ]
    if questions := [*_questions(table, radios), *unclear]:
        remark = f"{OPEN} there is no verdict until each is taken out, with its answer in table_answers"
        lines += [f"\n[assessment]  # {remark}", f"open_questions = {toml(questions)}"]
    if together:
        basis = f"{source(table, table.combinations[0].cell)}, which lists the combinations"
        lines += ["\n[simultaneous]", f"together = {toml(together)}", f"basis = {toml(basis)}"]
    elif len(radios) > 1:
        lines.append(f"\n# {OPEN} all radios are added together, unless you list those that take turns.")
        lines.append(f'# [simultaneous]\n# take_turns = [["...", "..."]]  # of {toml(list(radios))}')
    for radio, rows in radios.items():
        modes = modes_of(radio, rows)
        lines += ["\n[[radio]]", *_about(radio, modes), f"name = {toml(radio)}", *_mimo_basis(table, modes)]
        lines += [*antennas(table, radio, modes), *written(table, modes)]
    return "\n".join([*lines, *_grant(table, radios)]) + "\n"


def _notes(table: PowerTable) -> Iterator[str]:
    """The notes that the draft makes no other use of."""
    used = [stated.text for stated in (*table.combinations, *(stated for _, stated in table.identity))]
    notes = [note for note in table.notes if not any(text in note for text in used)]
    yield from (f"# The table notes: {one_line(note)}" for note in notes[:_MOST_NOTES])
    if len(notes) > _MOST_NOTES:
        yield f"# It has {len(notes) - _MOST_NOTES} more notes, which `rfverdict inspect` shows."


def _identity(table: PowerTable) -> Iterator[str]:
    stated = {key: [own for _, own in pairs] for key, pairs in grouped(table.identity, lambda pair: pair[0]).items()}
    title = toml(table.title or table.name.rpartition(".")[0] or table.name)
    if "name" not in stated:
        yield f"name = {title}"
    if "model" not in stated:
        yield f"model = {title}  # {OPEN} the model, as the label gives it"
    for key, (first, *others) in sorted(stated.items(), key=lambda item: item[0] != "name"):
        other = next((each for each in others if each.text.casefold() != first.text.casefold()), None)
        doubt = f"; {OPEN} {other.cell} says {other.text}" if other and key != "name" else ""
        yield f"{key} = {toml(first.text)}  # {one_line(f'from {first.cell}{doubt}')}"


def _together(table: PowerTable, radios: Radios) -> tuple[list[list[str]], list[str]]:
    """Return the combinations that the table lists, or else questions. Without them all radios are added."""
    channels = {
        name: {(f"{r.radio or ''} {r.mode or ''}", r.frequency_mhz.value) for r in own} for name, own in radios.items()
    }
    together, questions = [], []
    for entry in table.combinations:
        meant = {term: radios_meant(term, channels) for term in terms_in(entry.text)}
        names = [name for own in meant.values() for name in own]
        if unknown := next((term for term, own in meant.items() if not own), None):
            questions.append(f"{entry.cell} lists {unknown!r} in a combination, and no rows are plainly its own.")
        elif len(set(names)) < len(names):
            questions.append(f"{entry.cell} lists {entry.text!r}, of which two are one radio here. Give each its own.")
        together.append(names)
    return ([], questions) if questions else ([list(each) for each in dict.fromkeys(map(tuple, together))], [])


def _questions(table: PowerTable, radios: Radios) -> Iterator[str]:
    """Yield the table's doubts as open questions, so that they count even in an evaluation without the table."""
    for radio in table.open_radios:
        yield f"Some of the table's figures for {radio} cannot be used."
    unread = any(each.severity == "blocking" and each.code != "table-over-tune-up" for each in table.findings)
    if unread and not table.open_radios:
        yield "Some of the table's figures cannot be used; `rfverdict inspect` names them."
    yield from table.questions
    if not table.questions and (pair := same_channel(radios.get(UNNAMED_RADIO, []))):
        cells = " and ".join(row.frequency_mhz.cell for row in pair)
        yield f"{cells} share their labels and a frequency. If they are two radios, name each in a Radio column."
    bands = " ".join({row.radio for row in radios.get(CELLULAR, ()) if row.radio and is_cellular_band(row.radio)})
    if re.search(r"(?i)\blte\b", bands) and re.search(r"(?i)\bnr\b", bands):
        yield "The bands of LTE and NR are taken as one radio. If two can send at once (EN-DC), give each a radio."


def _about(radio: str, modes: Mapping[str, object]) -> Iterator[str]:
    if len(modes) > 1 and radio == UNNAMED_RADIO:
        yield f"# {OPEN} the table does not say whether these modes are one radio. If they are, give it its own name."
        yield "# If some can transmit together, give each of those a [[radio]]."
    elif len(modes) > 1 and radio == CELLULAR:
        yield f"# {OPEN} one band at a time is assumed. Give bands that run together, as in EN-DC, a [[radio]] each."


def _mimo_basis(table: PowerTable, modes: Radios) -> Iterator[str]:
    named = (rows for name, rows in modes.items() if mimo_of(table, name, rows) == "cdd")
    if rows := next(named, None):
        yield f"mimo_basis = {toml(source(table, rows[0].level.cell) + ', where CDD is listed apart from beamforming')}"


def _grant(table: PowerTable, radios: Radios) -> Iterator[str]:
    """Yield a [[module]] table, commented out, with the gains that a grant allows the host's antenna."""
    ceilings = {span_mhz([row]): gain for row in table.points if (gain := row.granted_gain_dbi)}
    if not ceilings:
        return
    names = [name for name, rows in radios.items() if any(row.granted_gain_dbi for row in rows)]
    yield f"\n# {OPEN} the table gives the gains that a grant allows. With the module's ID, the host is held to them."
    yield f'# [[module]]\n# name = "..."\n# fcc_id = "..."\n# radios = {toml(names)}'
    yield f"# source = {toml(source(table, next(iter(ceilings.values())).cell))}\n# max_gains = ["
    for low_mhz, high_mhz in ceilings:
        own = (row.granted_gain_dbi for row in table.points if span_mhz([row]) == (low_mhz, high_mhz))
        least_dbi = min(gain.value for gain in own if gain)
        yield f"#     {toml({'band_mhz': [low_mhz, max(high_mhz, low_mhz + 1)], 'gain_dbi': least_dbi})},"
    yield "# ]"
