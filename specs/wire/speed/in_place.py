"""Reading bytes where they lie. Compiled, this is several times faster than making a slice."""

from mypy_extensions import i64


def is_at(data: bytes, start: i64, expected: bytes) -> bool:
    """`data.startswith(expected, start)`. Checking the ends first lets the C compiler drop the checks between them."""
    last: i64 = len(expected) - 1
    end = start + last
    if start < 0 or end >= len(data):
        return False
    if last < 0:
        return True
    if end < 0 or data[end] != expected[last]:
        return False
    at: i64 = 0
    while at < last and start < end:
        if data[start] != expected[at]:
            return False
        start += 1
        at += 1
    return True


def u32_be(data: bytes, at: i64) -> i64:
    return i64(data[at]) << 24 | i64(data[at + 1]) << 16 | i64(data[at + 2]) << 8 | i64(data[at + 3])
