"""The keys under which a journal's index lists a record. This is the indexer's work for each request, so it is
compiled, and reads the events where they lie, with no object for a row or a key.

A key is a hash of 32 bits. A posting is a key and then the record's place in its segment.
"""

from typing import Final

from mypy_extensions import i64

from gateway.journal import records
from gateway.journal.rows import read_rows
from specs.wire.speed.buffer import Buffer

DIRECTORY: Final = 1  # the record names the day's ports, firms or aliases, or numbers its symbols
PRISM: Final = 2  # it has an event of an auction, or of a Request for PRISM
IRREGULAR: Final = 3  # it may have a message about a symbol that none of its events names

PLACE_BITS: Final = 30
POSTING_BYTES: Final = 8
ALIASES_STATE: Final = b'["aliases",'

_KEY_BITS: Final = 32
_KEY_MASK: Final = 0xFFFFFFFF
_MULTIPLIER: Final = 0x5BD1E995  # odd, and below 2 ** 31, so that no product overflows
# Each kind of key starts from a number of its own.
_NAME: Final = 0x811C9DC5
_ORDER: Final = 0x1B873593
_MATCH: Final = 0x27D4EB2F
_PORT: Final = 0x52DCE729
_REFUSAL: Final = 0x6A09E667

_DIRECTORY_STATES: Final = (b'["ports",', b'["firms",', ALIASES_STATE)
_ROLE: Final = b'"role":'  # in the terms of a response, which has no auction if it came too late
_SPACE: Final = 0x20
_SMALL_LETTER: Final = 0x20
_SERIES_BYTES: Final = 15  # of an OSI symbol, after its root
_REJECTED: Final = 2  # `Kind.REJECTED`
_ROWS_HEAD_BYTES: Final = 5
# Places among the strings, and then among the numbers, of the rows that `write_event` and `write_order` make.
_EVENT_FORMER_ID: Final = 0
_EVENT_TERMS: Final = 2
_EVENT_SYMBOL: Final = 5
_EVENT_CLIENT_ID: Final = 6
_EVENT_KIND: Final = 0
_EVENT_ORDER: Final = 1
_EVENT_PORT: Final = 5
_EVENT_MATCH: Final = 12
_EVENT_AUCTION: Final = 19
_EVENT_REQUEST: Final = 20
_ORDER_SYMBOL: Final = 2
_ORDER_CLIENT_ID: Final = 3
_ORDER_ID: Final = 0
_ORDER_PORT: Final = 5


def _mix(key: i64, number: i64) -> i64:
    return (key ^ number & _KEY_MASK) * _MULTIPLIER & _KEY_MASK


def _name_at(data: bytes, start: i64, end: i64) -> i64:
    """A fixed-width field pads its text with spaces, and a symbol is asked for in either case."""
    while end > start and data[end - 1] == _SPACE:
        end -= 1
    key: i64 = _NAME
    while start < end:
        byte: i64 = data[start]
        key = (key ^ (byte | _SMALL_LETTER)) * _MULTIPLIER & _KEY_MASK
        start += 1
    return key


def name_key(name: bytes) -> int:
    """Of a client's id, a symbol or an option's root."""
    return _name_at(name, 0, len(name))


def order_key(order_id: int) -> int:
    return _mix(_ORDER, order_id & _KEY_MASK)


def match_key(match: int) -> int:
    return _mix(_MATCH, match & _KEY_MASK)


def port_key(number: int) -> int:
    return _mix(_PORT, number & _KEY_MASK)


def refusal_key(port: int) -> int:
    """The record has a rejected order or a notice of that port."""
    return _mix(_REFUSAL, port & _KEY_MASK)


def notice_key(level: bytes, code: bytes) -> int:
    return name_key(level + b" " + code)


def page_of(key: i64, start: i64, pages: i64) -> i64:
    """It depends on where the segment starts, so that a key does not share its page with a busy one all day."""
    return _mix(key, start) * pages >> _KEY_BITS


class PostingPage(Buffer):
    def __init__(self) -> None:
        super().__init__()
        self.last: i64 = -1


class Postings:
    """Those of one segment. Each page keeps the order of the journal, and may list a record twice under a key."""

    def __init__(self, start: i64, pages: i64) -> None:
        self.pages: Final = [PostingPage() for _ in range(int(pages))]
        self._start: i64 = start
        self._count: i64 = pages
        self._place: i64 = 0

    def add_record(self, offset: i64, entries: list[records.Entry]) -> None:
        """Only a request's protocol can read the ids and symbols in it, so the caller adds those next."""
        self._place = offset - self._start
        has_events = has_messages = False
        for entry in entries:
            kind, body = entry.kind, entry.body
            if kind == records.EVENTS:
                has_events = True
                self._add_events(body)
            elif kind == records.RECEIVED or kind == records.SENT:
                has_messages = True
                self._add(_mix(_PORT, entry.port))
            elif kind == records.NOTICE:
                parts = body.split(b"\n", 3)
                self._add(notice_key(parts[0], parts[1]))
                self._add(name_key(parts[3]))
                self._add(_mix(_PORT, entry.port))
                self._add_refusal(entry.port)
            elif kind == records.ORDERS and offset == len(records.HEADER):
                self._add_carried_orders(body)
            elif _is_directory(entry):
                self._add(DIRECTORY)
        if has_messages and not has_events:
            self._add(IRREGULAR)

    def _add(self, key: i64) -> None:
        """Lists the latest record under it."""
        posting = key << PLACE_BITS | self._place
        page = self.pages[page_of(key, self._start, self._count)]
        if page.last != posting:
            page.last = posting
            page.reserve(POSTING_BYTES)
            page.u64_be(posting)

    def add_name(self, data: bytes, start: i64, end: i64) -> None:
        self._add(_name_at(data, start, end))

    def _add_refusal(self, port: i64) -> None:
        self._add(_mix(_REFUSAL, port))
        self._add(IRREGULAR)

    def _add_symbol(self, data: bytes, start: i64, end: i64) -> None:
        self.add_name(data, start, end)
        if end - start > _SERIES_BYTES:
            self.add_name(data, start, end - _SERIES_BYTES)

    def _add_carried_orders(self, body: bytes) -> None:
        for row in read_rows(body):
            symbol = row.texts[_ORDER_SYMBOL]
            self._add_symbol(symbol, 0, len(symbol))
            self._add(name_key(row.texts[_ORDER_CLIENT_ID]))
            self._add(order_key(row.numbers[_ORDER_ID]))
            self._add(port_key(row.padded(_ORDER_PORT + 1)[_ORDER_PORT]))

    def _add_events(self, body: bytes) -> None:
        """Walks the rows as `read_rows` does. A string that is left out is that of the row before, so it is listed."""
        at: i64 = _ROWS_HEAD_BYTES
        texts: i64 = body[at - 1]
        end: i64 = at + i64(records.u32_le(body, 0))
        text_at: i64 = end
        place: i64 = -texts  # the strings' places are below zero
        kind: i64 = 0
        order: i64 = 0
        port: i64 = 0
        last_port: i64 = -1
        while at < end:
            byte: i64 = body[at]
            at += 1
            if byte == 0:
                zeros: i64 = body[at]
                at += 1
                place += zeros
                if zeros == 0:
                    self._add(_mix(_ORDER, order))
                    if port != last_port:
                        self._add(_mix(_PORT, port))
                    if kind == _REJECTED:
                        self._add_refusal(port)
                    last_port = port
                    place = -texts
                    order = 0
                    port = 0
                continue
            value: i64 = byte & 127
            shift: i64 = 7
            while byte > 127:
                if shift > 56:
                    raise ValueError("a number is too large")
                byte = body[at]
                at += 1
                value |= (byte & 127) << shift
                shift += 7
            value >>= 1  # none that is wanted is negative
            if place < 0:
                text_end = text_at + value - 1
                if place + texts == _EVENT_SYMBOL:
                    self._add_symbol(body, text_at, text_end)
                elif place + texts == _EVENT_CLIENT_ID or place + texts == _EVENT_FORMER_ID:
                    self.add_name(body, text_at, text_end)
                elif place + texts == _EVENT_TERMS and _ROLE in body[text_at:text_end]:
                    self._add(PRISM)
                text_at = text_end
            elif place == _EVENT_KIND:
                kind = value
            elif place == _EVENT_ORDER:
                order = value
            elif place == _EVENT_PORT:
                port = value
            elif place == _EVENT_MATCH:
                self._add(_mix(_MATCH, value))
            elif place == _EVENT_AUCTION or place == _EVENT_REQUEST:
                self._add(PRISM)
            place += 1


def _is_directory(entry: records.Entry) -> bool:
    if entry.kind == records.STATE:
        return any(entry.body.startswith(state) for state in _DIRECTORY_STATES)
    return entry.kind == records.SAVED_NUMBERS and entry.port == records.NO_PORT and b"listing " in entry.body
