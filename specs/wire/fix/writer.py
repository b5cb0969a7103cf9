"""Writing the body of a FIX message a field at a time."""

from typing import Final

from mypy_extensions import i32, i64

from specs.wire.fix.codec import EQUALS, SOH
from specs.wire.fix.datatypes import format_decimal
from specs.wire.speed.buffer import Buffer

_TAG_ROOM: Final = 12  # with its `=` and the SOH
_NUMBER_ROOM: Final = 20


class FieldWriter:
    def __init__(self) -> None:
        self._body: Final = Buffer()

    def text(self, tag: i64, value: bytes) -> None:
        body = self._begin(tag, len(value))
        body.text(value)
        body.byte(SOH)

    def number(self, tag: i64, value: i64) -> None:
        body = self._begin(tag, _NUMBER_ROOM)
        body.decimal(value)
        body.byte(SOH)

    def price(self, tag: i64, value: i64) -> None:
        self.text(tag, format_decimal(value))

    def fields(self, encoded: bytes) -> None:
        """Whole fields, each with its SOH."""
        self._body.reserve(len(encoded))
        self._body.text(encoded)

    def take(self) -> bytes:
        """What has been written. The next field starts another body."""
        return bytes(self._body.drain())

    def _begin(self, tag: i64, value_bytes: i32) -> Buffer:
        body = self._body
        body.reserve(_TAG_ROOM + value_bytes)
        body.decimal(tag)
        body.byte(EQUALS)
        return body
