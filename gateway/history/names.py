"""From an id that a client knows to the orders that it names. Each protocol has its own kinds of id."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from gateway.history.decoders import wire_of
from gateway.history.reader import (
    Decided,
    DecodedEntry,
    Journal,
    Noticed,
    Pattern,
    PortRecord,
    Received,
    Stored,
    is_found,
    literal,
)
from gateway.journal import records
from gateway.journal.index_keys import name_key
from gateway.protocols.registry import PROTOCOLS

# An OUCH ClOrdID need not be unique, so one id can name any number of orders.
MAX_ORDERS = 20


class OrderKey(NamedTuple):
    port: PortRecord
    side: int
    order_id: int


@dataclass
class Found:
    names: set[tuple[PortRecord, bytes]] = field(default_factory=set)  # the ids that the exchange knows it by
    orders: dict[OrderKey, bytes] = field(default_factory=dict)  # each with the name that it was found under
    more: bool = False


def find(journal: Journal, asked: bytes, port: str | None) -> Found:
    found = Found()
    sought = _requests_naming(journal, asked, port, found)
    for entry in _mentions(journal, {asked} | {name for _, name in sought}):
        for name, key in _names_in(entry):
            if port in (None, entry.port.name) and (name == asked or (entry.port, name) in sought):
                found.names.add((entry.port, name))
                if key is not None and key not in found.orders:
                    if len(found.orders) == MAX_ORDERS:
                        found.more = True
                        return found
                    found.orders[key] = name
    return found


def _requests_naming(journal: Journal, asked: bytes, port: str | None, found: Found) -> set[tuple[PortRecord, bytes]]:
    """The orders meant by requests that carried this ClOrdID, of which the engine's events know nothing."""
    sought: set[tuple[PortRecord, bytes]] = set()
    for entry in journal.entries({records.RECEIVED: _patterns(asked)}, keys={name_key(asked)}):
        if isinstance(entry, Received) and port in (None, entry.port.name):
            for clordid, name in wire_of(entry.port.protocol).request_ids(entry.data):
                if clordid == asked and (entry.port, name) not in sought:
                    if len(sought) == MAX_ORDERS:
                        found.more = True
                        return sought
                    sought.add((entry.port, name))
    return sought


def _mentions(journal: Journal, names: set[bytes]) -> Iterator[DecodedEntry]:
    """A short id is found in nearly any record, so each is sought with the bytes that surround it."""
    for record in islice(journal.turns(), 1):  # the orders carried into the day
        yield from journal.decode(record, {records.ORDERS: [literal(name) for name in names]})
    notices = [re.compile(b"\n%b(?![ -~])" % re.escape(name)) for name in names]
    search = {records.EVENTS: [literal(name) for name in names], records.NOTICE: notices}
    finders = [pattern.search for patterns in (*map(_patterns, names), notices) for pattern in patterns]
    for record in journal.turns(keys=set(map(name_key, names))):
        if is_found(search, record) and any(search_in(record.payload) for search_in in finders):
            yield from journal.decode(record, search)


def _names_in(entry: DecodedEntry) -> Iterator[tuple[bytes, OrderKey | None]]:
    if isinstance(entry, Decided):
        yield entry.decision.client_id, OrderKey(entry.port, entry.decision.side, entry.decision.order_id)
    elif isinstance(entry, Stored):
        yield entry.order.client_id, OrderKey(entry.port, entry.order.side, entry.order.id)
    elif isinstance(entry, Noticed):
        yield entry.client_id, None


def _patterns(client_id: bytes) -> list[Pattern]:
    """A journal may hold any protocol."""
    patterns = {pattern for each in PROTOCOLS.values() for pattern in each.wire.id_patterns(client_id)}
    return [re.compile(pattern) for pattern in sorted(patterns)]
