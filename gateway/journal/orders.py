"""How an order and an event are stored."""

import dataclasses
import json
import struct
from typing import Final, NamedTuple

from engine.events import Event, Kind
from engine.orders import Listing, Order
from engine.reasons import Liquidity, Reason
from engine.terms import Marking, Terms
from gateway.journal.records import u32

_DEFAULT_TERMS: Final = {field.name: field.default for field in dataclasses.fields(Terms) if field.init}

_ORDER: Final = struct.Struct("<IqHbB9q4H")
_PART: Final = struct.Struct("<3q")
_EVENT: Final = struct.Struct("<3BHbB12q7H")
_pack_order: Final = _ORDER.pack
_pack_part: Final = _PART.pack
_pack_event: Final = _EVENT.pack
_ORDER_BYTES: Final[int] = _ORDER.size


def encode_terms(terms: Terms) -> bytes:
    """Only what differs from the defaults, so that a later release can add fields."""
    if not terms.stored:
        chosen = {name: getattr(terms, name) for name, usual in _DEFAULT_TERMS.items() if getattr(terms, name) != usual}
        terms.stored = json.dumps(chosen, separators=(",", ":")).encode()
    return terms.stored


def decode_terms(stored: bytes) -> Terms:
    chosen = json.loads(stored)
    terms = Terms()
    for name, value in chosen.items():
        setattr(terms, name, type(getattr(terms, name))(value))
    terms.stored = stored
    return terms


def encode_order(order: Order) -> bytes:
    symbol, terms = order.listing.symbol.encode(), encode_terms(order.terms)
    parts = b""
    part = order.part
    while part is not None:
        packed: bytes = _pack_part(part.quantity, part.stamp, part.reference)
        parts += packed
        part = part.sibling
    tail = b"%b%b%b%b%b" % (symbol, order.client_id, order.memo, terms, parts)
    head: bytes = _pack_order(
        _ORDER_BYTES + len(tail), order.id, order.port, order.side, order.marking, order.reference, order.quantity,
        order.leaves, order.executed, order.notional, order.prevented, order.limit, order.price, order.shown,
        len(symbol), len(order.client_id), len(order.memo), len(terms),
    )  # fmt: skip
    return head + tail


def split_orders(body: bytes) -> list[tuple[int, bytes]]:
    """Each stored order under its id."""
    orders: list[tuple[int, bytes]] = []
    at = 0
    while at < len(body):
        end = at + u32(body, at)
        orders.append((u32(body, at + 4) | u32(body, at + 8) << 32, body[at:end]))
        at = end
    return orders


def _texts(data: bytes, at: int, lengths: tuple[int, ...]) -> list[bytes]:
    texts: list[bytes] = []
    for length in lengths:
        texts.append(data[at : at + length])
        at += length
    return texts


class OrderReader:
    """Orders that shared their terms and memo share them again."""

    def __init__(self) -> None:
        self._terms: dict[tuple[int, bytes], Terms] = {}
        self._memos: dict[bytes, bytes] = {}

    def decode(self, stored: bytes) -> tuple[Order, list[tuple[int, int, int]]]:
        """The order, with a listing that only names its symbol, and each part's quantity, stamp and reference."""
        fields = _ORDER.unpack_from(stored)
        symbol, client_id, memo, terms = _texts(stored, _ORDER_BYTES, fields[-4:])
        key: tuple[int, bytes] = (fields[2], terms)
        if key not in self._terms:
            self._terms[key] = decode_terms(terms)
        order = Order(Listing(symbol.decode(), -1), fields[3], 0, 0, self._terms[key])
        order.id, order.port, order.marking = fields[1], fields[2], Marking(fields[4])
        order.reference, order.quantity, order.leaves, order.executed, order.notional = fields[5:10]
        order.prevented, order.limit, order.price, order.shown = fields[10:14]
        order.client_id, order.memo = client_id, self._memos.setdefault(memo, memo)
        return order, list(_PART.iter_unpack(stored[_ORDER_BYTES + sum(fields[-4:]) :]))


def encode_event(event: Event) -> bytes:
    order, contra, kind = event.order, event.contra, event.kind
    symbol, rule, why = order.listing.symbol.encode(), event.rule.encode(), event.why.encode()
    terms = memo = b""
    if kind is Kind.ACCEPTED or kind is Kind.REPLACED or kind is Kind.REJECTED:
        terms, memo = encode_terms(order.terms), order.memo
    head: bytes = _pack_event(
        kind, event.reason, event.liquidity, order.port, order.side, order.marking, event.number, order.id,
        event.reference, event.size, order.limit, event.quantity, event.price, event.shown, event.leaves,
        event.executed, event.match, 0 if contra is None else contra.id,
        len(symbol), len(order.client_id), len(event.former_id), len(rule), len(why), len(terms), len(memo),
    )  # fmt: skip
    return b"%b%b%b%b%b%b%b%b" % (head, symbol, order.client_id, event.former_id, rule, why, terms, memo)


class Decision(NamedTuple):
    """An event as the journal has it. Terms and memo come with the events that set them."""

    kind: Kind
    reason: Reason
    liquidity: Liquidity
    port: int
    side: int
    marking: Marking
    number: int
    order_id: int
    reference: int
    size: int
    limit: int
    quantity: int
    price: int
    shown: int
    leaves: int
    executed: int
    match: int
    contra_id: int
    symbol: str
    client_id: bytes
    former_id: bytes
    rule: str
    why: str
    terms: bytes
    memo: bytes


def decode_events(body: bytes) -> list[Decision]:
    decisions: list[Decision] = []
    at = 0
    while at < len(body):
        fields = _EVENT.unpack_from(body, at)
        symbol, client_id, former_id, rule, why, terms, memo = _texts(body, at + _EVENT.size, fields[-7:])
        codes = (Kind(fields[0]), Reason(fields[1]), Liquidity(fields[2]), fields[3], fields[4], Marking(fields[5]))
        texts = (symbol.decode(), client_id, former_id, rule.decode(), why.decode(), terms, memo)
        decisions.append(Decision._make([*codes, *fields[6:-7], *texts]))
        at += _EVENT.size + sum(fields[-7:])
    return decisions
