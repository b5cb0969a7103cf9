"""Follows the end of today's journal within a budget of work, and skips ahead when it is written faster than that."""

import re
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from pydantic import Field

from gateway.errors import UserError
from gateway.history.activity import Activity
from gateway.history.messages import TRAFFIC, Message, messages_of
from gateway.history.reader import ANYTHING, READ_BYTES, Decided, DecodedEntry, Journal, last_match
from gateway.journal import records
from gateway.journal.storage import File

# The budget is shared by all who ask, so more consoles take no more of the interpreter from the exchange.
READ_BYTES_A_SECOND = 1 << 18
DECODE_SHARE = 4  # events cost far more than the rest, so they get a quarter of that
SAVED_S = 8  # how much of an unused budget is kept
MAX_MESSAGES = 100

_EVENTS = {records.EVENTS: (ANYTHING,)}
_AUCTION_STATE = re.compile(rb'\["(?:auction|request) ')
# A length under 16 MiB, and then its inverse.
_FRAME = re.compile(rb"\x00(?=...\xff)", re.DOTALL)


class RecentMessage(Message):
    key: str = Field(description="Tells this message from every other of the day.")


@dataclass
class _Traffic:
    """Decoded only if somebody looks."""

    number: int
    entry: DecodedEntry

    @cached_property
    def newest_first(self) -> list[RecentMessage]:
        last = deque(enumerate(messages_of(self.entry)), MAX_MESSAGES)
        return [RecentMessage(key=f"{self.number}.{at}", **dict(message)) for at, message in reversed(last)]


class Tail:
    def __init__(self, serial: int, now_s: float, aliases: dict[str, str]) -> None:
        self.serial = serial
        self.activity = Activity(aliases)
        self.skipped_bytes = 0
        self._offset = len(records.HEADER)
        self._last_match = 0
        self._count = 0
        self._traffic: defaultdict[str, deque[_Traffic]] = defaultdict(lambda: deque(maxlen=MAX_MESSAGES))
        self._spent_until_s = now_s - SAVED_S

    def catch_up(self, journal: Journal, end: int, now_s: float) -> None:
        """`end` is where a record ends."""
        self._spent_until_s = max(self._spent_until_s, now_s - SAVED_S)
        budget = int((now_s - self._spent_until_s) * READ_BYTES_A_SECOND)
        if end <= self._offset or budget <= 0:
            return
        start = self._offset if end - self._offset <= budget else _record_from(journal.file, end - budget, end)
        self.skipped_bytes += start - self._offset
        turns = [record for record in journal.turns(start) if record.end <= end] if start < end else []
        self._offset = end
        for record in turns:
            for entry in journal.decode(record, TRAFFIC):
                self._count += 1
                self._traffic[entry.port.name].append(_Traffic(self._count, entry))
        decoded_bytes = 0
        for record in self._affordable(turns, budget // DECODE_SHARE):
            decoded_bytes += len(record.payload)
            for entry in journal.decode(record, _EVENTS):
                if isinstance(entry, Decided):
                    self.activity.see(entry)
        self._spent_until_s += max(end - start, decoded_bytes * DECODE_SHARE) / READ_BYTES_A_SECOND

    def _affordable(self, turns: list[records.Record], budget: int) -> list[records.Record]:
        """Turns with a trade or an auction come before the others, and new ones before old."""
        ranked: list[tuple[bool, int, records.Record]] = []
        for record in turns:
            match = last_match(record)
            matters = match != self._last_match or bool(_AUCTION_STATE.search(record.payload))
            ranked.append((matters, record.offset, record))
            self._last_match = match
        chosen: list[records.Record] = []
        for matters, _, record in sorted(ranked, reverse=True):
            if budget > 0:
                chosen.append(record)
            elif matters:
                self.skipped_bytes += len(record.payload)
            budget -= len(record.payload)
        return sorted(chosen, key=lambda record: record.offset)

    def messages(self, ports: list[str]) -> list[RecentMessage]:
        """Newest first."""
        kept = [traffic for port in ports for traffic in self._traffic[port]]
        kept.sort(key=lambda traffic: -traffic.number)
        newest: Iterator[RecentMessage] = (message for traffic in kept for message in traffic.newest_first)
        return list(islice(newest, MAX_MESSAGES))


def _record_from(file: File, start: int, end: int) -> int:
    """The offset of the first whole record at or after `start`, or `end`."""
    for at in range(start, end, READ_BYTES):
        block = file.read(at, READ_BYTES + 8)
        for found in _FRAME.finditer(block, 3):
            frame = found.start() - 3
            if records.u32_le(block, frame) + records.u32_le(block, frame + 4) == 0xFFFFFFFF:
                if _leads_to(file, at + frame, end):
                    return at + frame
    return end


def _leads_to(file: File, start: int, end: int) -> bool:
    """A client's bytes may look like a record. Only a real one starts a chain of sound records that reaches `end`."""
    try:
        return any(record.end == end for record in records.read_records(file, start, READ_BYTES))
    except UserError:
        return False
