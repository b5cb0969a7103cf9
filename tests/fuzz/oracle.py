"""FIX numbers and times in plain Python, whose integers cannot wrap."""

import re
from datetime import date
from decimal import Decimal
from fractions import Fraction

from specs.wire.fix.datatypes import (
    MALFORMED,
    SCALE,
    UNFIT,
    format_decimal,
    parse_decimal,
    parse_integer,
    parse_timestamp,
)

CYCLE_DAYS = 146_097  # the calendar repeats after 400 years
TIMESTAMP = re.compile(rb"(\d{4})(\d\d)(\d\d)-([01]\d|2[0-3]):([0-5]\d):([0-5]\d|60)(?:\.(\d{1,12}))?")


def exact(text):
    return Fraction(Decimal(text.decode())) if re.fullmatch(rb"-?(\d+\.?\d*|\.\d+)", text) else None


def integer(text):
    return int(exact(text)) if text.isdigit() and exact(text) // 10 <= 10**14 else MALFORMED


def decimal(text):
    number = exact(text)
    if number is None:
        return MALFORMED
    return int(number * SCALE) if (number * SCALE).denominator == 1 and abs(number) < 10**13 else UNFIT


def timestamp(text):
    found = TIMESTAMP.fullmatch(text)
    if not found:
        return MALFORMED
    year, month, day, hour, minute, second = map(int, found.groups()[:6])
    try:
        days = (date(2000 + year % 400, month, day) - date(1970, 1, 1)).days + (year // 400 - 5) * CYCLE_DAYS
    except ValueError:
        return MALFORMED
    return (days * 86_400 + hour * 3600 + minute * 60 + second) * 1000 + int((found[7] or b"").ljust(3, b"0")[:3])


def numbers(choices):
    for _ in choices.steps(20):
        stamp = b"%04d%02d%02d-%02d:%02d:%02d" % tuple(map(choices.below, (10_000, 14, 33, 25, 61, 62)))
        for text in (choices.spoil(choices.text()), choices.spoil(stamp + choices.pick((b"", b".5", b".123456")))):
            for ours, oracle in (
                (parse_integer, integer), (parse_decimal, decimal), (parse_timestamp, timestamp),
            ):  # fmt: skip
                assert ours(b"7" + text + b"7", 1, len(text) + 1) == oracle(text), f"{oracle.__name__} differs\n{text}"
            if decimal(text) not in (MALFORMED, UNFIT):
                assert exact(format_decimal(decimal(text))) == exact(text), f"written back wrongly\n{text}"
