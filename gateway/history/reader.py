"""A day's journal as a stream of decoded entries, read through a handle of its own and in constant memory."""

import json
import re
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from heapq import heappop, heappush
from typing import Any, NamedTuple, Self

from engine.orders import Order
from gateway.day.clock import DAY_NS, midnight_ns, true_midnight_ns, wall_ns
from gateway.errors import UserError
from gateway.history.decoders import wire_of
from gateway.history.index import JournalIndex, Segment, keys_in
from gateway.history.wording import time_text
from gateway.journal import records
from gateway.journal.image import Image
from gateway.journal.index_keys import Postings
from gateway.journal.orders import Decision, OrderReader, decode_events
from gateway.journal.rows import read_rows
from gateway.journal.storage import Storage, days, index_name

# Each read releases the interpreter lock, so with small reads the exchange's thread never waits long for it.
READ_BYTES = 1 << 15

Pattern = re.Pattern[bytes]
# The kinds of entry wanted. An entry is decoded only if one of its kind's patterns is found in its bytes.
Search = Mapping[int, Sequence[Pattern]]

ANYTHING = re.compile(b"")
EVERYTHING: Search = dict.fromkeys((records.RECEIVED, records.SENT, records.EVENTS, records.NOTICE), (ANYTHING,))
_ROSTER = b'["ports",'
_PLACES = {records.RECEIVED: 0, records.NOTICE: 2, records.SENT: 3}


def literal(text: bytes) -> Pattern:
    return re.compile(re.escape(text))


def is_found(search: Search, record: records.Record) -> bool:
    """Most of a record is the reports that were sent, so only the entries of the kinds wanted are searched."""
    for kind, patterns in search.items():
        for body in record.bodies(kind):
            for pattern in patterns:
                if pattern.search(body):
                    return True
    return False


def last_match(record: records.Record) -> int:
    """The number of the latest trade when that turn ended."""
    return record.stamp().last_match


def id_bytes(client_id: str) -> bytes:
    """Ids are shown as Latin-1, so that each byte has a character; one beyond it was typed from UTF-8."""
    try:
        return client_id.encode("latin-1")
    except UnicodeEncodeError:
        return client_id.encode(errors="replace")


class PortRecord(NamedTuple):
    """A port as that day's journal knows it, whatever the configuration says now."""

    number: int
    name: str
    venue: str
    protocol: str


@dataclass(frozen=True)
class Moment:
    day: date
    midnight_ns: int  # from which the market clock counts
    market_ns: int
    real_ns: int

    def _wall_ns(self) -> int:
        return wall_ns(self.day, self.midnight_ns + self.market_ns)

    def market_date(self) -> date:
        """A running clock can pass midnight before the trading day ends."""
        return self.day + timedelta(days=self._wall_ns() // DAY_NS)

    def market_time(self) -> str:
        return time_text(self._wall_ns() % DAY_NS)


@dataclass(frozen=True)
class DecodedEntry:
    at: Moment
    port: PortRecord


@dataclass(frozen=True)
class Received(DecodedEntry):
    data: bytes  # whole FIX messages or Soup packets, end to end


@dataclass(frozen=True)
class Sent(DecodedEntry):
    sequence: int  # of the first message
    data: bytes


@dataclass(frozen=True)
class Decided(DecodedEntry):
    decision: Decision


@dataclass(frozen=True)
class Noticed(DecodedEntry):
    level: str
    code: str
    text: str
    client_id: bytes


@dataclass(frozen=True)
class Stored(DecodedEntry):
    """An open order, as a turn left it."""

    order: Order


class Journal:
    """Sees the file as it was when opened, or at the last `catch_up`, so that several passes agree."""

    def __init__(self, storage: Storage, serial: int, known: dict[int, str] | None = None) -> None:
        """`known` is the storage's days, if the caller has just listed them."""
        self.serial = serial
        self._storage = storage
        self._days = known = known or days(storage)
        if serial not in known:
            raise UserError(f"the journal of day {serial} has just been deleted", 404)
        self.name = known[serial]
        self.day = _date_of(self.name)
        self.file = storage.open(self.name)
        self.size = self.file.size()
        self._index: JournalIndex | None = None
        self.known_ports: list[PortRecord] = []  # at least those of the records read so far
        self.roster_offset = 0  # of the latest record known to list them
        self._ports_end = 0  # no record before this lists more
        self.offset = 0  # after the last record read; a later pass may start here

    @cached_property
    def _midnight_ns(self) -> int:
        """Only a day of 25 hours may name its own."""
        usual_ns = midnight_ns(self.day)
        if true_midnight_ns(self.day) >= usual_ns:
            return usual_ns
        image = Image()
        image.apply(records.read_record(self.file, len(records.HEADER)))
        return int(image.states["day"].get("midnight_ns", usual_ns))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.file.close()
        if self._index is not None:
            self._index.close()

    @property
    def index(self) -> JournalIndex:
        """Empty if the journal has none."""
        if self._index is None:
            records.check_header(self.file)
            file = None
            with suppress(UserError):  # it may be deleted at any time
                if index_name(self.name) in self._storage.names():
                    file = self._storage.open(index_name(self.name))
            self._index = JournalIndex(file, self.file, self.size)
            if self._index.segments and (offset := self._index.segments[-1].roster_offset):
                self._read_roster(records.read_record(self.file, offset))
        return self._index

    def catch_up(self) -> None:
        self.size = self.file.size()

    def resume(self, earlier: "Journal") -> None:
        """Takes up where another reader of the same journal stopped."""
        self.offset, self.known_ports = earlier.offset, earlier.known_ports

    def previous(self) -> "Journal | None":
        earlier = [serial for serial in self._days if serial < self.serial]
        return Journal(self._storage, earlier[-1], self._days) if earlier else None

    def turns(self, start: int = 0, keys: set[int] | None = None) -> Iterator[records.Record]:
        """With `keys`, an indexed record that has none of them is skipped. The caller may add keys as it reads."""
        self.offset = start
        if keys is not None:
            for segment in self.index.segments:
                if segment.end > start:
                    yield from self._listed(segment, max(start, segment.start), keys)
                    start = self.offset = segment.end
        yield from self._between(start, self.size)

    def _listed(self, segment: Segment, start: int, keys: set[int]) -> Iterator[records.Record]:
        looked_up: set[int] = set()
        offsets: list[int] = []
        while True:
            for key in keys - looked_up if len(keys) > len(looked_up) else ():
                looked_up.add(key)
                found = self.index.offsets(segment, key)
                if found is None:
                    yield from self._between(start, segment.end)
                    return
                for offset in found[bisect_left(found, start) :]:
                    heappush(offsets, offset)
            while offsets and offsets[0] < start:
                heappop(offsets)
            if not offsets:
                return
            record = records.read_record(self.file, offsets[0])
            start = self.offset = record.end
            yield record

    def _between(self, start: int, end: int) -> Iterator[records.Record]:
        for record in records.read_records(self.file, start, READ_BYTES):
            if record.end > end:
                return
            self.offset = record.end
            self._read_roster(record)
            yield record

    def ports(self) -> list[PortRecord]:
        for _ in self.turns(self._ports_end, set()):
            pass
        self._ports_end = self.offset
        return self.known_ports

    def is_boundary(self, offset: int) -> bool:
        """Whether a record ends there."""
        start = max((segment.end for segment in self.index.segments if segment.end <= offset), default=0)
        return offset == start or any(record.end == offset for record in self._between(start, min(offset, self.size)))

    def entries(
        self, search: Search = EVERYTHING, start: int = 0, keys: set[int] | None = None
    ) -> Iterator[DecodedEntry]:
        """Oldest first. A search and keys only skip work: the caller still checks what it is given."""
        for record in self.turns(start, keys):
            if is_found(search, record):
                yield from self.decode(record, search)

    def post(self, record: records.Record, postings: Postings) -> None:
        """Lists it under each of its keys."""
        try:
            entries = record.entries()
            postings.add_record(record.offset, entries)
            for entry in entries:
                if entry.kind == records.RECEIVED:
                    wire_of(self.known_ports[entry.port].protocol).request_keys.add(entry.body, postings)
        except records.NONSENSE as error:
            raise records.unreadable(self.file, record.offset, error) from None

    def may_have(self, record: records.Record, keys: set[int]) -> bool:
        """For a record that `turns` gave. Working out the keys of one with no index costs far less than decoding it."""
        if record.offset < self.index.end:
            return True
        postings = Postings(record.offset, 1)
        self.post(record, postings)
        return not keys.isdisjoint(keys_in(postings))

    def decode(self, record: records.Record, search: Search = EVERYTHING) -> Iterator[DecodedEntry]:
        real_ns, market_ns, *_ = record.stamp()
        at = Moment(self.day, self._midnight_ns, market_ns, real_ns)
        try:
            # A record groups its entries by port, so they are sorted into requests, events, notices and reports.
            for entry in sorted(record.entries(), key=lambda entry: _PLACES.get(entry.kind, 1)):
                if any(pattern.search(entry.body) for pattern in search.get(entry.kind, ())):
                    yield from self._decode_entry(at, entry)
        except records.NONSENSE as error:
            raise records.unreadable(self.file, record.offset, error) from None

    def _decode_entry(self, at: Moment, entry: records.Entry) -> Iterator[DecodedEntry]:
        kind, body, ports = entry.kind, entry.body, self.known_ports
        if kind == records.RECEIVED:
            yield Received(at, ports[entry.port], body)
        elif kind == records.SENT:
            yield Sent(at, ports[entry.port], records.u32_le(body, 0), body[records.SEQUENCE_BYTES :])
        elif kind == records.EVENTS:
            yield from (Decided(at, ports[decision.port], decision) for decision in decode_events(body))
        elif kind == records.NOTICE:
            level, code, text, client_id = body.split(b"\n", 3)
            yield Noticed(at, ports[entry.port], level.decode(), code.decode(), text.decode(), client_id)
        elif kind == records.ORDERS:
            reader = OrderReader()
            for row in read_rows(body):
                order = reader.decode(row)[0]
                yield Stored(at, ports[order.port], order)

    def _read_roster(self, record: records.Record) -> None:
        try:
            for state in record.bodies(records.STATE):
                if state.startswith(_ROSTER):
                    self.learn_ports(json.loads(state)[1])
                    self.roster_offset = max(self.roster_offset, record.offset)
        except records.NONSENSE as error:
            raise records.unreadable(self.file, record.offset, error) from None

    def learn_ports(self, roster: list[dict[str, Any]]) -> None:
        """A reader that starts in the middle of the day must be told them."""
        ports = [PortRecord(at, port["name"], port["venue"], port["protocol"]) for at, port in enumerate(roster)]
        self.known_ports = max(self.known_ports, ports, key=len)  # within a day the list only grows


def _date_of(name: str) -> date:
    return date.fromisoformat(name.removesuffix(".journal").partition("-")[2])


def open_journal(storage: Storage, day: str | None = None) -> Journal:
    """`day` is a journal's serial number, or a date, which means that date's last journal. None is the current one."""
    known = days(storage)
    for serial, name in reversed(known.items()):
        if day is None or day == _date_of(name).isoformat() or day.lstrip("0") == str(serial):
            return Journal(storage, serial, known)
    latest = ", ".join(f"{serial} ({_date_of(name)})" for serial, name in list(known.items())[-5:])
    raise UserError(f"day: there is no journal for {day!r}; give a number or a date, such as {latest or 'none'}", 404)
