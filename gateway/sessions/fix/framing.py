"""Putting the standard header and trailer on a FIX body, and taking them off again."""

from typing import Final

from gateway.sessions.turn import Turn
from specs.wire.fix import codec
from specs.wire.fix.datatypes import Timestamps
from specs.wire.fix.versions import FIX_42, in_older_version
from specs.wire.speed.buffer import count_digits
from specs.wire.speed.in_place import is_at
from specs.wire.speed.number_cache import NumberCache

_HEADER_FIELDS: Final = 7


class Framer:
    """Writes a FIX 4.2 body in its own version. The header is always 8, 9, 35, 34, 49, 56 and 52, in that order."""

    def __init__(self, version: bytes, comp_id: bytes, client_comp_id: bytes, turn: Turn) -> None:
        self.version: Final = version
        self.comp_id: Final = comp_id
        self.is_older: Final = version != FIX_42
        self._begin_string: Final = b"8=%b\x01" % version
        self._openings: Final = NumberCache(lambda length: b"8=%b\x019=%d\x0135=" % (version, length))
        self._client_comp_id = client_comp_id
        self._turn = turn
        self._ending = b""
        self._ending_ns = -1
        self._timestamps = Timestamps()

    def has_its_version(self, frame: bytes) -> bool:
        return is_at(frame, 0, self._begin_string)

    def frame(self, kind: bytes, sequence: int, body: bytes) -> bytes:
        message = self.unsealed(kind, sequence, body)
        return message + codec.trailer_of(message)

    def unsealed(self, kind: bytes, sequence: int, body: bytes) -> bytes:
        """A message without its checksum."""
        if self.is_older:
            kind, body = in_older_version(kind, body)
        header_end = self._header_end()
        length = len(b"35=\x0134=") + len(kind) + count_digits(sequence) + len(header_end) + len(body)
        return b"%b%b\x0134=%d%b%b" % (self._openings.of(length), kind, sequence, header_end, body)

    def sending_time(self) -> bytes:
        time = self._timestamps.format(self._turn.real_ns)
        return time.partition(b".")[0] if self.is_older else time

    def _header_end(self) -> bytes:
        """What follows MsgSeqNum, which is the same for a whole turn."""
        if self._ending_ns != self._turn.real_ns:
            self._ending_ns = self._turn.real_ns
            self._ending = b"\x0149=%b\x0156=%b\x0152=%b\x01" % (
                self.comp_id,
                self._client_comp_id,
                self.sending_time(),
            )
        return self._ending


class Framed:
    """The parts of a message that a `Framer` made."""

    def __init__(self, frame: bytes) -> None:
        _, _, kind, sequence, _, _, sending_time, body = frame[: -codec.TRAILER_BYTES].split(b"\x01", _HEADER_FIELDS)
        self.kind = kind.removeprefix(b"35=")
        self.sequence = int(sequence.removeprefix(b"34="))
        self.sending_time = sending_time.removeprefix(b"52=")
        self.body = body
