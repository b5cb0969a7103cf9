"""The keys under which a journal's index lists a record. This is the indexer's work for each order, so it is compiled.

A posting is a key's hash and then the record's place in its segment. It fits the integers that need no object.
"""

from typing import Final
from zlib import crc32

from gateway.journal import records
from gateway.journal.rows import read_rows

# A record that names the day's ports or firms, or numbers its symbols.
DIRECTORY: Final = b"directory"
PLACE_BITS: Final = 30

_HASH_BITS: Final = 32
_DIRECTORY_STATES: Final = (b'["ports",', b'["firms",')
_SPACE: Final = 0x20
# Places in the rows that `write_event` and `write_order` make.
_EVENT_FORMER_ID: Final = 0
_EVENT_CLIENT_ID: Final = 6
_EVENT_ORDER: Final = 1
_EVENT_PORT: Final = 5
_EVENT_MATCH: Final = 12
_ORDER_CLIENT_ID: Final = 3
_ORDER_ID: Final = 0
_ORDER_PORT: Final = 5


def name_key(client_id: bytes) -> bytes:
    """A fixed-width field pads its id with spaces."""
    size = len(client_id)
    return client_id.rstrip(b" ") if size and client_id[size - 1] == _SPACE else client_id


def order_key(order_id: int) -> bytes:
    return b"order %d" % order_id


def match_key(match: int) -> bytes:
    return b"match %d" % match


def port_key(number: int) -> bytes:
    return b"port %d" % number


def notice_key(level: bytes, code: bytes) -> bytes:
    return level + b" " + code


def hash_of(key: bytes, start: int) -> int:
    """It depends on where the segment starts, so that a key does not share its page with a busy one all day."""
    return crc32(key, start & 0xFFFFFFFF)


def page_of(hashed: int, pages: int) -> int:
    return hashed * pages >> _HASH_BITS


def add_postings(postings: list[int], keys: set[bytes], start: int, offset: int) -> None:
    for key in keys:
        postings.append(hash_of(key, start) << PLACE_BITS | offset - start)


def by_page(postings: list[int], pages: int) -> list[list[int]]:
    """Each page keeps the order of the journal."""
    paged: list[list[int]] = [[] for _ in range(pages)]
    for posting in postings:
        paged[page_of(posting >> PLACE_BITS, pages)].append(posting)
    return paged


def record_keys(entries: list[records.Entry], request_ids: list[bytes], is_first: bool) -> set[bytes]:
    """Only a request's protocol can read its ids. The day's first record has the orders that were carried over."""
    keys = {name_key(client_id) for client_id in request_ids}
    ports: set[int] = set()
    for entry in entries:
        kind, body = entry.kind, entry.body
        if kind == records.EVENTS:
            _add_events(body, keys, ports)
        elif kind == records.RECEIVED or kind == records.SENT:
            ports.add(entry.port)
        elif kind == records.NOTICE:
            parts = body.split(b"\n", 3)
            keys.add(notice_key(parts[0], parts[1]))
            keys.add(name_key(parts[3]))
            ports.add(entry.port)
        elif kind == records.ORDERS and is_first:
            for row in read_rows(body):
                keys.add(name_key(row.texts[_ORDER_CLIENT_ID]))
                keys.add(order_key(row.numbers[_ORDER_ID]))
                ports.add(row.padded(_ORDER_PORT + 1)[_ORDER_PORT])
        elif _is_directory(entry):
            keys.add(DIRECTORY)
    for port in ports:
        keys.add(port_key(port))
    return keys


def _is_directory(entry: records.Entry) -> bool:
    if entry.kind == records.STATE:
        return any(entry.body.startswith(state) for state in _DIRECTORY_STATES)
    return entry.kind == records.SAVED_NUMBERS and entry.port == records.NO_PORT and b"listing " in entry.body


def _add_events(body: bytes, keys: set[bytes], ports: set[int]) -> None:
    for row in read_rows(body):
        numbers = row.numbers  # the zeros at a row's end are left out
        keys.add(name_key(row.texts[_EVENT_CLIENT_ID]))
        if len(row.texts[_EVENT_FORMER_ID]):
            keys.add(name_key(row.texts[_EVENT_FORMER_ID]))
        keys.add(order_key(numbers[_EVENT_ORDER] if len(numbers) > _EVENT_ORDER else 0))
        ports.add(numbers[_EVENT_PORT] if len(numbers) > _EVENT_PORT else 0)
        if len(numbers) > _EVENT_MATCH and numbers[_EVENT_MATCH]:
            keys.add(match_key(numbers[_EVENT_MATCH]))
