"""Reading and copying fields where a layout says that they lie, without decoding the whole message."""

from typing import Final

from mypy_extensions import i64

from specs.wire.speed.in_place import u32_be


class Position:
    """Of one field, or of several side by side."""

    def __init__(self, start: i64, end: i64) -> None:
        self.start: Final = start
        self.end: Final = end
        self.size: Final = end - start

    def of(self, message: bytes) -> bytes:
        return message[self.start : self.end]

    def trimmed(self, message: bytes) -> bytes:
        """Without the spaces that pad it."""
        end = min(self.end, i64(len(message)))
        while end > self.start and message[end - 1] == 0x20:
            end -= 1
        return message[self.start : end]

    def onward(self, message: bytes) -> bytes:
        """These bytes and all that follow."""
        return message[self.start :]

    def after(self, message: bytes) -> bytes:
        return message[self.end :]

    def byte(self, message: bytes) -> i64:
        return message[self.start]

    def u32_be(self, message: bytes) -> i64:
        return u32_be(message, self.start)

    def u64_be(self, message: bytes) -> int:
        return int(u32_be(message, self.start)) << 32 | int(u32_be(message, self.start + 4))


class Overlay:
    def __init__(self, copies: list[tuple[Position, Position]]) -> None:
        self._copies: Final = copies  # from, and to

    def apply(self, source: bytes, target: bytes) -> bytes:
        """`target`, with some of its fields taken from `source`."""
        result = bytearray(target)
        for origin, destination in self._copies:
            result[destination.start : destination.end] = origin.of(source)
        return bytes(result)
