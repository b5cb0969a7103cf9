"""A cache of the bytes that numbers are written as."""

from collections.abc import Callable
from typing import Final

from mypy_extensions import i64

_SLOTS: Final = 1021  # a prime, since prices and sizes are mostly multiples of 100


class _CachedNumber:
    def __init__(self, number: i64, text: bytes) -> None:
        self.number: Final = number
        self.text: Final = text


class NumberCache:
    """Remembers what `encode` made of recent numbers. A dict would make an object of each key that it is asked for."""

    def __init__(self, encode: Callable[[int], bytes]) -> None:
        self._encode = encode
        self._recent: Final = [_CachedNumber(0, encode(0))] * _SLOTS

    def of(self, number: i64) -> bytes:
        cached = self._recent[number % _SLOTS]
        if cached.number != number:
            cached = self._recent[number % _SLOTS] = _CachedNumber(number, self._encode(number))
        return cached.text
