"""An order, and the queues that it stands in.

A day holds millions of these, so the collector does not track them: a Ladder unlinks its own when it is dropped.
"""

from __future__ import annotations

from enum import IntEnum

from mypy_extensions import i32, i64, mypyc_attr

from engine.reasons import Reason
from engine.terms import Marking, Terms


class Allocation(IntEnum):
    PRICE_TIME = 0
    PRO_RATA = 1
    PRICE_SETTER = 2


class Bound(IntEnum):
    """What keeps an order from its limit."""

    NONE = 0
    BAND = 1
    SHORT_TEST = 2
    LOCKED_AWAY = 3
    CROSSED_AWAY = 4
    BOOK = 5
    TRADE_RANGE = 6


class Weight(IntEnum):
    """Where a displayed order stood against the NBBO when it posted."""

    UNKNOWN = 0
    NEAR = 1  # within 0.2%
    WITHIN_ONE_PERCENT = 2
    WITHIN_TWO_PERCENT = 3
    FAR = 4
    JOINS = 5
    IMPROVES = 6


class Listing:
    """A symbol on one venue."""

    def __init__(
        self, symbol: str, index: int, round_lot: int = 100, allocation: Allocation = Allocation.PRICE_TIME
    ) -> None:
        self.symbol = symbol
        self.code = symbol.encode("latin-1")  # as orders spell it
        self.index = index
        self.spelling = index  # its place among the venue's spellings, of which a symbol may have two
        self.round_lot = round_lot
        self.allocation = allocation
        self.protects_limits = True  # LOP-1 can be suspended for a symbol


@mypyc_attr(acyclic=True)
class Order:
    """One chain of replaces. The engine carries `client_id`, `memo` and `text` for the port, and never reads them."""

    def __init__(self, listing: Listing, side: i64, quantity: i64, limit: i64, terms: Terms) -> None:
        self.listing = listing
        self.side = side
        self.marking = Marking.LONG
        self.limit = limit
        self.terms = terms
        self.client_id = b""
        self.memo = b""
        self.text = b""  # what is this order's alone, such as its account, where its memo is shared

        self.id: i64 = 0
        self.reference: i64 = 0  # how market data names it; new each time that it loses its place
        self.quantity = quantity  # across the chain: executed, prevented and leaves
        self.leaves = quantity
        self.executed: i64 = 0
        self.notional: i64 = 0
        self.prevented: i64 = 0  # removed by self-match prevention
        self.price: i64 = 0  # ranked; of a reserve order, this and `shown` are those of its newest slice
        self.shown: i64 = 0  # the displayed price, if any
        self.part: Part | None = None
        self.stamp: i64 = 0  # of its latest posting

        self.target: i64 = 0  # its limit or pegged price, within the bands and the short sale test
        self.capped = Bound.NONE  # what set `target`
        self.slid = Bound.NONE  # what keeps it short of `target`
        self.collar: i64 = 0  # PEG-11
        self.swept: i64 = 0  # the stamp at which an ISO arrived: it may ignore the away quotes that are older
        self.weight = Weight.UNKNOWN
        self.expires_ns: i64 = 0
        self.waits_until_ns: i64 = 0  # how long it may stay off the book
        self.auction: i64 = 0
        self.request: i64 = 0  # for PRISM
        self.alarm: Part | None = None

        self.ending = Reason.NONE

        # The narrow fields stand together, so that no room is lost between them.
        self.port: i32 = 0
        self.updates: i32 = 0  # GEN-10
        self.last_day: i32 = 0  # of a good-till-cancelled order, as a date's ordinal
        self.has_timer = False  # for its expiry or its wait, keyed by its id
        self.sets_price = False  # PR-5
        self.awaits_reference = False  # PEG-10: a routable peg that rests at its limit for want of one
        self.changed = False  # since the journal last wrote it


@mypyc_attr(acyclic=True)
class Part:
    """Shares with one place in one queue. A reserve order has several, whose prices may differ (RSV-5)."""

    def __init__(self, order: Order, quantity: i64, stamp: i64, reference: i64, shown: i64, level: Level) -> None:
        self.order = order
        self.quantity = quantity
        self.stamp = stamp
        self.reference = reference  # 0 when it is not displayed
        self.shown = shown  # likewise
        self.level = level  # whose price it is ranked at
        self.ahead: Part | None = None
        self.behind: Part | None = None
        self.sibling: Part | None = None


@mypyc_attr(acyclic=True)
class Level:
    """The queue at one price, oldest first."""

    def __init__(self, price: i64) -> None:
        self.price = price
        self.quantity: i64 = 0
        self.first: Part | None = None
        self.last: Part | None = None

    def append(self, part: Part) -> None:
        last = self.last
        part.ahead = last
        if last is None:
            self.first = part
        else:
            last.behind = part
        self.last = part

    def remove(self, part: Part) -> None:
        ahead, behind = part.ahead, part.behind
        if ahead is None:
            self.first = behind
        else:
            ahead.behind = behind
        if behind is None:
            self.last = ahead
        else:
            behind.ahead = ahead
        part.ahead = part.behind = None

    def unlink_all(self) -> None:
        """Breaks every cycle that runs through this queue."""
        while self.first is not None:
            part = self.first
            part.order.part = part.order.alarm = part.sibling = None
            self.remove(part)

    def parts(self) -> list[Part]:
        parts: list[Part] = []
        part = self.first
        while part is not None:
            parts.append(part)
            part = part.behind
        return parts
