"""FIX framing and parsing.

A client's orders differ in a few tags (ids, symbol, side, size, price, times) and repeat the rest. `parse` reads those
few into typed fields in one pass, and keeps the rest as one byte string, `rest`, under which callers cache whatever
they work out from it. `split_fields` is the slow, complete reading, and `shapes` has a quicker one.
"""

from __future__ import annotations

import re
from typing import Final

from mypy_extensions import i64, mypyc_attr, u8

from specs.wire.fix.datatypes import ABSENT, MALFORMED, ZERO, parse_decimal, parse_integer, parse_timestamp
from specs.wire.speed.in_place import is_at, u32_be

SOH: Final = 1
EQUALS: Final = 0x3D
TRAILER_BYTES: Final = 7
MAX_BODY_BYTES: Final = 65_536

INCOMPLETE: Final = 0

# A data field may hold any byte, so the field before it gives its length.
DATA_TAGS: Final = {90: 91, 93: 89, 95: 96, 212: 213, 445: 446} | {tag: tag + 1 for tag in range(348, 366, 2)}

TYPED_TAGS: Final = frozenset({34, 49, 56, 52, 11, 41, 55, 54, 38, 44, 60, 37})

_START: Final = 0x383D4649  # `8=FI`. With the X, `_next_start` looks for the same bytes.
_CLAIM: Final = re.compile(rb"8=FIX[.0-9]{1,8}\x019=(\d{1,30})")
_TRAILERS: Final = [b"10=%03d\x01" % total for total in range(256)]


@mypyc_attr(acyclic=True, free_list_len=1)
class FixMessage:
    def __init__(self, frame: bytes) -> None:
        self.frame = frame
        self.type = b""
        self.sequence: i64 = ABSENT
        self.sender = b""
        self.target = b""
        self.sending_time_ms: i64 = ABSENT
        self.client_id = b""
        self.original_id = b""
        self.symbol = b""
        self.side = b""
        self.quantity: i64 = ABSENT
        self.price: i64 = ABSENT
        self.rest = b""
        self.irregular = False  # a typed field is empty, repeated, malformed or out of place

    def take_fixed_fields(self, other: FixMessage) -> None:
        self.type, self.sender, self.target, self.rest = other.type, other.sender, other.target, other.rest


def checksum(data: bytes, start: i64, end: i64) -> i64:
    """Reading the last byte first shows the C compiler that the loop stays in bounds, and it makes vector code."""
    if start < 0 or end <= start:
        return 0
    last = end - 1
    total = u8(data[last])
    while start < last:
        total += u8(data[start])
        start += 1
    return i64(total) & 255


def trailer_of(message: bytes) -> bytes:
    return _TRAILERS[checksum(message, 0, len(message))]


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
    expected = _TRAILERS[checksum(data, start, trailer)]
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


def parse(data: bytes) -> FixMessage | None:
    """Reads one whole frame. None if it is garbled."""
    message = FixMessage(data)
    end: i64 = len(data) - TRAILER_BYTES
    at: i64 = 0
    count: i64 = 0
    present: i64 = 0
    data_tag: i64 = -1
    data_length: i64 = 0
    rest: list[bytes] = []
    while at < end:
        field = at
        if data[at] == 0x2D:
            at += 1  # a negative tag is invalid, not garbled
        tag: i64 = 0
        digits = at
        while data[at] != EQUALS:
            digit: i64 = data[at] - ZERO
            if digit < 0 or digit > 9 or at - digits > 8:
                return None
            tag = tag * 10 + digit
            at += 1
        if at == digits:
            return None
        if digits != field:
            tag = 0
        at += 1
        value = at
        if tag == data_tag:
            at += data_length
            if at >= end or data[at] != SOH:
                return None
        while data[at] != SOH:
            at += 1
        count += 1
        follows_length = data_tag >= 0
        data_tag = -1
        if count == 3:
            if tag != 35:
                return None
            message.type = data[value:at]
        if count != 2:
            bit = read_typed(message, tag, value, at)
            # A typed field just after a data length stays in `rest`, or the length would apply to the next field there.
            if bit == 0 or follows_length:
                rest.append(data[field : at + 1])
                if tag >= 90 and tag <= 445 and tag in DATA_TAGS:
                    data_length = parse_integer(data, value, at)
                    data_tag = DATA_TAGS[tag] if data_length >= 0 else -1
            if bit != 0:
                if present & bit or at == value or (bit < _BODY and present >= _BODY):
                    message.irregular = True
                present |= bit
        at += 1
    if count < 3:
        return None
    message.rest = b"".join(rest)
    return message


_BODY: Final = 16  # the lowest bit of a body field


def read_typed(message: FixMessage, tag: i64, start: i64, end: i64) -> i64:
    """Stores a field that differs from one order to the next and returns its bit; 0 for any other field."""
    data = message.frame
    number: i64 = 0
    bit: i64 = 0
    if tag == 34:
        number, bit = parse_integer(data, start, end), 1
        message.sequence = number
    elif tag == 49:
        message.sender, bit = data[start:end], 2
    elif tag == 56:
        message.target, bit = data[start:end], 4
    elif tag == 52:
        number, bit = parse_timestamp(data, start, end), 8
        message.sending_time_ms = number
    elif tag == 11:
        message.client_id, bit = data[start:end], 16
    elif tag == 41:
        message.original_id, bit = data[start:end], 32
    elif tag == 55:
        message.symbol, bit = data[start:end], 64
    elif tag == 54:
        message.side, bit = data[start:end], 128
        number = 0 if end - start == 1 else MALFORMED
    elif tag == 38:
        number, bit = parse_decimal(data, start, end), 256
        message.quantity = number
    elif tag == 44:
        number, bit = parse_decimal(data, start, end), 512
        message.price = number
    elif tag == 60:
        number, bit = parse_timestamp(data, start, end), 1024
    elif tag == 37:
        bit = 2048
    if number == MALFORMED:
        message.irregular = True
    return bit


def split_fields(data: bytes) -> list[tuple[int, bytes]]:
    """Every field of a frame that `parse` accepts, or of its `rest`, in wire order."""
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
