"""A FIX session's sequence numbers, and the gaps in the client's."""

from typing import Final

from gateway.sessions.fix.gap import Gap
from gateway.sessions.fix.sending import SendingSession
from gateway.sessions.fix.settings import FixSettings
from gateway.sessions.session import SessionSetup
from specs.wire.fix.message import FixMessage
from specs.wire.fix.versions import OLDER_INFINITY

MAX_SEQUENCE: Final = 2**31 - 1


class SequencedSession(SendingSession):
    def __init__(self, setup: SessionSetup, settings: FixSettings) -> None:
        super().__init__(setup, settings)
        self._numbering = 0
        self._gap: Final = Gap()

    def status(self) -> dict[str, object]:
        return super().status() | {"next_inbound": self.next_inbound}

    def renumber(self, inbound: int, outbound: int) -> None:
        self.next_inbound = inbound
        self._numbering += 1
        self._gap.clear()
        if outbound != self.stream.next_sequence:
            self.first_missed = self.first_missed if self.first_missed < outbound else 0
            self.stream.renumber(outbound)
            if self.link is not None:
                self.link.cursor = outbound
                self.link.spans.clear()
        self.touch()

    def _too_low(self, message: FixMessage) -> str:
        return f"MsgSeqNum too low, expecting {self.next_inbound} but received {message.sequence}"

    def _pass_over(self, message: FixMessage) -> None:
        if message.sequence == self.next_inbound:
            self.next_inbound += 1

    def _count(self, message: FixMessage) -> None:
        """Takes the number of a message that was acted on whether or not it was due."""
        if message.sequence > self.next_inbound:
            self._hold(message.sequence, None)
        self._pass_over(message)

    def _hold(self, sequence: int, message: FixMessage | None) -> None:
        if not self._gap.held:
            self._ask_for_resend()
            self.notice("info", "gap", f"message {self.next_inbound} was expected and {sequence} came")
        self._gap.hold(sequence, message)
        if self._gap.held_bytes > self.turn.limits.gap_bytes:
            self._gap.clear()
            self._end_for_limit(f"Over {self.turn.limits.gap_bytes} bytes are held behind a gap", "limits.gap_bytes")

    def _end_for_limit(self, text: str, key: str) -> None:
        self.notice("warning", "limit", f"{text} ({key})")
        self._end(text)

    def _ask_for_resend(self) -> None:
        self._gap.moved_ns = self.turn.real_ns
        self.send(b"2", b"7=%d\x0116=%d\x01" % (self.next_inbound, OLDER_INFINITY if self._framer.is_older else 0))
