"""Reads the gauges that alarms are set on."""

from mypy_extensions import i64

from engine import alarms
from engine.book import Book
from engine.orders import Order
from engine.prices import BUY


def price_on(book: Book, side: i64, gauge: i64) -> i64:
    """As an order of `side` sees it; 0 if there is none."""
    if gauge == alarms.AWAY:
        return book.protected(-side)
    if gauge == alarms.BAND:
        return book.market.band(side)
    if gauge == alarms.SHORT_BID:
        return book.national(BUY) if book.market.short_test else i64(0)
    if gauge == alarms.ANY_AWAY:
        return book.market.any_away(-side)
    if gauge == alarms.REVISION:
        return book.market.revision
    if gauge == alarms.OPENED:
        return sum(book.opened_prices(side)) if len(book.of(side).sweeps) else 0
    if gauge == alarms.BOOK:
        return book.of(-side).displayed.best_price()
    if gauge == alarms.NEAR:
        return book.national(side)
    if gauge == alarms.NEAR_AWAY:
        return book.market.away(side)
    if gauge == alarms.FAR:
        return book.national(-side)
    if gauge == alarms.MIDPOINT:
        return book.midpoint(side)
    return book.national(side) or i64(book.market.last_sale or book.market.prior_close)  # MMP-2


def reading(book: Book, side: i64, gauge: i64) -> i64:
    price = price_on(book, side, gauge)
    if price:
        return side * price
    return alarms.BOUNDLESS if gauge <= alarms.BOOK else -alarms.BOUNDLESS


def woken(book: Book) -> list[Order]:
    orders, book.alarms.woken = book.alarms.woken, []
    if book.alarms.count:
        for thresholds in book.alarms.in_use:
            if thresholds.is_set():
                thresholds.collect_passed(reading(book, thresholds.side, thresholds.gauge), orders)
    return orders


def watch_fall(book: Book, order: Order, gauge: i64, price: i64) -> None:
    """Wakes the order when the gauge leaves it less room than `price`, or than it has now if that is less."""
    book.alarms.below(order, gauge, min(order.side * price, reading(book, order.side, gauge)))


def watch_rise(book: Book, order: Order, gauge: i64, price: i64) -> None:
    """Wakes the order when the gauge leaves it more room than `price`, or than it has now if that is more."""
    book.alarms.above(order, gauge, max(order.side * price, reading(book, order.side, gauge)))


def watch_change(book: Book, order: Order, gauge: i64) -> None:
    now = reading(book, order.side, gauge)
    book.alarms.below(order, gauge, now)
    book.alarms.above(order, gauge, now)
