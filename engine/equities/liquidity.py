"""How each side of a trade came to it, which the wire tells as a liquidity flag."""

from typing import Final

from mypy_extensions import i64

from engine.book import Book
from engine.equities.attributes import is_midpoint
from engine.orders import Allocation, Order, Part, Weight
from engine.prices import DOLLAR, is_beyond
from engine.reasons import Liquidity
from engine.terms import OrderType

LARGE_NOTIONAL: Final = 10_000 * DOLLAR
LARGE_QUANTITY: Final = 2_000


def weigh(book: Book, order: Order) -> Weight:
    """Call it just before the order is shown. With no away quote, there is no NBBO to be weighed against."""
    side = order.side
    if not book.market.away(side):
        return Weight.UNKNOWN
    best = book.national(side)
    behind = side * (best - order.shown)
    if order.leaves >= order.listing.round_lot:
        if behind < 0:
            return Weight.IMPROVES
        if behind == 0 and book.of(side).quote(order.listing.round_lot) != best:
            return Weight.JOINS
    if behind * 500 <= best:
        return Weight.NEAR
    if behind * 100 <= best:
        return Weight.WITHIN_ONE_PERCENT
    return Weight.WITHIN_TWO_PERCENT if behind * 50 <= best else Weight.FAR


def _is_large(retail: Order) -> bool:
    return retail.quantity * retail.limit >= LARGE_NOTIONAL


def added(part: Part, incoming: Order, price: i64, midpoint: i64) -> Liquidity:
    order = part.order
    terms = order.terms
    if not order.shown:
        if terms.type is OrderType.PRICE_IMPROVING:
            if _is_large(incoming) and not terms.unflagged:
                return Liquidity.ADDED_LARGE_RPI
            return Liquidity.ADDED_UNFLAGGED_RPI if terms.unflagged else Liquidity.ADDED_RPI
        if is_midpoint(terms):
            return Liquidity.ADDED_MIDPOINT if abs(price - midpoint) <= 1 else Liquidity.ADDED_PASSIVE_MIDPOINT
        return Liquidity.ADDED_HIDDEN
    if not part.reference:
        return Liquidity.ADDED_RESERVE
    if price != part.shown:
        return Liquidity.ADDED_HIDDEN
    if terms.retail_designated:
        return Liquidity.ADDED_RETAIL
    if order.quantity >= LARGE_QUANTITY and order.listing.allocation is not Allocation.PRICE_TIME:
        return Liquidity.ADDED_LARGE
    if order.weight is Weight.IMPROVES:
        return Liquidity.ADDED_IMPROVING
    return Liquidity.ADDED_JOINING if order.weight is Weight.JOINS else Liquidity.ADDED


def removed(part: Part, incoming: Order, price: i64, midpoint: i64, best: i64) -> Liquidity:
    """`best` is the national best on the resting side when the incoming order arrived."""
    resting = part.order
    at_midpoint = is_midpoint(resting.terms) and abs(price - midpoint) <= 1
    improved = price != (part.shown or resting.shown) and is_beyond(price, best, resting.side)
    if incoming.terms.type is not OrderType.RETAIL:
        return (
            Liquidity.REMOVED_MIDPOINT
            if at_midpoint
            else Liquidity.REMOVED_IMPROVEMENT
            if improved
            else Liquidity.REMOVED
        )
    if resting.terms.type is OrderType.PRICE_IMPROVING:
        return Liquidity.RETAIL_REMOVED_LARGE_RPI if _is_large(incoming) else Liquidity.RETAIL_REMOVED_RPI
    if at_midpoint:
        return Liquidity.RETAIL_REMOVED_MIDPOINT
    return Liquidity.RETAIL_REMOVED_IMPROVEMENT if improved else Liquidity.REMOVED
