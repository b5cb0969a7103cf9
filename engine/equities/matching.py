"""Who an incoming order would trade with. A plan changes nothing, so the venue can weigh it first."""

from engine.book import BookSide, Walk
from engine.equities.self_match import prevention
from engine.orders import Order, Part
from engine.terms import SelfMatch


class Match:
    def __init__(self, part: Part, quantity: int, price: int, strategy: SelfMatch) -> None:
        self.part = part
        self.quantity = quantity
        self.price = price
        self.strategy = strategy  # OFF for a trade


def plan(resting: BookSide, incoming: Order, reach: int) -> list[Match]:
    """BK-1: best price first, then in queue order, as far as `reach`."""
    matches: list[Match] = []
    leaves = incoming.leaves
    walk = Walk(resting)
    while leaves and walk.advance() and incoming.side * (reach - walk.price) >= 0:
        part = walk.first()
        while leaves and part is not None:
            match = Match(part, min(leaves, part.quantity), walk.price, prevention(incoming.terms, part.order.terms))
            matches.append(match)
            if match.strategy is SelfMatch.CANCEL_NEWEST:
                leaves = 0
            elif match.strategy is not SelfMatch.CANCEL_OLDEST:
                leaves -= match.quantity
            part = walk.after(part)
    return matches
