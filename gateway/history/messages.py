"""The journal as pages of decoded messages, from a cursor on."""

import re
import threading
from collections.abc import Iterator, Sequence
from itertools import count, repeat
from typing import Any, Literal

from pydantic import BaseModel, Field

from gateway.errors import UserError
from gateway.history.decoders import decode
from gateway.history.reader import ANYTHING, DecodedEntry, Journal, Noticed, PortRecord, Received, Sent, open_journal
from gateway.history.selection import ByOrder, BySymbol, Selection
from gateway.journal import records
from gateway.journal.index_keys import DIRECTORY, port_key
from gateway.journal.storage import Storage, days
from gateway.protocols.registry import protocols_with
from gateway.validation import UserModel, look_up

MAX_TURNS = 20_000  # in a page, so that a filter that matches little still answers soon
MAX_READERS = 16

_CURSOR = re.compile(r"([0-9]{1,9})-([0-9]{1,18})")
TRAFFIC = dict.fromkeys((records.RECEIVED, records.SENT, records.NOTICE), (ANYTHING,))
_FEEDS = protocols_with(role="market data")


class Query(UserModel):
    after: str = Field(default="", description="An earlier page's `next`, or `end`. Default: the start of the day.")
    limit: int = Field(default=1000, ge=1, le=10_000, description="A page ends with the turn that reaches this count.")
    port: str = Field(default="", description="Only this port. A feed port is left out unless it is named.")
    symbol: str = Field(default="", description="Only what concerns this symbol.")
    order: str = Field(default="", description="Only what concerns the orders that have had this client's id.")
    day: str = Field(default="", description="Keep to this journal, by its serial number or its date.")


class Message(BaseModel):
    date: str
    time: str = Field(description="On the market clock.")
    port: str
    protocol: str
    direction: Literal["in", "out", "notice"]
    sequence: int | None = Field(description="The number of a message that the exchange sent.")
    name: str = Field(description="The message's name, or a notice's code.")
    fields: dict[str, Any]
    hex: str = Field(description="The message's bytes, without a SoupBinTCP header.")


class Page(BaseModel):
    messages: list[Message]
    next: str = Field(description="The `after` of the next page.")
    more: bool = Field(description="Whether the next page may have anything yet.")
    day: int = Field(description="The serial number of this page's journal.")
    ports: dict[str, str] = Field(description="That day's ports, and the protocol of each.")


class _Reader:
    """One filter's place in one day."""

    def __init__(self, journal: Journal, query: Query, spellings: Sequence[str]) -> None:
        self.journal = journal
        self.offset = 0
        self._port = query.port
        self._selections: list[Selection] = []
        if query.symbol:
            self._selections.append(BySymbol(spellings or [query.symbol], self._shows))
        if query.order:
            self._selections.append(ByOrder(query.order))
        if query.symbol and query.order:
            self._selections[-1].index_keys.add(DIRECTORY)  # which has the symbol's numbers
        self.ports: list[PortRecord] = []

    def catch_up(self) -> None:
        self.journal.catch_up()
        self.ports = self.journal.ports()
        self._port = self._port and look_up("port", self._port, [port.name for port in self.ports])
        for selection in self._selections:
            selection.look_ahead(self.journal)

    def skip(self, offset: int | None) -> None:
        """To the end of the record that ends there, or of the last."""
        if offset is not None and not self.journal.is_boundary(offset):
            raise UserError("after: this is not the `next` of a page")
        for record in self.journal.turns(keys=self._keys() if self._selections else set()):
            if offset is not None and record.end > offset:
                break
            self._learn(record)
        self.offset = self.journal.offset if offset is None else offset

    def read(self, limit: int) -> tuple[list[Message], bool]:
        messages: list[Message] = []
        for turns, record in enumerate(self.journal.turns(self.offset, self._keys())):
            if len(messages) >= limit or turns == MAX_TURNS:
                return messages, True
            if not self._learn(record):
                continue
            entries = [entry for entry in self.journal.decode(record, TRAFFIC) if self._shows(entry.port)]
            turn = [(entry.port, message) for entry in entries for message in messages_of(entry)]
            for selection in self._selections:
                chosen = selection.choose([(port, message.fields) for port, message in turn])
                turn = [pair for pair, wanted in zip(turn, chosen) if wanted]
            messages += [message for _, message in turn]
        self.offset = self.journal.offset
        return messages, False

    def _keys(self) -> set[int] | None:
        """A selection learns from every port's records, so the port narrows the reading only where there is none."""
        if self._selections:
            return self._selections[-1].index_keys  # an order has fewer records than its symbol
        return {port_key(port.number) for port in self.ports if port.name == self._port} if self._port else None

    def _learn(self, record: records.Record) -> bool:
        """Whether the record can matter."""
        self.offset = record.end
        if self._selections and not self.journal.may_have(record, self._selections[-1].index_keys):
            return False
        for selection in self._selections:
            selection.learn(self.journal, record)
        return True

    def _shows(self, port: PortRecord) -> bool:
        return port.name == self._port if self._port else port.protocol not in _FEEDS


def messages_of(entry: DecodedEntry) -> Iterator[Message]:
    at, port = entry.at, entry.port
    head: dict[str, Any] = {"date": at.market_date().isoformat(), "time": at.market_time()}
    head |= {"port": port.name, "protocol": port.protocol}
    if isinstance(entry, Noticed):
        fields = {"level": entry.level, "text": entry.text}
        fields |= {"client_id": entry.client_id.decode("latin-1")} if entry.client_id else {}
        yield Message(**head, direction="notice", sequence=None, name=entry.code, fields=fields, hex="")
    elif isinstance(entry, Received | Sent):
        numbers: Iterator[int | None] = count(entry.sequence) if isinstance(entry, Sent) else repeat(None)
        head["direction"] = "out" if isinstance(entry, Sent) else "in"
        for number, each in zip(numbers, decode(port.protocol, entry.data, isinstance(entry, Received))):
            yield Message(**head, sequence=number, name=each.name, fields=each.fields, hex=each.raw.hex())


# A reader waits here for the request that continues its page, which would otherwise read the day from its start.
_waiting: dict[tuple[object, ...], _Reader] = {}
_lock = threading.Lock()


def read_page(storage: Storage, query: Query, spellings: Sequence[str] = ()) -> Page:
    """Without `day`, the cursor goes on to the next day once this one is over. `spellings` are the symbol's."""
    asker = (storage, query.port, query.symbol, query.order)
    with _lock:
        waiting = _waiting.pop((*asker, query.after), None)
    reader = waiting or _Reader(_open(storage, query), query, spellings)
    serial = reader.journal.serial
    try:
        # Looked for first: a journal is complete by the time that the next exists.
        later = [] if query.day else [each for each in days(storage) if each > serial]
        reader.catch_up()
        if query.after and not waiting:
            reader.skip(None if query.after == "end" else int(query.after.partition("-")[2]))
        messages, more = reader.read(query.limit)
    except BaseException:
        reader.journal.close()
        raise
    ports = {port.name: port.protocol for port in reader.ports}
    if later and not more:
        reader.journal.close()
        return Page(messages=messages, next=f"{later[0]}-0", more=True, day=serial, ports=ports)
    cursor = f"{serial}-{reader.offset}"
    _leave((*asker, cursor), reader)
    return Page(messages=messages, next=cursor, more=more, day=serial, ports=ports)


def _open(storage: Storage, query: Query) -> Journal:
    if query.after in ("", "end"):
        return open_journal(storage, query.day or None)
    found = _CURSOR.fullmatch(query.after)
    if not found or int(found[1]) not in days(storage):
        raise UserError("after: this is not the `next` of a page")
    return Journal(storage, int(found[1]))


def _leave(key: tuple[object, ...], reader: _Reader) -> None:
    with _lock:
        if key in _waiting or len(_waiting) == MAX_READERS:
            _waiting.pop(key if key in _waiting else next(iter(_waiting))).journal.close()
        _waiting[key] = reader
