"""What the engine says happened, and the counters that it numbers things from."""

from enum import IntEnum

from mypy_extensions import i64, mypyc_attr

from engine.cancels import CancelQueue
from engine.hours import HOUR_NS, NOON_NS
from engine.market import Market
from engine.orders import Listing, Order
from engine.reasons import Liquidity, Reason
from engine.timers import Timers


class Kind(IntEnum):
    ACCEPTED = 1
    REJECTED = 2
    FILLED = 3
    CANCELLED = 4
    REDUCED = 5  # cut or re-marked by its owner, keeping its place
    REPLACED = 6
    REFUSED = 7  # a replace was turned away, and the order stands
    PREVENTED = 8  # shares removed by self-match prevention
    REPRICED = 9
    REFRESHED = 10  # a new slice of a reserve order is shown
    HELD = 11  # live, but off the book
    NOTED = 12  # nothing that a client is told
    BROKEN = 13
    REQUESTED = 14  # a Request for PRISM has gone out
    BOOKED = 15  # nobody answered it, and it rests


@mypyc_attr(acyclic=True, free_list_len=1)
class Event:
    """Ports read events when the command is over, so each keeps the order's figures as they were at that step."""

    def __init__(self, number: i64, kind: Kind, order: Order, rule: str, why: str) -> None:
        self.number = number
        self.kind = kind
        self.order = order
        self.rule = rule
        self.why = why
        self.reason = Reason.NONE
        self.quantity: i64 = 0  # traded or removed in this step
        self.price = order.price
        self.shown = order.shown
        self.reference = order.reference
        self.size = order.quantity - order.prevented
        self.leaves = order.leaves
        self.executed = order.executed
        self.notional = order.notional
        self.liquidity = Liquidity.NONE
        self.match: i64 = 0
        self.auction = order.auction
        self.request = order.request
        self.cross: i64 = 0  # one for all the fills of one matching event, on options
        self.unmatched: i64 = 0  # PREVENTED: the shares that would have traded
        self.contra: Order | None = None
        self.former_id = b""  # REPLACED: the client's id until now
        self.former_memo = b""  # REPLACED: its memo until now
        self.code = ""  # FILLED: the away market, if it was routed. BROKEN: why


class Ledger:
    """Shared by all venues, so that an id means one thing across the exchange."""

    def __init__(self) -> None:
        self.now_ns = 0  # the market clock, since midnight Eastern of the trading day
        self.day = 0  # today, as a date's ordinal: the trading day, unless an open clock has run on past it
        self.day_ends_ns = 24 * HOUR_NS
        self.always_open = True  # the hour never matters: it is always midday
        self.is_holiday = False
        self.has_ended = False  # the user or the calendar has ended the day, whatever the hour
        self.seed = 1
        self.timers = Timers()
        self.cancels = CancelQueue()
        self._slots: list[Event | None] = []  # kept from one command to the next, to save making a list for each
        self._emitted: i64 = 0
        self._taken: i64 = 0
        self.markets: dict[str, Market] = {}
        self.saved: dict[str, object] = {}  # state that no order holds, for the journal; None deletes
        self.unsettled: list[Market] = []  # a venue did something that the outside market must react to
        self.moved: list[Market] = []  # since the journal last wrote them
        self.traded: list[Market] = []  # likewise, for the last sale alone
        self.last_reference: i64 = 0
        self.last_stamp: i64 = 0
        self.last_match: i64 = 0
        self.last_event: i64 = 0

    def emit(self, kind: Kind, order: Order, rule: str, why: str = "") -> Event:
        self.last_event += 1
        event = Event(self.last_event, kind, order, rule, why)
        if self._emitted == len(self._slots):
            self._slots.append(None)
        self._slots[self._emitted] = event
        self._emitted += 1
        if order.has_timer and not order.leaves:  # every ending has an event
            self.timers.cancel(order.id)
        return event

    def take(self) -> Event | None:
        """The oldest event that has not been taken."""
        if self._taken == self._emitted:
            self._taken = self._emitted = 0
            return None
        event = self._slots[self._taken]
        self._slots[self._taken] = None
        self._taken += 1
        return event

    def drain(self) -> list[Event]:
        return list(iter(self.take, None))

    def hour_ns(self) -> int:
        """The time of day that the rules go by."""
        if self.has_ended:
            return 24 * HOUR_NS
        return NOON_NS if self.always_open else self.now_ns

    def market_of(self, listing: Listing) -> Market:
        if listing.symbol not in self.markets:
            self.markets[listing.symbol] = Market(listing.symbol, listing.round_lot, len(self.markets))
        return self.markets[listing.symbol]

    def note_move(self, market: Market) -> None:
        if not market.moved:
            market.moved = True
            self.moved.append(market)

    def note_sale(self, market: Market, price: i64) -> None:
        market.last_sale = price
        if not market.traded:
            market.traded = True
            self.traded.append(market)
        if market.prior_close or market.reference:
            market.new_sales.append(price)
        if market.prior_close or market.reference or market.has_had_maker_peg:
            self.unsettle(market)

    def unsettle(self, market: Market) -> None:
        if not market.unsettled:
            market.unsettled = True
            self.unsettled.append(market)

    def next_reference(self) -> i64:
        self.last_reference += 1
        return self.last_reference

    def next_stamp(self) -> i64:
        self.last_stamp += 1
        return self.last_stamp

    def next_match(self) -> i64:
        self.last_match += 1
        return self.last_match
