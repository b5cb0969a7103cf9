"""Bytes gathered in place. `struct` and `join` make an object of every field, which costs more than the matching."""

from typing import Final

from mypy_extensions import i32, i64, u8

_FIRST_BYTES: Final = 256
_KEPT_BYTES: Final = 1 << 18
_SHORT_BYTES: Final = 64  # up to here, a loop beats making a slice


class Buffer:
    """`reserve` room, then write into it. Numbers are big-endian, and lose the bits that do not fit."""

    def __init__(self) -> None:
        self.data: Final = bytearray(_FIRST_BYTES)
        self.size: i32 = 0  # 32 bits, so that compiled code can index with it and skip the check for overflow
        self._room: i32 = _FIRST_BYTES

    def reserve(self, count: i32) -> None:
        if self.size + count > self._room:
            self._grow(count)

    def _grow(self, count: i32) -> None:
        self.data.extend(bytes(self._room + count))
        self._room = len(self.data)

    def byte(self, value: i64) -> None:
        self.data[self.size] = u8(value & 255)
        self.size += 1

    def u16_be(self, value: i64) -> None:
        self.byte(value >> 8)
        self.byte(value)

    def u32_be(self, value: i64) -> None:
        data, at = self.data, self.size
        data[at] = u8(value >> 24 & 255)
        data[at + 1] = u8(value >> 16 & 255)
        data[at + 2] = u8(value >> 8 & 255)
        data[at + 3] = u8(value & 255)
        self.size = at + 4

    def u64_be(self, value: i64) -> None:
        self.u32_be(value >> 32)
        self.u32_be(value)

    def decimal(self, value: i64) -> None:
        if value < 0:
            self.byte(ord("-"))
            value = -value
        data, start = self.data, self.size
        at = self.size = start + i32(count_digits(value))
        while at > start:
            at -= 1
            data[at] = u8(ord("0") + value % 10)
            value //= 10

    def copy(self, source: bytes, start: i64, end: i64) -> None:
        data, at = self.data, self.size
        while start < end:
            data[at] = u8(source[start])
            start += 1
            at += 1
        self.size = at

    def text(self, text: bytes) -> None:
        if len(text) <= _SHORT_BYTES:
            self.copy(text, 0, len(text))
        else:
            end = self.size + len(text)
            self.data[self.size : end] = text
            self.size = end

    def drain(self) -> bytearray:
        written = self.data[: int(self.size)]
        self.size = 0
        if self._room > _KEPT_BYTES:
            del self.data[_FIRST_BYTES:]
            self._room = _FIRST_BYTES
        return written


def count_digits(number: i64) -> i64:
    count: i64 = 1
    while number >= 10:
        count, number = count + 1, number // 10
    return count
