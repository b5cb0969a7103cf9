"""FIX framing, and fields in general. `reader` is what reads a client's messages."""

import re
from typing import Final

from mypy_extensions import i64, u8

from specs.wire.fix.datatypes import ABSENT, MALFORMED, ZERO, parse_integer
from specs.wire.speed.in_place import is_at, u32_be

SOH: Final = 1
EQUALS: Final = 0x3D
TRAILER_BYTES: Final = 7
MAX_BODY_BYTES: Final = 65_536

INCOMPLETE: Final = 0

# A data field may hold any byte, so the field before it gives its length.
DATA_TAGS: Final = {90: 91, 93: 89, 95: 96, 212: 213, 445: 446} | {tag: tag + 1 for tag in range(348, 366, 2)}

_START: Final = 0x383D4649  # `8=FI`. With the X, `_next_start` looks for the same bytes.
_CLAIM: Final = re.compile(rb"8=FIX[.0-9]{1,8}\x019=(\d{1,30})")
_TRAILERS: Final = [b"10=%03d\x01" % total for total in range(256)]


def checksum(message: bytes) -> i64:
    """Reading the last byte first shows the C compiler that the loop stays in bounds, and it makes vector code."""
    last: i64 = len(message) - 1
    if last < 0:
        return 0
    at: i64 = 0
    total = u8(message[last])
    while at < last:
        total += u8(message[at])
        at += 1
    return i64(total) & 255


def trailer_of(message: bytes) -> bytes:
    return _TRAILERS[checksum(message)]


def frame(body: bytes, version: bytes = b"FIX.4.2") -> bytes:
    """`body` runs from tag 35 to the SOH before the checksum."""
    message = b"8=%b\x019=%d\x01%b" % (version, len(body), body)
    return message + trailer_of(message)


def frame_end(data: bytes, start: i64) -> i64:
    """Where the message at `start` ends; INCOMPLETE; or, if it is garbled, minus the place to read on from."""
    size: i64 = len(data)
    at = start + 5
    if at > size:
        return INCOMPLETE
    if u32_be(data, start) != _START or data[start + 4] != 0x58:
        return -_next_start(data, start + 1)
    while at < size and data[at] != SOH:
        if at - start > 12 or data[at] == EQUALS:
            return -_next_start(data, start + 1)
        at += 1
    if at + 3 > size:
        return INCOMPLETE
    if data[at + 1] != 0x39 or data[at + 2] != EQUALS:
        return -_next_start(data, at)
    at += 3
    length: i64 = 0
    while at < size and data[at] != SOH:
        digit: i64 = data[at] - ZERO
        length = length * 10 + digit
        if digit < 0 or digit > 9 or length > MAX_BODY_BYTES or at - start > 40:
            return -_next_start(data, at)
        at += 1
    trailer = at + 1 + length
    if trailer + TRAILER_BYTES > size:
        return INCOMPLETE
    expected = trailer_of(data[start:trailer])
    if data[trailer - 1] != SOH or not is_at(data, trailer, expected):
        return -_next_start(data, trailer)
    return trailer + TRAILER_BYTES


def is_oversize(data: bytes, start: int) -> bool:
    """Whether what `frame_end` called garbled claims a body that is too long."""
    claim = _CLAIM.match(data, start)
    return claim is not None and int(claim[1]) > MAX_BODY_BYTES


def _next_start(data: bytes, start: i64) -> i64:
    """The next place that is, or that more bytes could make, the start of a message."""
    found = data.find(b"8=FIX", start)
    if found >= 0:
        return found
    at = max(int(start), len(data) - 4)
    while not b"8=FIX".startswith(data[at:]):
        at += 1
    return at


def split(data: bytes) -> list[bytes]:
    """The messages in a run of sound ones. Raises ValueError if their lengths cannot be followed."""
    frames: list[bytes] = []
    start = 0
    while start < len(data):
        length_at = data.index(b"\x01", start) + 3
        body = data.index(b"\x01", length_at) + 1
        length = int(data[length_at : body - 1])
        if length < 0:
            raise ValueError("a BodyLength is negative")
        end = body + length + TRAILER_BYTES
        frames.append(data[start:end])
        start = end
    return frames


def split_fields(data: bytes) -> list[tuple[int, bytes]]:
    """Every field of a frame that is not garbled, or of a run of whole fields, in wire order."""
    fields: list[tuple[int, bytes]] = []
    start, data_tag, data_length = 0, ABSENT, 0
    while start < len(data):
        value = data.index(b"=", start) + 1
        tag = int(data[start : value - 1])
        end = data.index(b"\x01", value + data_length if tag == data_tag else value)
        fields.append((tag, data[value:end]))
        data_length = parse_integer(data, value, end) if tag in DATA_TAGS else MALFORMED
        data_tag = DATA_TAGS[tag] if data_length >= 0 else ABSENT
        start = end + 1
    return fields


def fields_of(data: bytes) -> dict[int, bytes]:
    """As `split_fields`, by tag. The last of a repeated tag wins."""
    return dict(split_fields(data))


def join_fields(fields: list[tuple[int, bytes]]) -> bytes:
    return b"".join([b"%d=%b\x01" % (tag, value) for tag, value in fields])


def field_in(fields: bytes, start: bytes) -> bytes:
    """The first whole field that has this start, such as `1=`; nothing if there is none. No field may be data."""
    field: i64 = 0
    for at in range(i64(len(fields))):
        if fields[at] == SOH:
            if is_at(fields, field, start):
                return fields if at - field + 1 == len(fields) else fields[field : at + 1]
            field = at + 1
    return b""


def value_in(fields: bytes, start: bytes) -> bytes:
    return field_in(fields, start)[len(start) : -1]
