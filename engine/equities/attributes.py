"""What an order's attributes come to, given its symbol's round lot and what is left of it."""

from mypy_extensions import i64

from engine.equities.rule_sets import RuleSet
from engine.orders import Order
from engine.terms import OrderType, Peg, Terms


def is_displayed(terms: Terms) -> bool:
    kind = terms.type
    if kind is OrderType.PRICE_TO_COMPLY:
        return terms.peg is not Peg.PRIMARY or not terms.peg_offset  # PEG-2
    return kind is OrderType.PRICE_TO_DISPLAY or kind is OrderType.POST_ONLY or kind is OrderType.MARKET_MAKER_PEG


def is_managed(terms: Terms) -> bool:
    return terms.peg is not Peg.NONE and terms.peg is not Peg.FIXED_MIDPOINT


def is_midpoint(terms: Terms) -> bool:
    return terms.peg is Peg.MIDPOINT or terms.peg is Peg.FIXED_MIDPOINT


def is_pegged(terms: Terms) -> bool:
    return terms.peg is not Peg.NONE or terms.discretion_peg is not Peg.NONE


def minimum_of(order: Order, rules: RuleSet) -> i64:
    """MQ-2 and MQ-3."""
    terms, lot = order.terms, order.listing.round_lot
    if terms.all_or_none:
        return order.leaves
    if not terms.minimum or (rules.drops_odd_minimum and order.leaves < lot):
        return 0
    return min(order.leaves, terms.minimum // lot * lot if terms.rounds_lots else terms.minimum)


def display_size_of(order: Order) -> i64:
    """RSV-3: rounded down to round lots. 0 shows the whole order."""
    lot = order.listing.round_lot
    return order.terms.display_size // lot * lot


def slice_of(order: Order, seed: int) -> int:
    """RSV-4. The draw depends on nothing but the seed and the order, so a restart has no state to keep for it."""
    size, spread, lot = display_size_of(order), order.terms.display_range, order.listing.round_lot
    if not spread:
        return size
    fewest_lots, most_lots = max(1, -((spread - size) // lot)), (size + spread - lot) // lot
    if most_lots < fewest_lots:
        return size
    order_id, updates = int(order.id), int(order.updates)  # their products need more than 64 bits
    mixed = (seed * 0x9E3779B97F4A7C15 + order_id * 0xBF58476D1CE4E5B9 + updates * 0x94D049BB133111EB) % 2**64
    mixed = (mixed ^ mixed >> 31) * 0xD6E8FEB86659FD93 % 2**64
    return (fewest_lots + (mixed >> 32) % (most_lots - fewest_lots + 1)) * lot
