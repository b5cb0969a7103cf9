"""Which messages concern a symbol or an order. Most name neither, so their ids are learnt from the engine's events."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence

from gateway.history.decoders import decode, wire_of
from gateway.history.listings import ListingNumbers
from gateway.history.reader import (
    ANYTHING,
    Decided,
    DecodedEntry,
    Journal,
    PortRecord,
    Received,
    Search,
    Stored,
    id_bytes,
    literal,
)
from gateway.journal import records
from gateway.journal.index_keys import ALIASES_STATE, DIRECTORY, IRREGULAR, name_key, order_key, port_key
from gateway.protocols.registry import protocols_with
from gateway.protocols.shared.wires import NamedFields, values_of

# What a message may know an order by: a port's name and a client's id, or a kind of number and the number.
Key = tuple[str, str | int]

_COPIES = protocols_with(role="copies")
_TELLERS = (*protocols_with(role="market data"), *protocols_with(role="copies", market="options"))
_SERIES_NUMBERS = ("instrument_id", "option_id")
_FEED_NUMBERS = {"order_reference": "reference", "original_reference": "reference", "match_number": "match"}


def keys_of(port: PortRecord, fields: NamedFields) -> set[Key]:
    return set(_keys(port, fields))


def _keys(port: PortRecord, fields: NamedFields) -> Iterator[Key]:
    if "stock_locate" in fields:
        yield from ((kind, fields[name]) for name, kind in _FEED_NUMBERS.items() if name in fields)
        return
    channel = f".{fields['user_ref_idx']}" if fields.get("user_ref_idx") else ""
    for name, value in fields.items():
        if name in ("user_ref_num", "orig_user_ref_num"):
            yield port.name, f"{value}{channel}"
        elif name in ("ClOrdID", "OrigClOrdID", "client_id") or name.endswith("token"):
            yield from ((port.name, each) for each in values_of(value))
        elif name == "OrderID" and port.protocol in _COPIES and str(value).isdecimal() and len(value) < 20:
            yield "order", int(value)


def _is_pair(fields: NamedFields) -> bool:
    """A pair has the ids of two orders, and any other request those of one."""
    return isinstance(fields.get("ClOrdID"), list)


def _identity(entry: DecodedEntry) -> tuple[int, str, set[Key]] | None:
    """The order's id, its symbol and its keys."""
    if isinstance(entry, Decided):
        event = entry.decision
        order_id, symbol, names = event.order_id, event.symbol, [event.client_id, event.former_id]
        numbers = {"reference": event.reference, "match": event.match}
    elif isinstance(entry, Stored):
        order_id, symbol, names = entry.order.id, entry.order.listing.symbol, [entry.order.client_id]
        numbers = {"reference": entry.order.reference}
    else:
        return None
    keys: set[Key] = {(kind, number) for kind, number in (numbers | {"order": order_id}).items() if number}
    return order_id, symbol, keys | {(entry.port.name, name.decode("latin-1")) for name in names if name}


class Selection:
    """Call `learn` and then `choose` for each of a day's turns, in order."""

    def __init__(self) -> None:
        self._search: Search = {records.EVENTS: [ANYTHING]}  # what `learn` needs
        self._known: set[Key] = set()
        self.index_keys: set[int] = set()  # only the records with one of these can matter

    def look_ahead(self, journal: Journal) -> None:
        """Called when the journal may have grown."""

    def learn(self, journal: Journal, record: records.Record) -> None:
        """The first record has the orders that were carried into the day."""
        is_first = record.offset == len(records.HEADER)
        entries = journal.decode(record, {records.ORDERS: [ANYTHING]} if is_first else self._search)
        for order_id, symbol, keys in filter(None, map(_identity, entries)):
            if self._wants(order_id, symbol):
                self._know(keys)

    def choose(self, messages: list[tuple[PortRecord, NamedFields]]) -> list[bool]:
        """A request that is chosen brings its answer and its notice, even if no order came of it."""
        chosen: list[bool] = []
        in_turn: set[Key] = set()
        for port, fields in messages:
            keys, verdict = keys_of(port, fields), self._verdict(port, fields)
            if verdict is None:
                verdict = not (keys.isdisjoint(self._known) and keys.isdisjoint(in_turn))
            if verdict and "stock_locate" not in fields and not _is_pair(fields):
                in_turn |= keys
            chosen.append(verdict)
        return chosen

    def _know(self, keys: set[Key]) -> None:
        self._known |= keys

    def _wants(self, order_id: int, symbol: str) -> bool:
        raise NotImplementedError

    def _verdict(self, port: PortRecord, fields: NamedFields) -> bool | None:
        """None if the message alone does not tell."""
        raise NotImplementedError


class BySymbol(Selection):
    def __init__(self, spellings: Sequence[str], shows: Callable[[PortRecord], bool]) -> None:
        super().__init__()
        self._spellings = [spelling.upper() for spelling in spellings]
        self._shows = shows
        self._numbers = ListingNumbers()
        self._offset = 0

    def look_ahead(self, journal: Journal) -> None:
        for record in journal.turns(self._offset, {DIRECTORY}):
            for state in record.bodies(records.STATE):
                if state.startswith(ALIASES_STATE):
                    self._add_spellings(json.loads(state)[1])
        self._offset = journal.offset
        spellings = [each.encode(errors="replace") for each in self._spellings]
        self._search = {records.EVENTS: [literal(each) for each in spellings]}
        # A feed or a clearing port also tells of what no event does, such as a halt.
        tellers = [port for port in journal.known_ports if port.protocol in _TELLERS and self._shows(port)]
        self.index_keys |= {
            DIRECTORY,
            IRREGULAR,
            *map(name_key, spellings),
            *(port_key(each.number) for each in tellers),
        }

    def _add_spellings(self, aliases: dict[str, str]) -> None:
        symbols = {aliases.get(each, each) for each in self._spellings}
        others = [*symbols, *(alias for alias, symbol in aliases.items() if symbol in symbols)]
        self._spellings = list(dict.fromkeys([*self._spellings, *others]))

    def learn(self, journal: Journal, record: records.Record) -> None:
        super().learn(journal, record)
        self._numbers.read(record)

    def _wants(self, order_id: int, symbol: str) -> bool:
        return symbol in self._spellings

    def _verdict(self, port: PortRecord, fields: NamedFields) -> bool | None:
        if number := next((fields[name] for name in _SERIES_NUMBERS if name in fields), None):
            return any(number == self._numbers.of(port.venue, each) for each in self._spellings)
        verdicts = [wire_of(port.protocol).concerns(each, fields) for each in self._spellings]
        return any(verdicts) or verdicts[0]


class ByOrder(Selection):
    """Every order that has had this id, from its first message to its last."""

    def __init__(self, client_id: str) -> None:
        super().__init__()
        self._client_id = client_id
        self._orders: set[int] = set()
        self._offset = 0
        self.index_keys.add(name_key(id_bytes(client_id)))

    def look_ahead(self, journal: Journal) -> None:
        """The id may be that of a replace or a cancel, which comes after the order's first messages."""
        asked = [literal(id_bytes(self._client_id))]
        keys = {name_key(id_bytes(self._client_id))}
        for record in journal.turns(self._offset, keys):
            if asked[0].search(record.payload) and journal.may_have(record, keys):
                search = {records.RECEIVED: asked, records.EVENTS: [ANYTHING], records.ORDERS: asked}
                self._find_orders(journal.decode(record, search))
        self._offset = journal.offset

    def _find_orders(self, entries: Iterable[DecodedEntry]) -> None:
        aliases: set[Key] = set()
        for entry in entries:
            if isinstance(entry, Received):
                for message in decode(entry.port.protocol, entry.data, True):
                    if self._verdict(entry.port, message.fields) and not _is_pair(message.fields):
                        aliases |= keys_of(entry.port, message.fields)
            elif (found := _identity(entry)) and found[2] & (aliases | {(entry.port.name, self._client_id)}):
                self._orders.add(found[0])
                self.index_keys.add(order_key(found[0]))

    def _know(self, keys: set[Key]) -> None:
        super()._know(keys)
        self.index_keys.update(name_key(id_bytes(name)) for _, name in keys if isinstance(name, str))

    def _wants(self, order_id: int, symbol: str) -> bool:
        return order_id in self._orders

    def _verdict(self, port: PortRecord, fields: NamedFields) -> bool | None:
        named = fields.get("clordid") == self._client_id or (port.name, self._client_id) in keys_of(port, fields)
        return named or None
