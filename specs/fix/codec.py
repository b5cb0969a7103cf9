"""FIX framing and parsing.

A client's orders differ in a few tags (ids, symbol, side, size, price, times) and repeat the rest. `parse` reads those
few into typed fields in one pass, and keeps the rest as one byte string, `rest`, under which callers cache whatever
they work out from it. `split_fields` is the slow, complete reading.
"""

from __future__ import annotations

import re
import time
from typing import Final

from mypy_extensions import i64, mypyc_attr, u8

from specs.octets import is_at, u32
from specs.spellings import Spellings

SOH: Final = 1
EQUALS: Final = 0x3D
ZERO: Final = 0x30
TRAILER_BYTES: Final = 7
MAX_BODY_BYTES: Final = 65_536

INCOMPLETE: Final = 0

# Numbers are scaled by 10,000. These stand in for the ones that cannot be; all lie below any real value.
SCALE: Final = 10_000
ABSENT: Final = -(10**18)
MALFORMED: Final = ABSENT - 1
UNFIT: Final = ABSENT - 2  # well formed, but finer than the scale or absurdly large

# A data field may hold any byte, so the field before it gives its length.
DATA_TAGS: Final = {90: 91, 93: 89, 95: 96, 212: 213, 445: 446} | {tag: tag + 1 for tag in range(348, 366, 2)}

TYPED_TAGS: Final = frozenset({34, 49, 56, 52, 11, 41, 55, 54, 38, 44, 60, 37})

_START: Final = 0x383D4649  # `8=FI`. With the X it must agree with `_next_start`, or where a read is cut would matter.
_CLAIM: Final = re.compile(rb"8=FIX[.0-9]{1,8}\x019=(\d{1,30})")
_TRAILERS: Final = [b"10=%03d\x01" % total for total in range(256)]


@mypyc_attr(acyclic=True, free_list_len=1)
class Message:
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

    def take_fixed_fields(self, other: Message) -> None:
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
    if u32(data, start) != _START or data[start + 4] != 0x58:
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


def parse(data: bytes) -> Message | None:
    """Reads one whole frame. None if it is garbled."""
    message = Message(data)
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
            # A typed field that parts a length from its data stays between them, so `rest` reads as the frame does.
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


def read_typed(message: Message, tag: i64, start: i64, end: i64) -> i64:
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


def join_fields(fields: list[tuple[int, bytes]]) -> bytes:
    return b"".join([b"%d=%b\x01" % (tag, value) for tag, value in fields])


def parse_integer(data: bytes, start: i64, end: i64) -> i64:
    """A whole number of zero or more, or MALFORMED."""
    number: i64 = 0 if start < end else MALFORMED
    while start < end:
        digit: i64 = data[start] - ZERO
        if digit < 0 or digit > 9 or number > 10**14:
            return MALFORMED
        number = number * 10 + digit
        start += 1
    return number


def parse_decimal(data: bytes, start: i64, end: i64) -> i64:
    """A number times SCALE, exactly; or MALFORMED or UNFIT."""
    sign: i64 = 1
    if start < end and data[start] == 0x2D:
        sign = -1
        start += 1
    number: i64 = 0
    place: i64 = -1  # the worth of the next digit after the point
    any_digit = unfit = False
    while start < end:
        digit: i64 = data[start] - ZERO
        start += 1
        if digit == -2 and place < 0:
            place = SCALE // 10
            continue
        if digit < 0 or digit > 9:
            return MALFORMED
        any_digit = True
        if place > 0:
            number += digit * place
            place //= 10
        elif place < 0 and number < 10**16:
            number = number * 10 + digit * SCALE
        elif place < 0 or digit:
            unfit = True
    if not any_digit:
        return MALFORMED
    if unfit:
        return UNFIT
    return sign * number


def parse_timestamp(data: bytes, start: i64, end: i64) -> i64:
    """Milliseconds since the epoch of `YYYYMMDD-HH:MM:SS[.fraction]`, or MALFORMED."""
    if end - start < 17 or data[start + 8] != 0x2D or data[start + 11] != 0x3A or data[start + 14] != 0x3A:
        return MALFORMED
    date = parse_integer(data, start, start + 8)
    hour = parse_integer(data, start + 9, start + 11)
    minute = parse_integer(data, start + 12, start + 14)
    second = parse_integer(data, start + 15, start + 17)
    milliseconds = parse_fraction(data, start + 17, end)
    year, month, day = date // 10_000, date // 100 % 100, date % 100
    if date | hour | minute | second | milliseconds < 0 or hour > 23 or minute > 59 or second > 60:
        return MALFORMED
    if month < 1 or month > 12 or day < 1 or (day > 28 and day > _days_in(year, month)):
        return MALFORMED
    if month < 3:  # a year that starts in March has its leap day last
        year, month = year - 1, month + 12
    days = 365 * year + year // 4 - year // 100 + year // 400 + (153 * (month - 3) + 2) // 5 + day - 719_469
    return (((days * 24 + hour) * 60 + minute) * 60 + second) * 1000 + milliseconds


def parse_fraction(data: bytes, start: i64, end: i64) -> i64:
    """Milliseconds of what follows a timestamp's seconds, which may be nothing; or MALFORMED."""
    if start == end:
        return 0
    milliseconds, places = parse_integer(data, start + 1, end), end - start - 1
    if data[start] != 0x2E or places > 12 or milliseconds < 0:
        return MALFORMED
    while places > 3:
        milliseconds, places = milliseconds // 10, places - 1
    while places < 3:
        milliseconds, places = milliseconds * 10, places + 1
    return milliseconds


def _days_in(year: i64, month: i64) -> i64:
    if month == 2:
        return 29 if year % 4 == 0 and (year % 100 != 0 or year % 400 == 0) else 28
    return 30 + (month + month // 8) % 2


class Timestamps:
    """Formats UTC times. A run of messages shares its millisecond, and a longer run its second."""

    def __init__(self) -> None:
        self._second = -1
        self._second_text = b""
        self._millisecond: i64 = -1
        self._text = b""

    def format(self, time_ns: i64) -> bytes:
        millisecond = time_ns // 1_000_000
        if millisecond != self._millisecond:
            second = millisecond // 1000
            if second != self._second:
                self._second = second
                self._second_text = time.strftime("%Y%m%d-%H:%M:%S.", time.gmtime(second)).encode()
            self._millisecond = millisecond
            self._text = self._second_text + (b"%d" % int(1000 + millisecond % 1000))[1:]
        return self._text


def _spell_decimal(number: int) -> bytes:
    size = abs(number)
    fraction = (b"%d" % (SCALE + size % SCALE))[1:]
    return b"%b%d.%b%b" % (b"-" if number < 0 else b"", size // SCALE, fraction[:2], fraction[2:].rstrip(b"0"))


_decimals: Final = Spellings(_spell_decimal)


def format_decimal(number: i64) -> bytes:
    """A scaled number with two to four decimals."""
    return _decimals.of(number)
