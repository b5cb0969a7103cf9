"""The prices that pegged orders follow."""

from typing import Final

from mypy_extensions import i64

from engine import alarms, gauges
from engine.book import Book
from engine.equities.attributes import is_displayed
from engine.market import WARRANT_TIER
from engine.orders import Order
from engine.prices import BUY, CENT, DOLLAR, TOP_PRICE, on_step, reaches, tick_at, within
from engine.terms import OrderType, Peg

RPI_STEP: Final = 10


def gauge_of(order: Order, peg: Peg) -> i64:
    """PEG-1. A displayed Primary Peg would chase itself, so it follows the away quote (PEG-3)."""
    if peg is Peg.PRIMARY:
        return alarms.NEAR_AWAY if is_displayed(order.terms) else alarms.NEAR
    return alarms.FAR if peg is Peg.MARKET else alarms.MIDPOINT


def follow(book: Book, order: Order, peg: Peg, offset: i64, limit: i64) -> i64:
    """PEG-3: the reference plus the offset, rounded passively, within the limit. 0 if there is no such price."""
    gauge, side = gauge_of(order, peg), order.side
    reference = gauges.price_on(book, side, gauge)
    price = reference + offset
    if gauge != alarms.MIDPOINT:
        price = on_step(price, side, i64(RPI_STEP) if order.terms.type is OrderType.PRICE_IMPROVING else tick_at(price))
    price = within(price, limit, side)
    return price if reference and 0 < price <= TOP_PRICE else i64(0)


def pegged_price(book: Book, order: Order) -> i64:
    return follow(book, order, order.terms.peg, order.terms.peg_offset, order.limit)


def lacks_reference(book: Book, order: Order) -> bool:
    return not gauges.price_on(book, order.side, gauge_of(order, order.terms.peg))


def may_await_reference(book: Book, order: Order) -> bool:
    """PEG-10: whether a routable peg with nothing to follow is taken at its limit."""
    terms = order.terms
    is_exempt = terms.peg is Peg.MARKET or (terms.peg is Peg.PRIMARY and not is_displayed(terms))
    return is_exempt and terms.route != "" and order.limit != 0 and lacks_reference(book, order)


def discretion_top(book: Book, order: Order) -> i64:
    terms = order.terms
    if terms.discretion_peg is Peg.NONE:
        return terms.discretion_price
    return follow(book, order, terms.discretion_peg, terms.discretion_offset, terms.discretion_price)


def collar(book: Book, side: i64) -> i64:
    """PEG-11."""
    facing = book.national(-side)
    return max(1, facing + side * max(25 * CENT, facing // 20)) if facing else i64(0)


def _maker_permille(book: Book, reference: i64) -> i64:
    """MMP-3 and MMP-4: the Designated Percentage. The Defined Limit is 1.5 points more."""
    if book.market.tier == 1:
        return 80 if book.hours.is_calm else 200
    return 300 if book.market.tier == WARRANT_TIER or reference < DOLLAR else 280


def _toward(reference: i64, permille: i64, side: i64) -> i64:
    """MMP-4: so far behind the reference, rounded toward it."""
    thousandths = reference * (1000 - side * permille)
    step = tick_at(thousandths // 1000)
    return min(TOP_PRICE, on_step(thousandths, -side, step * 1000) // 1000)


def maker_price(book: Book, side: i64) -> i64:
    """MMP-2."""
    reference = gauges.price_on(book, side, alarms.MAKER_REFERENCE)
    return _toward(reference, _maker_permille(book, reference), side) if reference else 0


def maker_has_drifted(book: Book, order: Order) -> bool:
    """MMP-5: too far from the reference, or too near. An order at the national best waits (MMP-6)."""
    side, best = order.side, book.national(order.side)
    reference = gauges.price_on(book, side, alarms.MAKER_REFERENCE)
    # An odd lot counts toward the venue's quote behind it (ATT-2).
    makes_the_best = best == book.of(side).quote(order.listing.round_lot) and reaches(order.shown, best, side)
    if order.shown == best or makes_the_best:
        return False
    too_far = side * (reference - order.price) * 1000 > reference * (_maker_permille(book, reference) + 15)
    return too_far or side * (order.price - _toward(reference, 40, side)) > 0


def is_eligible_rpi(book: Book, order: Order) -> bool:
    """RPI-2."""
    best = book.national(order.side)
    return order.price >= DOLLAR and best != 0 and order.side * (order.price - best) >= RPI_STEP


def reference_name(gauge: i64, side: i64) -> str:
    if gauge == alarms.MIDPOINT:
        return "midpoint"
    is_bid = (side == BUY) == (gauge != alarms.FAR)
    if gauge == alarms.NEAR_AWAY:
        return "away bid" if is_bid else "away offer"
    return "best bid" if is_bid else "best offer"
