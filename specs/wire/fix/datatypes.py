"""FIX's numbers and times, read where they lie and written exactly."""

import time
from typing import Final

from mypy_extensions import i64

from specs.wire.speed.number_cache import NumberCache

ZERO: Final = 0x30

# Numbers are scaled by 10,000. These stand in for the ones that cannot be; all lie below any real value.
SCALE: Final = 10_000
ABSENT: Final = -(10**18)
MALFORMED: Final = ABSENT - 1
UNFIT: Final = ABSENT - 2  # well formed, but finer than the scale or absurdly large

# The formats of values.
TEXT: Final = 0
CHARACTER: Final = 1  # text of one byte
BOOLEAN: Final = 2
DIGITS: Final = 3
INTEGER: Final = 4
DECIMAL: Final = 5
TIMESTAMP: Final = 6
SECONDS_OR_TIMESTAMP: Final = 7
DATE: Final = 8
MONTH: Final = 9
DAY: Final = 10


def parse_value(format: i64, data: bytes, start: i64, end: i64) -> i64:
    """MALFORMED if the value, which is not empty, lacks this format. Otherwise its number, or UNFIT if it has none."""
    is_sound = True
    if format == DECIMAL:
        return parse_decimal(data, start, end)
    elif format == TIMESTAMP:
        return parse_timestamp(data, start, end)
    elif format == INTEGER and data[start] == 0x2D:
        is_sound = _parse_digits(data, start + 1, end) != MALFORMED
    elif format == INTEGER or format == DIGITS:
        return _parse_digits(data, start, end)
    elif format == BOOLEAN:
        is_sound = end - start == 1 and (data[start] == ord("Y") or data[start] == ord("N"))
    elif format == SECONDS_OR_TIMESTAMP:
        is_sound = parse_timestamp(data, start, end) != MALFORMED or _parse_digits(data, start, end) != MALFORMED
    elif format == DATE:
        is_sound = end - start == 8 and _is_month(data, start) and 1 <= parse_integer(data, start + 6, end) <= 31
    elif format == MONTH:
        is_sound = end - start == 6 and _is_month(data, start)
    elif format == DAY:
        is_sound = 1 <= parse_integer(data, start, end) <= 31
    return i64(UNFIT) if is_sound else i64(MALFORMED)


def _parse_digits(data: bytes, start: i64, end: i64) -> i64:
    number = parse_integer(data, start, end)
    return i64(UNFIT) if number == MALFORMED and data[start:end].isdigit() else number


def _is_month(data: bytes, start: i64) -> bool:
    """YYYYMM."""
    month = parse_integer(data, start, start + 6)
    return month >= 0 and 1 <= month % 100 <= 12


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
    century, year = _two_digits(data, start), _two_digits(data, start + 2)
    month, day = _two_digits(data, start + 4), _two_digits(data, start + 6)
    hour, minute, second = _two_digits(data, start + 9), _two_digits(data, start + 12), _two_digits(data, start + 15)
    milliseconds = parse_fraction(data, start + 17, end)
    if century | year | hour | minute | second | milliseconds < 0 or hour > 23 or minute > 59 or second > 60:
        return MALFORMED
    year += 100 * century
    if month < 1 or month > 12 or day < 1 or (day > 28 and day > _days_in(year, month)):
        return MALFORMED
    if month < 3:  # a year that starts in March has its leap day last
        year, month = year - 1, month + 12
    days = 365 * year + year // 4 - year // 100 + year // 400 + (153 * (month - 3) + 2) // 5 + day - 719_469
    return (((days * 24 + hour) * 60 + minute) * 60 + second) * 1000 + milliseconds


def _two_digits(data: bytes, at: i64) -> i64:
    """Or -1."""
    tens, units = i64(data[at]) - ZERO, i64(data[at + 1]) - ZERO
    return 10 * tens + units if tens >= 0 and tens <= 9 and units >= 0 and units <= 9 else i64(-1)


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


def _encode_decimal(number: int) -> bytes:
    size = abs(number)
    fraction = (b"%d" % (SCALE + size % SCALE))[1:]
    return b"%b%d.%b%b" % (b"-" if number < 0 else b"", size // SCALE, fraction[:2], fraction[2:].rstrip(b"0"))


_decimals: Final = NumberCache(_encode_decimal)


def format_decimal(number: i64) -> bytes:
    """A scaled number with two to four decimals."""
    return _decimals.of(number)
