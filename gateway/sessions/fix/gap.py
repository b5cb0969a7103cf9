"""The messages that came after a gap in the client's numbers, which wait until it is filled."""

from heapq import heappop, heappush
from typing import Final

from specs.wire.fix.message import FixMessage


class Gap:
    def __init__(self) -> None:
        self.held: Final[dict[int, bytes]] = {}  # by number; empty for a message that was acted on at once
        self.held_bytes = 0
        self.moved_ns = 0  # when we last asked for a resend, or got a part of it
        self.is_noticed = False  # the log has said that the client leaves it unfilled
        self._numbers: Final[list[int]] = []  # a heap of those held

    def hold(self, sequence: int, message: FixMessage | None) -> None:
        if not self.held:
            self.is_noticed = False
        frame = b"" if message is None else message.frame
        if sequence not in self.held:
            heappush(self._numbers, sequence)
        self.held_bytes += len(frame) - len(self.held.get(sequence, b""))
        self.held[sequence] = frame

    def has_due(self, next_inbound: int) -> bool:
        """Whether a held message is due, or a sequence reset has passed over one."""
        return len(self._numbers) > 0 and self._numbers[0] <= next_inbound

    def take(self) -> tuple[int, bytes]:
        """The lowest number, and its message."""
        sequence = heappop(self._numbers)
        frame = self.held.pop(sequence)
        self.held_bytes -= len(frame)
        return sequence, frame

    def clear(self) -> None:
        self.held.clear()
        self._numbers.clear()
        self.held_bytes = 0
