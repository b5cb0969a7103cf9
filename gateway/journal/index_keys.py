"""The keys under which a journal's index lists a record."""

from typing import Final

from gateway.journal import records
from gateway.journal.rows import read_rows

# A record that names the day's ports or firms, or numbers its symbols.
DIRECTORY: Final = b"directory"

_DIRECTORY_STATES: Final = (b'["ports",', b'["firms",')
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
    return b"=" + client_id.rstrip(b" ")


def order_key(order_id: int) -> bytes:
    return b"order %d" % order_id


def match_key(match: int) -> bytes:
    return b"match %d" % match


def port_key(number: int) -> bytes:
    return b"port %d" % number


def notice_key(level: bytes, code: bytes) -> bytes:
    return level + b" " + code


def record_keys(entries: list[records.Entry], is_first: bool) -> set[bytes]:
    """All but the ids in requests, which only their protocol can read. The first record has the carried orders."""
    keys: set[bytes] = set()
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
