"""The ids that a client has used today, each with a number that the port chooses.

Every new order is checked against all of them. A dict would keep an object for each, and a look-up would wait on main
memory several times. Here a new id touches one byte of a table that is small enough for the processor's cache.
"""

from __future__ import annotations

from typing import Final

from mypy_extensions import i64, u8

from gateway.journal.saved_numbers import Changes
from specs.wire.speed.buffer import Buffer

UNUSED: Final = -1
# At this size a table is left as it is and another is begun, which bounds the pause for growing one.
MOST_BYTES: Final = 32 << 20

_SEED: Final = i64(hash(b"ids") & 0xFFFFFFFF)  # differs by process, so that a client cannot plan collisions
_FIRST_SLOTS: Final = 64
_HEAD_BYTES: Final = 16  # of an entry: the id's hash and length (4 bytes each), and its number (8)


class _Table:
    """Open addressing. A slot has a byte of the hash in `fingerprints`, and the place of its entry in `places`."""

    def __init__(self, earlier: _Table | None) -> None:
        self.earlier: Final = earlier
        self.entries: Final = Buffer()
        self._count: i64 = 0
        self._fingerprints = bytearray(_FIRST_SLOTS)
        self._places = bytearray(4 * _FIRST_SLOTS)

    def get(self, key: bytes, mixed: i64) -> i64:
        fingerprints, entries, fingerprint = self._fingerprints, self.entries.data, _fingerprint_of(mixed)
        mask: i64 = len(fingerprints) - 1
        slot, latest = mixed & mask, i64(UNUSED)
        while fingerprints[slot]:
            if fingerprints[slot] == fingerprint:
                at = _read(self._places, 4 * slot)
                if _read(entries, at) == mixed and entries[at + _HEAD_BYTES : self._end_of(at)] == key:
                    latest = _read(entries, at + 8) << 32 | _read(entries, at + 12)  # one set again comes later
            slot = (slot + 1) & mask
        return latest

    def add(self, key: bytes, mixed: i64, number: i64) -> None:
        entries = self.entries
        self._index(mixed, i64(entries.size))
        entries.reserve(_HEAD_BYTES + len(key))
        entries.u32_be(mixed)
        entries.u32_be(len(key))
        entries.u64_be(number)
        entries.text(key)
        self._count += 1
        if 2 * self._count > len(self._fingerprints):
            self._grow()

    def _index(self, mixed: i64, at: i64) -> None:
        fingerprints, places = self._fingerprints, self._places
        mask: i64 = len(fingerprints) - 1
        slot = mixed & mask
        while fingerprints[slot]:
            slot = (slot + 1) & mask
        fingerprints[slot] = _fingerprint_of(mixed)
        places[4 * slot] = u8(at >> 24 & 255)
        places[4 * slot + 1] = u8(at >> 16 & 255)
        places[4 * slot + 2] = u8(at >> 8 & 255)
        places[4 * slot + 3] = u8(at & 255)

    def _grow(self) -> None:
        self._fingerprints, self._places = bytearray(4 * len(self._fingerprints)), bytearray(4 * len(self._places))
        at: i64 = 0
        while at < i64(self.entries.size):
            self._index(_read(self.entries.data, at), at)
            at = self._end_of(at)

    def _end_of(self, at: i64) -> i64:
        return at + _HEAD_BYTES + _read(self.entries.data, at + 4)


def _read(data: bytearray, at: i64) -> i64:
    return i64(data[at]) << 24 | i64(data[at + 1]) << 16 | i64(data[at + 2]) << 8 | i64(data[at + 3])


def _mix(key: bytes) -> i64:
    """FNV-1a in 32 bits, stirred once more. Python's `hash` would make an object of its answer."""
    mixed, at, size = _SEED, i64(0), i64(len(key))
    while at < size:
        mixed = (mixed ^ key[at]) * 0x01000193 & 0xFFFFFFFF
        at += 1
    mixed = (mixed ^ mixed >> 15) * 0x2C1B3C6D & 0xFFFFFFFF
    return mixed ^ mixed >> 15


def _fingerprint_of(mixed: i64) -> i64:
    return mixed >> 24 | 1


class UsedIds:
    def __init__(self, saved: dict[bytes, int], most_bytes: int = MOST_BYTES) -> None:
        self.changes: Final = Changes()
        self._most_bytes = most_bytes
        self._table = _Table(None)
        for key, number in saved.items():
            self._add(key, number)

    def get(self, key: bytes) -> i64:
        """Its number, or UNUSED."""
        mixed = _mix(key)
        table: _Table | None = self._table
        while table is not None:
            number = table.get(key, mixed)
            if number != UNUSED:
                return number
            table = table.earlier
        return UNUSED

    def set(self, key: bytes, number: i64) -> None:
        """`number` is not negative."""
        self._add(key, number)
        self.changes.add(key, number)

    def _add(self, key: bytes, number: i64) -> None:
        if self._table.entries.size > self._most_bytes:
            self._table = _Table(self._table)
        self._table.add(key, _mix(key), number)
