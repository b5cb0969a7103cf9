"""What is checked before an options order, a pair or a response is accepted."""

from typing import Final

from engine.book import Book
from engine.options.allocation import CUSTOMER, is_quote
from engine.options.series import Series
from engine.orders import Order
from engine.prices import BUY, CENT, DOLLAR, SELL, TOP_PRICE, better_of, dollars, is_beyond, quote_name, reaches
from engine.reasons import Reason, Refusal
from engine.terms import Terms, TimeInForce
from engine.venue import vet_increment, vet_quantity

MAX_SPREAD: Final = 5 * DOLLAR
SMALL_AUCTION: Final = 50


def best(book: Book, side: int) -> int:
    """The better of the national best and the venue's own booked price."""
    return better_of(book.market.away(side), book.of(side).best_price(), side)


def is_immediate(terms: Terms) -> bool:
    """ORD-2, ORD-3."""
    return terms.time_in_force is TimeInForce.IOC or terms.all_or_none or terms.minimum != 0


def vet_form(order: Order, increment: int) -> None:
    vet_quantity(order.quantity, "SER-3")
    if not 0 <= order.limit <= TOP_PRICE:
        raise Refusal(Reason.PRICE, "SER-3", f"the price {dollars(order.limit)} is out of range")
    vet_increment(order.limit, increment, "SER-3")
    if is_quote(order) and not order.terms.market_maker:
        raise Refusal(Reason.FIRM, "CAP-2", f"{order.terms.firm} is not a market maker")


def vet_order(book: Book, series: Series, order: Order, is_open: bool) -> None:
    terms = order.terms
    vet_form(order, series.increment_at(order.limit))
    if terms.minimum > order.quantity:
        raise Refusal(Reason.MINIMUM, "ORD-3", f"the minimum {terms.minimum} is above the order's size")
    if terms.iso and not (order.limit and is_immediate(terms)):
        raise Refusal(Reason.ISO, "ORD-4", "an ISO must be a limit IOC order")
    if not is_open and is_immediate(terms):
        raise Refusal(Reason.PRE_OPEN_IOC, "ORD-3", "the series is not open, and the order cannot wait")
    if is_open and terms.time_in_force is TimeInForce.OPENING:
        raise Refusal(Reason.TIME_IN_FORCE, "ORD-2", "the opening is over")
    if is_open and order.limit:
        _protect_price(book, series, order)
    elif is_open:
        _protect_spread(book)


def _protect_price(book: Book, series: Series, order: Order) -> None:
    """OPP-1, OPP-2."""
    side = order.side
    facing = best(book, -side)
    through = side * (order.limit - facing)
    if facing and through > series.settings.price_allowance and through * (2 if facing > DOLLAR else 1) > facing:
        why = f"{dollars(order.limit)} is too far through the best {quote_name(-side)} {dollars(facing)}"
        raise Refusal(Reason.FAT_FINGER, "OPP-1", why)


def _protect_spread(book: Book) -> None:
    """MOSP-1."""
    bid, ask = best(book, BUY), best(book, SELL)
    if not ask:
        raise Refusal(Reason.SPREAD, "MOSP-1", "there is no offer")
    if ask - bid > MAX_SPREAD:
        raise Refusal(Reason.SPREAD, "MOSP-1", f"the market {dollars(bid)} x {dollars(ask)} is wider than 5.00")


def vet_mode(terms: Terms, stop: int, side: int) -> None:
    """PRISM-5, PRISM-7. `side` is the agency order's."""
    if terms.no_worse_than:
        vet_increment(terms.no_worse_than, CENT, "PRISM-5")
        if terms.no_worse_than < 0 or is_beyond(terms.no_worse_than, stop, side):
            why = f"the No Worse Than price {dollars(terms.no_worse_than)} is worse than the stop {dollars(stop)}"
            raise Refusal(Reason.AUCTION, "PRISM-5", why)
    if terms.surrender >= 0 and (terms.auto_match or terms.no_worse_than not in (0, stop)):
        raise Refusal(Reason.AUCTION, "PRISM-7", "only a single stop may surrender")


def vet_stop(book: Book, agency: Order, stop: int, iso: bool) -> None:
    """PRISM-3, PRISM-4. An ISO has swept the away quotes already."""
    side = agency.side
    own = book.of(side).best_price()
    near, facing = (own, book.of(-side).best_price()) if iso else (best(book, side), best(book, -side))
    if not stop:
        raise Refusal(Reason.AUCTION, "PRISM-5", f"no stop is named, and there is no {quote_name(-side)}")
    for broken, what, price in (
        (is_beyond(stop, agency.limit, side), "beyond the limit", agency.limit),
        (is_beyond(stop, facing, side), f"worse than the best {quote_name(-side)}", facing),
        (near != 0 and is_beyond(near, stop, side), f"through the best {quote_name(side)}", near),
        (own != 0 and reaches(own, stop, side), f"not better than the {quote_name(side)} here,", own),
    ):
        if broken:
            raise Refusal(Reason.AUCTION, "PRISM-3", f"the stop {dollars(stop)} is {what} {dollars(price)}")
    narrow = _is_a_cent_wide(book.national(BUY), book.national(SELL))
    narrow = narrow or _is_a_cent_wide(book.bids.best_price(), book.asks.best_price())
    if agency.quantity < SMALL_AUCTION and narrow and stop == facing:
        why = f"under {SMALL_AUCTION} contracts in a market 0.01 wide, the stop must better {dollars(facing)}"
        raise Refusal(Reason.AUCTION, "PRISM-4", why)


def _is_a_cent_wide(bid: int, ask: int) -> bool:
    return bid != 0 and ask - bid == CENT


def vet_cross(book: Book, series: Series, first: Order, second: Order) -> None:
    """PRISM-19."""
    price = first.limit
    if first.terms.capacity != CUSTOMER or second.terms.capacity != CUSTOMER or not price or price != second.limit:
        raise Refusal(Reason.AUCTION, "PRISM-19", "a customer cross is two Public Customer orders at one price")
    vet_increment(price, series.increment_at(price), "PRISM-19")
    for side in (BUY, SELL):
        if is_beyond(price, best(book, -side), side):
            why = f"{dollars(price)} is through the best {quote_name(-side)} {dollars(best(book, -side))}"
            raise Refusal(Reason.AUCTION, "PRISM-19", why)
        if any(order.terms.capacity == CUSTOMER for order in book.of(side).beyond(price - side)):
            raise Refusal(Reason.AUCTION, "PRISM-19", f"a Public Customer order rests at {dollars(price)}")


def vet_response(book: Book, response: Order, agency: Order) -> None:
    """PRISM-10."""
    side = agency.side
    if response.side == side:
        raise Refusal(Reason.AUCTION, "PRISM-10", "it is on the PRISM Order's side")
    if is_beyond(response.limit, best(book, -side), side):
        why = f"{dollars(response.limit)} is worse than the best {quote_name(-side)} {dollars(best(book, -side))}"
        raise Refusal(Reason.AUCTION, "PRISM-10", why)
