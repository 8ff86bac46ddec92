"""The record of what was sent and received."""

MAX_LINE_CHARS = 1000


def printable(text: str) -> str:
    """Return one bounded line with no control characters, fit for a terminal and a database."""
    shown = text[:MAX_LINE_CHARS]
    if not shown.isprintable():
        shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in shown)
    return shown + ("..." if len(text) > MAX_LINE_CHARS else "")


class Exchange:
    """Lines such as `> meter: :READ?` and `< meter: -3.01`, in the order in which they happened."""

    def __init__(self) -> None:
        self._lines: list[str] = []

    def sent(self, name: str, text: str) -> None:
        self._lines.append(f"> {name}: {printable(text)}")

    def received(self, name: str, text: str) -> None:
        self._lines.append(f"< {name}: {printable(text)}")

    def received_block(self, name: str, data: bytes) -> None:
        self.received(name, f"(block of {len(data)} bytes)")

    def take(self) -> tuple[str, ...]:
        """Return the lines since the last call, which are then forgotten."""
        lines, self._lines = tuple(self._lines), []
        return lines
