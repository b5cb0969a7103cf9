"""How an order and an event are stored. A figure that usually equals another is stored as their difference."""

import json
from typing import Final, NamedTuple

from mypy_extensions import i64

from engine.events import Event, Kind
from engine.orders import Bound, Listing, Order, Weight
from engine.reasons import Liquidity, Reason
from engine.terms import Marking, Terms
from engine.terms_draft import DEFAULTS
from gateway.journal.rows import Row, RowWriter, read_rows

ORDER_TEXTS: Final = 5
EVENT_TEXTS: Final = 8
_STATE_NUMBERS: Final = 23  # in an order's row, between its parts' places and their prices
# Format 1 had these among the terms. Its memos have them too, and its orders' rows have their expiry.
_RETIRED_TERMS: Final = ("account", "clearing_account", "text", "expire_time_ns")


def encode_terms(terms: Terms) -> bytes:
    """Only what differs from the defaults, so that a later release can add fields."""
    derived = terms.derived
    if not len(derived.stored):
        chosen = {name: getattr(terms, name) for name, usual in DEFAULTS.items() if getattr(terms, name) != usual}
        derived.stored = json.dumps(chosen, separators=(",", ":")).encode()
    return derived.stored


def decode_terms(stored: bytes) -> Terms:
    chosen = json.loads(stored).items()
    return Terms(**{name: type(DEFAULTS[name])(value) for name, value in chosen if name not in _RETIRED_TERMS})


def write_order(rows: RowWriter, order: Order) -> None:
    rows.string(0, encode_terms(order.terms))
    rows.string(1, order.memo)
    rows.string(2, order.listing.code)
    rows.string(3, order.client_id)
    rows.string(4, order.text)
    rows.number(order.id)
    rows.number(order.side)
    rows.number(order.quantity)
    rows.number(order.limit)
    rows.number(order.stamp)
    rows.number(i64(order.port))
    parts: i64 = 0
    part = order.part
    while part is not None:
        parts += 1
        part = part.sibling
    rows.number(parts - 1)
    part = order.part
    while part is not None:
        rows.number(part.quantity - order.leaves)
        rows.number(part.stamp - order.stamp)
        rows.number(part.reference - order.reference)
        part = part.sibling
    rows.number(order.leaves - order.quantity)
    rows.number(order.executed)
    rows.number(order.notional)
    rows.number(order.weight)
    rows.number(order.reference - order.id)
    rows.number(order.price - order.limit)
    rows.number(order.shown - order.price)
    rows.number(order.target - order.limit)
    rows.number(i64(order.updates))
    rows.number(order.marking)
    rows.number(order.prevented)
    rows.number(order.capped)
    rows.number(order.slid)
    rows.number(order.collar)
    rows.number(0)  # release 0.1 kept the away price here that an ISO was sent against
    rows.number(1 if order.sets_price else 0)
    rows.number(order.expires_ns)
    rows.number(order.waits_until_ns)
    rows.number(i64(order.last_day))
    rows.number(order.auction)
    rows.number(order.request)
    rows.number(order.swept)
    rows.number(1 if order.awaits_reference else 0)
    part = order.part
    while part is not None:
        rows.number(part.level.price - order.price)
        rows.number(part.shown - order.shown if part.reference else i64(0))
        part = part.sibling
    rows.end_row()


class StoredPart(NamedTuple):
    stamp: int
    quantity: int
    reference: int
    price: int
    shown: int


class OrderReader:
    """Orders that shared their terms and memo share them again."""

    def __init__(self) -> None:
        self._terms: dict[tuple[int, bytes], Terms] = {}
        self._memos: dict[bytes, bytes] = {}

    def decode(self, row: Row) -> tuple[Order, list[StoredPart]]:
        """The order, with a listing that only names its symbol, and its parts."""
        terms, memo, symbol, client_id, text = row.padded_texts(ORDER_TEXTS)
        order_id, side, quantity, limit, stamp, port, more_parts = row.padded(7)[:7]
        if not -1 <= more_parts <= quantity:
            raise ValueError(f"order {order_id} has more parts than shares")
        if (port, terms) not in self._terms:
            self._terms[port, terms] = decode_terms(terms)
        order = Order(Listing(symbol.decode("latin-1"), -1), side, quantity, limit, self._terms[port, terms])
        order.id, order.stamp, order.port = order_id, stamp, port
        order.client_id, order.memo, order.text = client_id, self._memos.setdefault(memo, memo), text
        end = 10 + 3 * more_parts
        numbers = row.padded(end + _STATE_NUMBERS + 2 * (more_parts + 1))
        _read_state(order, numbers[end:])
        parts: list[StoredPart] = []
        for place in range(more_parts + 1):
            at, prices_at = 7 + 3 * place, end + _STATE_NUMBERS + 2 * place
            reference, price = order.reference + numbers[at + 2], order.price + numbers[prices_at]
            shown = order.shown + numbers[prices_at + 1] if reference else 0
            parts.append(StoredPart(stamp + numbers[at + 1], order.leaves + numbers[at], reference, price, shown))
        return order, parts


def _read_state(order: Order, numbers: list[int]) -> None:
    order.leaves, order.executed, order.notional = order.quantity + numbers[0], numbers[1], numbers[2]
    order.weight, order.reference, order.price = Weight(numbers[3]), order.id + numbers[4], order.limit + numbers[5]
    order.shown, order.target, order.updates = order.price + numbers[6], order.limit + numbers[7], numbers[8]
    order.marking, order.prevented = Marking(numbers[9]), numbers[10]
    order.capped, order.slid = Bound(numbers[11]), Bound(numbers[12])
    order.collar, order.sets_price = numbers[13], numbers[15] != 0
    order.swept, order.awaits_reference = numbers[21] or (order.stamp if numbers[14] else 0), numbers[22] != 0
    order.expires_ns, order.waits_until_ns, order.last_day, order.auction, order.request = numbers[16:21]


def _sets_terms(kind: Kind) -> bool:
    return kind is Kind.ACCEPTED or kind is Kind.REPLACED or kind is Kind.REJECTED


_rules: Final[dict[str, bytes]] = {}


def write_event(rows: RowWriter, event: Event, previous_number: i64) -> None:
    order, contra = event.order, event.contra
    rule = _rules.get(event.rule)
    if rule is None:
        rule = _rules[event.rule] = event.rule.encode()
    rows.string(0, event.former_id)
    rows.string(1, event.why.encode() if event.why else b"")
    if _sets_terms(event.kind):
        rows.string(2, encode_terms(order.terms))
        rows.string(3, order.memo)
    else:
        rows.repeat()
        rows.repeat()
    rows.string(4, rule)
    rows.string(5, order.listing.code)
    rows.string(6, order.client_id)
    if _sets_terms(event.kind):
        rows.string(7, order.text)
    else:
        rows.repeat()
    rows.number(event.kind)  # `explain` searches for these three side by side
    rows.number(order.id)
    rows.number(order.side)
    rows.number(event.size)
    rows.number(order.limit)
    rows.number(i64(order.port))
    rows.number(event.size - event.leaves)
    rows.number(event.quantity)
    rows.number(event.reason)
    rows.number(event.liquidity)
    rows.number(event.executed)
    rows.number(event.notional)
    rows.number(event.match)
    rows.number(i64(0) if contra is None else contra.id)
    rows.number(event.price - order.limit)
    rows.number(event.shown - event.price)
    rows.number(event.reference - order.id)
    rows.number(event.number - previous_number - 1)
    rows.number(order.marking)
    rows.number(event.auction)
    rows.number(event.request)
    rows.number(event.cross)
    rows.end_row()


class Decision(NamedTuple):
    """An event as the journal has it. Terms, memo and text come with the events that set them."""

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
    text: bytes = b""


def decode_events(body: bytes) -> list[Decision]:
    decisions: list[Decision] = []
    number = 0
    for row in read_rows(body):
        former_id, why, terms, memo, rule, symbol, client_id, text = row.padded_texts(EVENT_TEXTS)
        numbers = row.padded(22)
        code, order_id, side, size, limit, port, gone, quantity, reason, liquidity = numbers[:10]
        executed, notional, match, contra_id, price_gap, shown_gap, reference_gap, skipped, marking = numbers[10:19]
        kind, price = Kind(code), limit + price_gap
        number += skipped + 1
        if not _sets_terms(kind):
            terms = memo = text = b""
        decisions.append(
            Decision(
                kind, Reason(reason), Liquidity(liquidity), port, side, Marking(marking), number, order_id,
                order_id + reference_gap, size, limit, quantity, price, price + shown_gap, size - gone, executed,
                notional, match, contra_id, symbol.decode("latin-1"), client_id, former_id, rule.decode(), why.decode(),
                terms, memo, numbers[19], numbers[20], numbers[21], text,
            )
        )  # fmt: skip
    return decisions
