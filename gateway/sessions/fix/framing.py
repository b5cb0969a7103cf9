"""The sending half of a FIX session: headers, session messages and resends."""

from typing import Final

from gateway.errors import UserError
from gateway.journal.image import PortImage
from gateway.journal.storage import File
from gateway.sessions.faults import Faults
from gateway.sessions.link import Span
from gateway.sessions.session import Session, Turn
from specs.wire.fix import codec
from specs.wire.fix.codec import FixMessage
from specs.wire.fix.datatypes import Timestamps
from specs.wire.speed.buffer import count_digits
from specs.wire.speed.number_cache import NumberCache

# Never resent. A Reject is not among them: the client must learn of it.
_GAP_FILLED: Final = frozenset({b"0", b"1", b"2", b"4", b"5", b"A"})
_REVERSE_ROUTE: Final = {115: 128, 116: 129, 144: 145, 128: 115, 129: 116, 145: 144}
_OPENINGS: Final = NumberCache(lambda length: b"8=FIX.4.2\x019=%d\x0135=" % length)


class FixSender(Session):
    def __init__(
        self, name: str, number: int, turn: Turn, file: File, saved: PortImage, comp_id: bytes, client_comp_id: bytes
    ) -> None:
        super().__init__(name, number, turn, file, saved)
        self.comp_id = comp_id
        self.client_comp_id = client_comp_id
        self._output: list[bytes] = []
        self._ending = b""
        self._ending_ns = -1
        self._timestamps = Timestamps()

    def send(self, kind: bytes, body: bytes) -> None:
        """`body` may start with further header fields. With no client there, the message waits under its number."""
        if not self.online and not self.first_missed and kind not in _GAP_FILLED:
            self.first_missed = self.stream.next_sequence
        message = self._unsealed(kind, self.stream.next_sequence, body)
        self._output.append(message)
        self._output.append(codec.trailer_of(message))
        self.count_message()

    def drain_output(self) -> bytes:
        output, self._output = self._output, []
        return b"".join(output)

    def _frame(self, kind: bytes, sequence: int, body: bytes) -> bytes:
        message = self._unsealed(kind, sequence, body)
        return message + codec.trailer_of(message)

    def _unsealed(self, kind: bytes, sequence: int, body: bytes) -> bytes:
        """A message without its checksum."""
        header_end = self._header_end()
        length = len(b"35=\x0134=") + len(kind) + count_digits(sequence) + len(header_end) + len(body)
        return b"%b%b\x0134=%d%b%b" % (_OPENINGS.of(length), kind, sequence, header_end, body)

    def _header_end(self) -> bytes:
        """What follows MsgSeqNum, which is the same for a whole turn."""
        if self._ending_ns != self.turn.real_ns:
            self._ending_ns = self.turn.real_ns
            now = self._timestamps.format(self.turn.real_ns)
            self._ending = b"\x0149=%b\x0156=%b\x0152=%b\x01" % (self.comp_id, self.client_comp_id, now)
        return self._ending

    def reject(self, message: FixMessage, reason: int | None, tag: int | None, text: str) -> None:
        fields = _answering(message)
        if tag is not None:
            fields.append((371, b"%d" % tag))
        if message.type:
            fields.append((372, message.type))
        if reason is not None:
            fields.append((373, b"%d" % reason))
        self._send_reject(b"3", message, fields, text)

    def reject_business(self, message: FixMessage, reason: int, text: str) -> None:
        self._send_reject(b"j", message, _answering(message) + [(372, message.type), (380, b"%d" % reason)], text)

    def _send_reject(self, kind: bytes, message: FixMessage, fields: list[tuple[int, bytes]], text: str) -> None:
        self.send(kind, codec.join_fields(fields) + text_field(text))
        self.notice("warning", "message_rejected", f"message {message.sequence}: {text}", message.client_id)

    def split(self, chunk: bytes) -> list[bytes]:
        return codec.split(chunk)

    def render(self, span: Span, first: int, messages: list[bytes]) -> bytes:
        if not span.resend:
            return b"".join(messages)
        frames: list[bytes] = []
        if first > span.start and not span.skipped_from:
            span.skipped_from = span.start
        for sequence, original in enumerate(messages, first):
            kind, sent_at, body = _unwrap(original)
            if kind in _GAP_FILLED:
                span.skipped_from = span.skipped_from or sequence
            else:
                frames.append(self._gap_fill(span, sequence))
                frames.append(self._frame(kind, sequence, b"43=Y\x01122=%b\x01%b" % (sent_at, body)))
        if first + len(messages) >= span.end:
            frames.append(self._gap_fill(span, span.end))
        return b"".join(frames)

    def _gap_fill(self, span: Span, following: int) -> bytes:
        start, span.skipped_from = span.skipped_from, 0
        if not start:
            return b""
        now = self._timestamps.format(self.turn.real_ns)
        return self._frame(b"4", start, b"43=Y\x01122=%b\x0136=%d\x01123=Y\x01" % (now, following))

    def spoil(self, message: bytes, faults: Faults) -> list[bytes]:
        kind, sent_at, body = _unwrap(message)
        if kind in _GAP_FILLED or body.startswith(b"43=Y\x01"):
            return [message]
        if faults.drop_next:
            faults.drop_next -= 1
            self.note_unsent(message)
            return []
        if faults.corrupt_next:
            faults.corrupt_next -= 1
            self.note_unsent(message)
            return [b"%b%03d\x01" % (message[:-4], (int(message[-4:-1]) + 1) % 256)]
        if faults.duplicate_next:
            faults.duplicate_next -= 1
            return [message, self._frame(kind, _number_of(message), b"43=Y\x01122=%b\x01%b" % (sent_at, body))]
        return [message]

    def is_report(self, message: bytes) -> bool:
        return _unwrap(message)[0] not in _GAP_FILLED

    def note_unsent(self, message: bytes) -> None:
        if self.is_report(message):
            self.first_missed = min(self.first_missed or _number_of(message), _number_of(message))

    def take_missed(self) -> list[tuple[bytes, bytes]]:
        """The type and body of each report that the client missed, before a reset puts it out of reach."""
        first_missed: list[tuple[bytes, bytes]] = []
        sequence, self.first_missed = self.first_missed, 0
        while 0 < sequence < self.stream.recorded:
            try:
                first, messages = self.stream.read(sequence, self.split)
            except UserError as damage:
                if self.link is not None:
                    self.link.damage = str(damage)  # it gets what can be read, and the next tick cuts it off
                sequence += 1
                continue
            for original in messages:
                kind, _, body = _unwrap(original)
                if kind not in _GAP_FILLED and kind != b"3":
                    first_missed.append((kind, body.removeprefix(b"97=Y\x01")))
            sequence = first + len(messages)
        return first_missed


def text_field(text: str) -> bytes:
    return b"58=%b\x01" % text.encode("ascii", "replace").replace(b"\x01", b"?")


def _answering(message: FixMessage) -> list[tuple[int, bytes]]:
    """A reject goes back the way that the message came."""
    routes = {tag: value for tag, value in codec.split_fields(message.rest) if tag in _REVERSE_ROUTE and value}
    return [(_REVERSE_ROUTE[tag], value) for tag, value in routes.items()] + [(45, b"%d" % message.sequence)]


def _unwrap(frame: bytes) -> tuple[bytes, bytes, bytes]:
    """The type, SendingTime and body of a message that `FixSender` framed."""
    fields = frame[: -codec.TRAILER_BYTES].split(b"\x01", 7)
    return fields[2][3:], fields[6][3:], fields[7]


def _number_of(frame: bytes) -> int:
    return int(frame.split(b"\x01", 4)[3][3:])
