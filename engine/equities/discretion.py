"""What an order with discretion goes after."""

from mypy_extensions import i64

from engine.book import Book, Walk
from engine.equities.attributes import minimum_of
from engine.equities.matrix import has_discretion
from engine.equities.rule_sets import RuleSet
from engine.orders import Order
from engine.prices import reaches
from engine.terms import OrderType


def in_range(book: Book, order: Order, reach: i64, rules: RuleSet) -> tuple[i64, bool]:
    """DSC-2: the size of the IOC that it would send, and whether any of those orders came since it last posted."""
    side, minimum = order.side, minimum_of(order, rules)
    shares: i64 = 0
    has_newcomer = False
    if has_discretion(order.terms):
        walk = Walk(book.of(-side))
        while shares < order.leaves and walk.advance() and reaches(reach, walk.price, side):
            for part in walk.parts():
                # It could never trade with an RPI order, or with one below its own minimum.
                if part.order.terms.type is not OrderType.PRICE_IMPROVING and part.quantity >= minimum:
                    shares += part.quantity
                    has_newcomer = has_newcomer or part.order.id > order.reference
    return min(shares, order.leaves), has_newcomer
