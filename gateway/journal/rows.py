"""Rows of numbers and byte strings: how the journal stores orders and events.

A body is the length of its number column (u32), that column, and then every row's strings end to end. In the column,
each row is a count of numbers, the numbers, a count of strings, and their lengths, all as zigzag LEB128. Since a row
says how long it is, a later release can add to its end.
"""

from typing import Final

from mypy_extensions import i64

from gateway.journal.records import u32

_ROW_ROOM: Final = 1024


class RowWriter:
    def __init__(self) -> None:
        self._column = bytearray(4 * _ROW_ROOM)
        self.size: i64 = 0
        self._texts: list[bytes] = []

    def count(self, count: i64) -> None:
        """Starts a run of numbers or of strings."""
        while self.size + 10 * count + _ROW_ROOM > len(self._column):
            self._column += bytes(len(self._column))
        self.number(count)

    def number(self, number: i64) -> None:
        column, at = self._column, self.size
        rest = (number << 1) ^ (number >> 63)
        while rest > 127:
            column[at] = rest & 127 | 128
            rest >>= 7
            at += 1
        column[at] = rest
        self.size = at + 1

    def text(self, text: bytes) -> None:
        self.number(len(text))
        if text:
            self._texts.append(text)

    def row(self, row: "Row") -> None:
        self.count(len(row.numbers))
        for number in row.numbers:
            self.number(number)
        self.count(len(row.texts))
        for text in row.texts:
            self.text(text)

    def drain(self) -> bytes:
        size = int(self.size)
        body = b"%b%b%b" % (size.to_bytes(4, "little"), bytes(self._column[:size]), b"".join(self._texts))
        self.size = 0
        self._texts = []
        return body


class Row:
    def __init__(self, numbers: list[int], texts: list[bytes]) -> None:
        self.numbers = numbers
        self.texts = texts


class _Reader:
    def __init__(self, body: bytes) -> None:
        self.body = body
        self.at: i64 = 4

    def number(self) -> i64:
        body, at = self.body, self.at
        value: i64 = 0
        shift: i64 = 0
        byte: i64 = 128
        while byte > 127 and shift < 63:
            byte = body[at]
            value |= (byte & 127) << shift
            shift += 7
            at += 1
        self.at = at
        return (value >> 1) ^ -(value & 1)


def read_rows(body: bytes) -> list[Row]:
    rows: list[Row] = []
    reader = _Reader(body)
    end = text_at = 4 + u32(body, 0)
    while reader.at < end:
        row = Row([], [])
        for _ in range(int(reader.number())):
            row.numbers.append(int(reader.number()))
        for _ in range(int(reader.number())):
            length = int(reader.number())
            row.texts.append(body[text_at : text_at + length])
            text_at += length
        rows.append(row)
    return rows
