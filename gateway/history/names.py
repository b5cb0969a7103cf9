"""From an id that a client knows to the orders that it names. Each protocol has its own kinds of id."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from gateway.history.reader import (
    Decided,
    DecodedEntry,
    Journal,
    Noticed,
    Pattern,
    PortRecord,
    Received,
    Stored,
    literal,
)
from gateway.journal import records
from specs.wire import ouch5, soup
from specs.wire.fix import codec
from specs.wire.layout import WireError

# An OUCH ClOrdID need not be unique, so one id can name any number of orders.
MAX_ORDERS = 20
_CLORDID_BYTES = 14
_USER_REF_NUM = re.compile(rb"(\d{1,10})(\.\d{1,3})?")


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
    for entry in journal.entries({records.RECEIVED: [_fix_tag(asked), literal(asked.ljust(_CLORDID_BYTES))]}):
        if isinstance(entry, Received) and port in (None, entry.port.name):
            read = _REQUESTS.get(entry.port.protocol, _fix_requests)
            for clordid, name in read(entry.data):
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
    numbers = [int(found[1]) for name in names if (found := _USER_REF_NUM.fullmatch(name))]
    # An OUCH 5.0 order gets its UserRefNum from an Enter or a Replace.
    memos = [re.compile(rb"(?s)U(?:O|U.{4})" + re.escape(number.to_bytes(4))) for number in numbers if number < 1 << 32]
    memos += [literal(name.ljust(_CLORDID_BYTES)) for name in names]  # a token, in its memo
    search = {records.EVENTS: [literal(name) for name in names], records.NOTICE: notices}
    finders = [pattern.search for pattern in (*map(_fix_tag, names), *memos, *notices)]
    for record in journal.turns():
        for search_in in finders:
            if search_in(record.payload):
                yield from journal.decode(record, search)
                break


def _names_in(entry: DecodedEntry) -> Iterator[tuple[bytes, OrderKey | None]]:
    if isinstance(entry, Decided):
        yield entry.decision.client_id, OrderKey(entry.port, entry.decision.side, entry.decision.order_id)
    elif isinstance(entry, Stored):
        yield entry.order.client_id, OrderKey(entry.port, entry.order.side, entry.order.id)
    elif isinstance(entry, Noticed):
        yield entry.client_id, None


def _fix_tag(clordid: bytes) -> Pattern:
    return literal(b"\x0111=%b\x01" % clordid)


def _fix_requests(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Each ClOrdID, with the OrigClOrdID beside it."""
    start = 0
    while (end := int(codec.frame_end(data, start))) > start:
        fields = dict(codec.split_fields(data[start:end]))
        if 11 in fields and 41 in fields:
            yield fields[11], fields[41]
        start = end


def _soup_messages(data: bytes) -> Iterator[bytes]:
    return (packet[soup.HEADER_BYTES :] for packet in soup.split(data))


def _ouch42_requests(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Each replacement token, with the token that it would replace."""
    for message in _soup_messages(data):
        if message[:1] == b"U":
            yield message[15:29].rstrip(b" "), message[1:15].rstrip(b" ")


def _ouch5_requests(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Each ClOrdID, with the UserRefNum of the order that its message enters or replaces."""
    for message in _soup_messages(data):
        if message[:1] == b"O":
            clordid, tail = message[31:45], message[47:]
        elif message[:1] == b"U":
            clordid, tail = message[24:38], message[40:]
        else:
            continue
        channel = 0  # where the port answers a message whose appendage it cannot read
        with contextlib.suppress(WireError):
            channel = ouch5.decode_appendage(tail).get("user_ref_idx", 0)
        number = int.from_bytes(message[1:5])
        yield clordid.rstrip(b" "), b"%d.%d" % (number, channel) if channel else b"%d" % number


_REQUESTS = {"ouch5": _ouch5_requests, "ouch42": _ouch42_requests}
