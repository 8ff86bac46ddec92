"""Choose among columns that compete for one meaning: average or peak, dBm or mW, target or maximum."""

from collections import defaultdict

from rfverdict.acquire.files.power_tables.layout import headings
from rfverdict.acquire.files.power_tables.layout.columns import LABELS, POWERS, Column


def settle(columns: list[Column]) -> list[str]:
    """Choose among columns that compete for one meaning, and return what cannot be settled."""
    _set_aside_substitution(columns)
    _settle_declarations(columns)
    _prefer_conducted(columns)
    _prefer_bursts(columns)
    _set_aside_test_losses(columns)
    chains = {(c.frequency, c.channel) for c in columns if c.role == "power" and c.port}
    alike: dict[object, list[Column]] = defaultdict(list)
    for column in columns:
        if column.role == "power" and column.summed and (column.frequency, column.channel) in chains:
            column.role = "total"
        if column.role not in (*LABELS, "remark", "ignore", "unit", "port", "channel"):
            alike[column.role, column.port, column.label, column.frequency, column.channel].append(column)
    problems = [problem for group in alike.values() if (problem := _choose(group))]
    powers = [column for column in columns if column.role == "power"]
    for column in powers:
        # Beside a column for each chain, one with no chain is their total, or else a figure worked out from them.
        if not (column.port or column.label or column.chosen) and (column.frequency, column.channel) in chains:
            if column.radiated or column.kind == "peak" or any(c.role == "total" for c in columns):
                column.drop("the chains' own powers are used")
            else:
                column.role = "total"
    roles = {column.role for column in columns}
    if not roles & POWERS:
        problems.append(f"{columns[0].cell}: no heading names a power")
    if not roles & {"frequency", "channel", "band"} and not any(c.frequency or c.channel for c in columns):
        problems.append(f"{columns[0].cell}: no heading names a frequency or a channel")
    return problems


def _set_aside_substitution(columns: list[Column]) -> None:
    """An ERP that is found by substitution stands beside the lab's generator, cable and antenna."""
    substituted = any(column.says(r"^s\.? ?g\b|generator|substitut") for column in columns)
    if substituted and any(column.role == "power" and column.says(headings.EIRP_OR_ERP) for column in columns):
        for column in columns:
            if column.role in ("power", "gain", "cable-loss") and not (
                column.chosen or column.says(headings.EIRP_OR_ERP)
            ):
                column.role, column.why = "ignore", "it is of the lab's set-up"


def _settle_declarations(columns: list[Column]) -> None:
    """A maximum beside a reading is the tune-up, and a tune-up beside its maximum or tolerance is the target."""
    free = [column for column in columns if not column.chosen]
    roles = {column.role for column in columns}
    powers = [column for column in free if column.role == "power" and not column.radiated]
    maxima = [column for column in powers if column.says(r"\bmax") and not column.says("measured|peak")]
    if "tune-up" not in roles and any(c.says("measured|actual") for c in powers if c not in maxima):
        for column in maxima:
            column.role = "tune-up"
    elif "tune-up" not in roles and {"target", "tolerance"} <= roles:
        for column in maxima:
            column.role = "tune-up" if not column.says("conducted|average|output") else "power"
    tune_ups = [column for column in free if column.role == "tune-up"]
    tops = [column for column in tune_ups if column.says(r"max|limit|upper|incl|with|plus|\+")]
    if "target" not in roles and (tops or "tolerance" in roles):
        for column in tune_ups:
            if column not in tops:
                column.role = "target"


def _prefer_conducted(columns: list[Column]) -> None:
    """Beside a conducted power, an EIRP is only worked out from it."""
    if any(column.role in POWERS and not column.radiated for column in columns):
        for column in columns:
            if column.role in POWERS and column.radiated and not column.chosen:
                column.drop("the conducted power is used")


def _prefer_bursts(columns: list[Column]) -> None:
    """Drop each column of frame averages whose channel also has a burst power, from which it was worked out."""

    def place(column: Column) -> object:
        return column.port, column.label, (head := column.frequency or column.channel) and head[1]

    bursts = {place(column) for column in columns if column.role == "power" and column.kind == "burst"}
    for column in columns:
        if column.role == "power" and column.kind == "frame-average" and place(column) in bursts and not column.chosen:
            column.drop("the burst power is used")


def _set_aside_test_losses(columns: list[Column]) -> None:
    """Beside an instrument's reading, a loss is that of the bench. It raises the power, and never lowers the gain."""
    read = any(column.role == "power" and column.says(headings.RAW) for column in columns)
    for column in columns:
        if column.role == "cable-loss" and not column.chosen and (read or column.says("path|test|measur")):
            column.drop("it is taken for the loss of the test set-up")
            column.test_loss = True


def _rank(column: Column) -> tuple[bool, ...]:
    return (
        column.chosen,
        not column.says(headings.ERP),
        column.kind != "peak",
        column.kind != "frame-average",
        column.says(headings.CORRECTED) or column.summed != (column.role != "power"),
        column.role != "tune-up" or column.says(r"\bmax|limit"),
        column.role != "gain" or not column.says("directional|array|correlated"),
        headings.role_of(column.heading) is not None,
        column.unit.startswith(("dB", "MHz", "%")),
    )


def _choose(group: list[Column]) -> str:
    best, *others = sorted(group, key=_rank, reverse=True)
    if tied := [column for column in others if _rank(column) == _rank(best)]:
        named = " and ".join(f"{column.cell} ({column.heading!r})" for column in (best, *tied[:3]))
        return f"{named} could each be the {best.role}"
    for column in others:
        if _rank(column)[:-1] == _rank(best)[:-1] and column.unit in ("mW", "W") and best.role == "power":
            best.twin = column
        column.drop(f"{best.cell} is used")
    return ""
