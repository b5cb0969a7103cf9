"""The messages that came after a gap in the client's numbers, which wait until it is filled."""

from typing import Final

from specs.wire.fix import codec
from specs.wire.fix.codec import FixMessage


class Gap:
    def __init__(self) -> None:
        self.held: Final[dict[int, bytes]] = {}  # by number; empty for a message that was acted on at once
        self.held_bytes = 0
        self.moved_ns = 0  # when we last asked for a resend, or got a part of it
        self.is_noticed = False  # the log has said that the client leaves it unfilled

    def hold(self, sequence: int, message: FixMessage | None) -> None:
        if not self.held:
            self.is_noticed, self.held_bytes = False, 0
        frame = b"" if message is None else message.frame
        if sequence not in self.held:
            self.held_bytes += len(frame)
        self.held[sequence] = frame

    def next_due(self, next_inbound: int) -> int:
        """The number of a held message that is due, or that a sequence reset has passed over; or 0."""
        if next_inbound in self.held:
            return next_inbound
        oldest = next(iter(self.held))
        return oldest if oldest < next_inbound else 0

    def take(self, sequence: int) -> FixMessage | None:
        """None if it has been acted on already."""
        frame = self.held.pop(sequence)
        self.held_bytes -= len(frame)
        return codec.parse(frame) if frame else None
