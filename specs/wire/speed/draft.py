"""A fixed-width message that starts as a copy of a blank, so that only the fields that vary cost anything."""

from typing import Final

from mypy_extensions import i32, i64, u8

from specs.wire.layout import WireError
from specs.wire.position import Position


class Draft:
    """Each field may be written once: what a value does not cover keeps the blank's zeros or spaces."""

    def __init__(self, blank: bytes) -> None:
        self._data: Final = bytearray(blank)

    def number(self, field: Position, value: i64) -> None:
        data, start, at, rest = self._data, i32(field.start), i32(field.end), value
        while rest and at > start:
            at -= 1
            data[at] = u8(rest & 255)
            rest >>= 8
        if rest:
            raise WireError(f"the field at byte {start} cannot hold {value}")

    def text(self, field: Position, value: str) -> None:
        """A longer value is cut to the field's width."""
        data, at, end = self._data, i32(field.start), i32(field.end)
        index: i64 = 0
        while index < len(value) and at < end:
            data[at] = u8(ord(value[index]))
            at += 1
            index += 1

    def finish(self) -> bytes:
        return bytes(self._data)
