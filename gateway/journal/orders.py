"""How an order and an event are stored."""

import dataclasses
import json
from typing import Final, NamedTuple

from engine.events import Event, Kind
from engine.orders import Bound, Listing, Order, Weight
from engine.reasons import Liquidity, Reason
from engine.terms import Marking, Terms
from gateway.journal.rows import Row, RowWriter, read_rows

_DEFAULT_TERMS: Final = {field.name: field.default for field in dataclasses.fields(Terms) if field.init}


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


def _is_ordinary(order: Order) -> bool:
    """Its row can stop before the columns that would all hold their defaults."""
    if order.target != order.limit or order.capped is not Bound.NONE or order.slid is not Bound.NONE:
        return False
    timed = order.expires_ns or order.waits_until_ns or order.last_day or order.auction or order.request
    return not (order.collar or order.swept or order.updates or timed) and not order.sets_price


def write_order(rows: RowWriter, order: Order) -> None:
    parts = 0
    part = order.part
    while part is not None:
        parts += 1
        part = part.sibling
    ordinary = _is_ordinary(order)
    rows.count((16 if ordinary else 28) + 3 * parts)
    rows.number(order.id)
    rows.number(parts)
    part = order.part
    while part is not None:
        rows.number(part.quantity)
        rows.number(part.stamp)
        rows.number(part.reference)
        part = part.sibling
    rows.number(order.port)
    rows.number(order.side)
    rows.number(order.marking)
    rows.number(order.reference)
    rows.number(order.quantity)
    rows.number(order.leaves)
    rows.number(order.executed)
    rows.number(order.notional)
    rows.number(order.prevented)
    rows.number(order.limit)
    rows.number(order.price)
    rows.number(order.shown)
    rows.number(order.stamp)
    rows.number(order.weight)
    if not ordinary:
        rows.number(order.target)
        rows.number(order.capped)
        rows.number(order.slid)
        rows.number(order.collar)
        rows.number(order.swept)
        rows.number(1 if order.sets_price else 0)
        rows.number(order.updates)
        rows.number(order.expires_ns)
        rows.number(order.waits_until_ns)
        rows.number(order.last_day)
        rows.number(order.auction)
        rows.number(order.request)
    rows.count(4)
    rows.text(order.listing.code)
    rows.text(order.client_id)
    rows.text(order.memo)
    rows.text(encode_terms(order.terms))


class OrderReader:
    """Orders that shared their terms and memo share them again."""

    def __init__(self) -> None:
        self._terms: dict[tuple[int, bytes], Terms] = {}
        self._memos: dict[bytes, bytes] = {}

    def decode(self, row: Row) -> tuple[Order, list[tuple[int, int, int]]]:
        """The order, with a listing that only names its symbol, and each part's quantity, stamp and reference."""
        end = 2 + 3 * row.numbers[1]
        parts = [(row.numbers[at], row.numbers[at + 1], row.numbers[at + 2]) for at in range(2, end, 3)]
        numbers = row.numbers[end:]
        symbol, client_id, memo, terms = row.texts[:4]
        key = (numbers[0], terms)
        if key not in self._terms:
            self._terms[key] = decode_terms(terms)
        order = Order(Listing(symbol.decode("latin-1"), -1), numbers[1], 0, 0, self._terms[key])
        order.id, order.port, order.marking = row.numbers[0], numbers[0], Marking(numbers[2])
        order.reference, order.quantity, order.leaves, order.executed, order.notional = numbers[3:8]
        order.prevented, order.limit, order.price, order.shown = numbers[8:12]
        order.stamp, order.weight, order.target = numbers[12], Weight(numbers[13]), order.limit
        if len(numbers) > 14:
            order.target, order.capped, order.slid = numbers[14], Bound(numbers[15]), Bound(numbers[16])
            order.collar, order.swept, order.sets_price = numbers[17], numbers[18], numbers[19] != 0
            order.updates, order.expires_ns, order.waits_until_ns, order.last_day = numbers[20:24]
            order.auction, order.request = numbers[24:26]
        order.client_id, order.memo = client_id, self._memos.setdefault(memo, memo)
        return order, parts


def write_event(rows: RowWriter, event: Event) -> None:
    order, contra, kind = event.order, event.contra, event.kind
    has_more = event.auction != 0 or event.request != 0 or event.cross != 0
    rows.count(22 if has_more else 19)
    rows.number(kind)
    rows.number(event.reason)
    rows.number(event.liquidity)
    rows.number(order.port)
    rows.number(order.side)
    rows.number(order.marking)
    rows.number(event.number)
    rows.number(order.id)
    rows.number(event.reference)
    rows.number(event.size)
    rows.number(order.limit)
    rows.number(event.quantity)
    rows.number(event.price)
    rows.number(event.shown)
    rows.number(event.leaves)
    rows.number(event.executed)
    rows.number(event.notional)
    rows.number(event.match)
    rows.number(0 if contra is None else contra.id)
    if has_more:
        rows.number(event.auction)
        rows.number(event.request)
        rows.number(event.cross)
    sets_terms = kind is Kind.ACCEPTED or kind is Kind.REPLACED or kind is Kind.REJECTED
    rows.count(7)
    rows.text(order.listing.code)
    rows.text(order.client_id)
    rows.text(event.former_id)
    rows.text(event.rule.encode() if event.rule else b"")
    rows.text(event.why.encode() if event.why else b"")
    rows.text(encode_terms(order.terms) if sets_terms else b"")
    rows.text(order.memo if sets_terms else b"")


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
    notional: int
    match: int
    contra_id: int
    symbol: str
    client_id: bytes
    former_id: bytes
    rule: str
    why: str
    terms: bytes
    memo: bytes
    auction: int = 0
    request: int = 0
    cross: int = 0


def decode_events(body: bytes) -> list[Decision]:
    decisions: list[Decision] = []
    for row in read_rows(body):
        numbers = row.numbers
        symbol, client_id, former_id, rule, why, terms, memo = row.texts[:7]
        codes = (Kind(numbers[0]), Reason(numbers[1]), Liquidity(numbers[2]), *numbers[3:5], Marking(numbers[5]))
        texts = (symbol.decode("latin-1"), client_id, former_id, rule.decode(), why.decode(), terms, memo)
        decisions.append(Decision._make([*codes, *numbers[6:19], *texts, *(numbers[19:22] or [0, 0, 0])]))
    return decisions
