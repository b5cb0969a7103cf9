"""A port's numbered messages. Only an index stays in memory: the messages are read back from the journal."""

import struct
import sys
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from typing import Final

from gateway.journal import records
from gateway.journal.storage import File

MAX_READ: Final = 256  # messages at a time, since one record may hold a whole book's


class Index:
    """For each turn that sent anything: the first message's number and the record's offset."""

    def __init__(self) -> None:
        self.firsts = array("q")
        self.offsets = array("q")
        self._last_first = 0

    def add(self, first: int, offset: int) -> None:
        # Numbers that were set back are used again, and the newer messages win.
        if first <= self._last_first:
            kept = bisect_left(self.firsts, first)
            self.firsts, self.offsets = self.firsts[:kept], self.offsets[:kept]
        self._last_first = first
        self.firsts.append(first)
        self.offsets.append(offset)

    def encode(self) -> bytes:
        return struct.pack(f"<{2 * len(self.firsts)}q", *self.firsts, *self.offsets)

    def decode(self, body: bytes) -> None:
        if len(body) % 16:
            raise ValueError("an index holds pairs of numbers")
        numbers = array("q", body)
        if sys.byteorder == "big":
            numbers.byteswap()
        self.firsts, self.offsets = numbers[: len(numbers) // 2], numbers[len(numbers) // 2 :]
        self._last_first = self.firsts[-1] if self.firsts else 0


class Stream:
    def __init__(self, file: File, port: int, index: Index, next_sequence: int) -> None:
        self.port = port
        self.index = index
        self.next_sequence = next_sequence
        self.recorded = next_sequence  # the first number that is not in the journal yet
        self._file = file
        self._long_offset = -1  # of a long record that has been read only in part
        self._long_messages: list[bytes] = []

    def reading(self, file: File) -> "Stream":
        """The recorded messages, through another handle on the same journal."""
        return Stream(file, self.port, self.index, self.recorded)

    def has_pending(self) -> bool:
        return self.next_sequence > self.recorded

    def renumber(self, next_sequence: int) -> None:
        assert not self.has_pending()
        self.next_sequence = self.recorded = next_sequence

    def read(self, sequence: int, split: Callable[[bytes], list[bytes]]) -> tuple[int, list[bytes]]:
        """Some messages from `sequence` on, and the number of the first: a later one if numbers were skipped."""
        firsts = self.index.firsts
        place = max(0, bisect_right(firsts, sequence) - 1)
        while place < len(firsts) and firsts[place] < self.recorded:
            first = firsts[place]
            end = min(firsts[place + 1], self.recorded) if place + 1 < len(firsts) else self.recorded
            start = max(first, sequence)
            offset = self.index.offsets[place]
            sent = self._long_messages if offset == self._long_offset else self._sent_at(offset, split)
            stop = min(end - first, len(sent))
            if start - first + MAX_READ < stop:
                stop = start - first + MAX_READ
                self._long_offset, self._long_messages = offset, sent
            elif offset == self._long_offset:
                self._long_offset, self._long_messages = -1, []
            if start - first < stop:
                return start, sent[start - first : stop]
            place += 1
        return self.recorded, []

    def _sent_at(self, offset: int, split: Callable[[bytes], list[bytes]]) -> list[bytes]:
        for entry in records.read_record(self._file, offset).entries():
            if entry.kind == records.SENT and entry.port == self.port:
                return split(entry.body[records.SEQUENCE_BYTES :])
        return []
