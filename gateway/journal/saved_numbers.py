"""A port's lasting table of numbers by name, journalled a change at a time."""

from typing import Final

from mypy_extensions import i64

from specs.wire.speed.buffer import Buffer

_SEPARATOR: Final = 1
_NUMBER_ROOM: Final = 24


class Changes(Buffer):
    def add(self, key: bytes, value: i64) -> None:
        ending = b"\x01"
        if _SEPARATOR in key:  # a client's token may hold any byte
            key, ending = key.hex().encode(), b"\x01x"
        self.reserve(len(key) + _NUMBER_ROOM)
        self.text(key)
        self.text(ending)
        self.decimal(value)
        self.byte(_SEPARATOR)


class SavedNumbers:
    def __init__(self, values: dict[bytes, int]) -> None:
        self.values = values
        self.changes: Final = Changes()

    def set(self, key: bytes, value: int) -> None:
        self.values[key] = value
        self.changes.add(key, value)


def apply_changes(values: dict[bytes, int], changes: bytes) -> None:
    words = changes.split(b"\x01")
    for at in range(1, len(words), 2):
        key, number = words[at - 1], words[at]
        if number.startswith(b"x"):
            key, number = bytes.fromhex(key.decode()), number[1:]
        values[key] = int(number)
