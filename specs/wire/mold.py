"""MoldUDP64 1.00."""

import struct
from typing import Final

from specs.wire.layout import WireError

HEADER_BYTES: Final = 20
MAX_PACKET_BYTES: Final = 1400
END_OF_SESSION: Final = 0xFFFF

_HEADER: Final = struct.Struct(">10sQH")


def request(session: str, sequence: int, count: int) -> bytes:
    """Also a heartbeat (a count of 0) and the end of a session, which are this header alone."""
    return _HEADER.pack(session.ljust(10).encode("latin-1"), sequence, count)


def packet(session: str, sequence: int, messages: list[bytes]) -> bytes:
    blocks = b"".join([len(message).to_bytes(2, "big") + message for message in messages])
    return request(session, sequence, len(messages)) + blocks


def decode(data: bytes) -> tuple[str, int, int, list[bytes]]:
    """The session, sequence number, count and messages of a packet or a request."""
    if len(data) < HEADER_BYTES:
        raise WireError(f"a MoldUDP64 packet has at least {HEADER_BYTES} bytes, not {len(data)}")
    session, sequence, count = _HEADER.unpack_from(data)
    messages, at = [], HEADER_BYTES
    while at < len(data):
        end = at + 2 + int.from_bytes(data[at : at + 2])
        if end > len(data):
            raise WireError("a MoldUDP64 message block runs past the end of its packet")
        messages.append(data[at + 2 : end])
        at = end
    return session.decode("latin-1").strip(), sequence, count, messages
