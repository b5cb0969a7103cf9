"""What a FIX session sends, and sends again."""

from typing import Final

from gateway.sessions.faults import Faults
from gateway.sessions.fix.framing import Framed, Framer
from gateway.sessions.fix.rejects import business_reject, session_reject, text_field
from gateway.sessions.fix.resend import GAP_FILLED, resend, spoil_report
from gateway.sessions.fix.settings import FixSettings
from gateway.sessions.link import Span
from gateway.sessions.session import Session, SessionSetup
from specs.wire.fix import codec
from specs.wire.fix.message import FixMessage
from specs.wire.fix.versions import FIX_42


class SendingSession(Session):
    def __init__(self, setup: SessionSetup, settings: FixSettings) -> None:
        super().__init__(setup)
        self.comp_ids = settings.comp_ids
        self.client_comp_id = settings.client_comp_id
        # What waits for a client is framed alike whoever was here last, so that a restart changes nothing.
        self._offline_framer: Final = Framer(FIX_42, self.comp_ids[0], self.client_comp_id, self.turn)
        self._framer = self._offline_framer  # in the version and the CompID of the latest connection's Logon
        self._output: list[bytes] = []

    def send(self, kind: bytes, body: bytes) -> None:
        """`body` may start with further header fields. With no client there, the message waits under its number."""
        framer = self._framer
        if not self.online:
            if not self.first_missed and kind not in GAP_FILLED:
                self.first_missed = self.stream.next_sequence
            if self.link is None or self.link.closing_ns:
                framer = self._offline_framer
        message = framer.unsealed(kind, self.stream.next_sequence, body)
        self._output.append(message)
        self._output.append(codec.trailer_of(message))
        self.count_message()

    def drain_output(self) -> bytes:
        output, self._output = self._output, []
        return b"".join(output)

    def reject(self, message: FixMessage, reason: int | None, tag: int | None, text: str) -> None:
        self._send_reject(b"3", message, session_reject(message, reason, tag), text)

    def reject_business(self, message: FixMessage, reason: int, text: str) -> None:
        self._send_reject(b"j", message, business_reject(message, reason), text)

    def _send_reject(self, kind: bytes, message: FixMessage, fields: bytes, text: str) -> None:
        self.send(kind, fields + text_field(text))
        self.notice("warning", "message_rejected", f"message {message.sequence}: {text}", message.client_id)

    def _end(self, text: str, level: str = "warning") -> None:
        self.send(b"5", text_field(text))
        self.close(text, level)

    # Sending again, and faults

    def split(self, chunk: bytes) -> list[bytes]:
        return codec.split(chunk)

    def render(self, span: Span, first: int, messages: list[bytes]) -> bytes:
        return resend(self._framer, span, first, messages) if span.resend else b"".join(messages)

    def spoil(self, message: bytes, faults: Faults) -> list[bytes]:
        spoilt = spoil_report(self._framer, message, faults)
        if message not in spoilt:
            self.note_unsent(message)
        return spoilt

    def is_report(self, message: bytes) -> bool:
        return Framed(message).kind not in GAP_FILLED

    def note_unsent(self, message: bytes) -> None:
        sent = Framed(message)
        if sent.kind not in GAP_FILLED:
            self.first_missed = min(self.first_missed or sent.sequence, sent.sequence)
