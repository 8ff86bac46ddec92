"""A device that answers as a real instrument once did."""

from collections import defaultdict, deque
from collections.abc import Iterable


class Replay:
    """Each message gets the replies that it had, in their order, and then the last of them again.

    So a driver that has been mended since may ask in another order, or more often. What it never asked gets no reply.
    """

    def __init__(self, conversation: Iterable[tuple[str, bytes | None]]) -> None:
        self._replies: defaultdict[str, deque[bytes | None]] = defaultdict(deque)
        for message, reply in conversation:
            self._replies[message].append(reply)

    def handle(self, line: str) -> bytes | None:
        replies = self._replies.get(line) or deque([None])
        return replies.popleft() if len(replies) > 1 else replies[0]
