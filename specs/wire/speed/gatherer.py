"""Gathers pieces of a message. If they come to the same bytes as last time, it makes no new object."""

from mypy_extensions import i64


class Gatherer:
    def __init__(self) -> None:
        self._latest = b""
        self._size: i64 = 0  # how much of `_latest` has been gathered again

    def add(self, data: bytes, start: i64, end: i64) -> None:
        latest, size = self._latest, self._size
        self._size = size + end - start
        at, shift = start, size - start
        if self._size <= i64(len(latest)):
            while at < end and data[at] == latest[at + shift]:
                at += 1
        if at < end:
            self._latest = latest[:size] + data[start:end]

    def replace(self, data: bytes, start: i64, end: i64) -> None:
        self._size = 0
        self.add(data, start, end)

    def take(self) -> bytes:
        size, self._size = self._size, 0
        if size == len(self._latest):
            return self._latest
        return self._latest[:size] if size else b""
