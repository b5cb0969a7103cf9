"""Rows of byte strings and numbers: how the journal stores orders and events.

A body is the length of its packed numbers (u32), the count of strings in each row (u8), those numbers, and then the
strings end to end. Among the numbers, a row is one number for each string and then its own numbers, in zigzag LEB128.

Most of a row is like the row before it, or as expected, so the common case is made to cost nothing:
- A string's number is its length plus one, or 0 if it is the same as in the row before.
- A run of zeros is a 0 byte and its length. Two 0 bytes end the row, and any zeros before them are left out.

So a later release can add strings, and numbers at the end, and read earlier rows as if those were empty.
"""

from typing import Final

from mypy_extensions import i64, u8

from gateway.journal.records import u32_le
from specs.wire.speed.buffer import Buffer

MAX_TEXTS: Final = 16

_HEAD_BYTES: Final = 5
_NUMBER_ROOM: Final = 16
_LONGEST_RUN: Final = 255


class Row:
    def __init__(self, texts: list[bytes], numbers: list[int]) -> None:
        self.texts = texts
        self.numbers = numbers

    def padded_texts(self, count: int) -> list[bytes]:
        return self.texts[:count] + [b""] * (count - len(self.texts))

    def padded(self, count: int) -> list[int]:
        return self.numbers + [0] * (count - len(self.numbers))


class RowWriter(Buffer):
    """The buffer holds the numbers."""

    def __init__(self, texts_a_row: int) -> None:
        super().__init__()
        self._texts_a_row = texts_a_row
        self._zeros: i64 = 0
        self._pieces: list[bytes | bytearray] = [b"", b""]  # room for the head and the numbers; then the strings
        self._previous: Final = [b""] * texts_a_row

    def number(self, number: i64) -> None:
        if number == 0:
            self._zeros += 1
        else:
            self._write(number)

    def _write(self, number: i64) -> None:
        while self._zeros > _LONGEST_RUN:
            self._write_longest_run()
        self.reserve(_NUMBER_ROOM)
        data, at = self.data, self.size
        if self._zeros:
            data[at] = 0
            data[at + 1] = u8(self._zeros & 255)
            self._zeros = 0
            at += 2
        rest = (number << 1) ^ (number >> 63)
        while rest > 127:
            data[at] = u8(rest & 127 | 128)
            rest >>= 7
            at += 1
        data[at] = u8(rest)
        self.size = at + 1

    def _write_longest_run(self) -> None:
        self.reserve(2)
        self.byte(0)
        self.byte(_LONGEST_RUN)
        self._zeros -= _LONGEST_RUN

    def string(self, place: i64, text: bytes) -> None:
        if text is self._previous[place]:
            self._zeros += 1
        else:
            self._previous[place] = text
            self._pieces.append(text)
            self._write(len(text) + 1)

    def repeat(self) -> None:
        """For a string that the reader will not look at."""
        self._zeros += 1

    def end_row(self) -> None:
        self.reserve(2)
        self.byte(0)
        self.byte(0)
        self._zeros = 0

    def row(self, row: Row) -> None:
        for place in range(self._texts_a_row):
            text, previous = row.texts[place] if place < len(row.texts) else b"", self._previous[place]
            self.string(place, previous if text == previous else text)
        for number in row.numbers:
            self.number(number)
        self.end_row()

    def body(self) -> bytes:
        """Of the rows so far, which it forgets."""
        head = (int(self.size) | self._texts_a_row << 32).to_bytes(_HEAD_BYTES, "little")
        pieces, self._pieces = self._pieces, [b"", b""]
        pieces[0], pieces[1] = head, self.drain()
        for place in range(self._texts_a_row):
            self._previous[place] = b""
        return b"".join(pieces)


def encode_numbers(*numbers: int) -> bytes:
    """The bytes that a row has for these numbers, none of them 0, side by side."""
    rows = RowWriter(0)
    for number in numbers:
        rows.number(number)
    return rows.body()[_HEAD_BYTES:]


def read_rows(body: bytes) -> list[Row]:
    """Raises IndexError or ValueError if it is not a body of rows."""
    rows: list[Row] = []
    end: i64 = _HEAD_BYTES + u32_le(body, 0)
    texts_a_row, text_at = body[4], int(end)
    if texts_a_row > MAX_TEXTS:
        raise ValueError("its rows have too many strings")
    texts = [b""] * texts_a_row
    numbers: list[int] = []
    at: i64 = _HEAD_BYTES
    while at < end:
        byte: i64 = body[at]
        if byte:
            value: i64 = byte & 127
            shift: i64 = 7
            while byte > 127:
                at += 1
                byte = body[at]
                if shift > 56:
                    raise ValueError("a number is too large")
                value |= (byte & 127) << shift
                shift += 7
            numbers.append((value >> 1) ^ -(value & 1))
            at += 1
        elif body[at + 1]:
            numbers += [0] * body[at + 1]
            at += 2
        else:
            texts = texts.copy()
            for place in range(min(texts_a_row, len(numbers))):
                if numbers[place]:
                    texts[place] = body[text_at : text_at + numbers[place] - 1]
                    text_at += numbers[place] - 1
            rows.append(Row(texts, numbers[texts_a_row:]))
            numbers = []
            at += 2
    return rows
