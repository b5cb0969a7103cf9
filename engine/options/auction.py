"""A PRISM auction, and who gets what when it ends. Prices are worded for an agency order that buys."""

from engine.book import Book, oldest_first
from engine.options.allocation import CUSTOMER, Allocator, Claim, ceiling, is_quote, of_capacity
from engine.orders import Order
from engine.prices import CENT, is_beyond, reaches, within


class Auction:
    def __init__(
        self, agency: Order, initiating: Order, ends_ns: int, opening_price: int, priority: dict[str, int]
    ) -> None:
        self.id = agency.auction
        self.agency = agency
        self.initiating = initiating
        self.ends_ns = ends_ns
        self.opening_price = opening_price  # the national best offer when it began
        self.priority = priority  # PRISM-16: the size that each market maker quoted there
        self.responses: dict[int, Order] = {}

    @property
    def stop(self) -> int:
        return self.initiating.limit


class Award:
    """The fills at one price."""

    def __init__(self, price: int) -> None:
        self.price = price
        self.allocation = Allocator()
        self.percentage = 0  # at the final price
        self.entitlement = 0


def award(auction: Auction, book: Book, pro_rata: bool) -> list[Award]:
    """PRISM-14: from the best price to the stop."""
    agency, terms, side = auction.agency, auction.initiating.terms, auction.agency.side
    competitors = _competitors(auction, book)
    awards: list[Award] = []
    left = agency.leaves
    for price in sorted({auction.stop, *competitors}, key=lambda price: side * price):
        claims, result = competitors.get(price, []), Award(price)
        initiator = Claim(auction.initiating, left)
        size = sum([claim.size for claim in claims])
        matches = terms.auto_match or reaches(price, terms.no_worse_than, side)
        is_final = price == auction.stop or (matches and 2 * size >= left)
        allocation = result.allocation
        left = allocation.by_time(of_capacity(claims, CUSTOMER), left, "PRISM-15")
        if is_final:
            result.percentage = terms.surrender if terms.surrender >= 0 else 50 if len(claims) == 1 else 40
            result.entitlement = ceiling(agency.quantity * result.percentage, 100)
            left -= allocation.give(initiator, min(left, result.entitlement), "PRISM-15")
        left = _share(auction, allocation, claims, left, price, pro_rata)
        if is_final or matches:
            left -= allocation.give(initiator, left if is_final else size, "PRISM-15" if is_final else "PRISM-14")
        awards.append(result)
        if not left:
            break
    return awards


def _competitors(auction: Auction, book: Book) -> dict[int, list[Claim]]:
    """PRISM-13: responses and resting orders at or below the stop, by the price that each counts at."""
    side, stop, size = auction.agency.side, auction.stop, auction.agency.quantity
    own_best = book.of(side).best_price()
    competitors: dict[int, list[Claim]] = {}
    for order in oldest_first([*auction.responses.values(), *book.of(-side).beyond(stop + side)]):
        is_response = order.id in auction.responses
        price = order.limit if is_response else order.price
        if own_best and not is_beyond(price, own_best, side) and not is_beyond(price, stop, side):
            price = within(own_best + side * CENT, stop, side)
        if not is_beyond(price, stop, side):
            claim = Claim(order, min(order.leaves, size) if is_response else order.leaves)  # PRISM-10
            competitors.setdefault(price, []).append(claim)
    return competitors


def _share(auction: Auction, allocation: Allocator, claims: list[Claim], left: int, price: int, pro_rata: bool) -> int:
    """PRISM-17, PRISM-18."""
    claims = [claim for claim in claims if claim.order.terms.capacity != CUSTOMER]
    if pro_rata or is_beyond(auction.opening_price, price, auction.agency.side):
        allowances = dict(auction.priority)
        sizes: list[int] = []
        for claim in claims:
            firm = claim.order.terms.firm
            sizes.append(min(claim.size, allowances.get(firm, 0)) if is_quote(claim.order) else 0)
            allowances[firm] = allowances.get(firm, 0) - sizes[-1]
        left = allocation.by_size(claims, left, "PRISM-16", sizes)
    return allocation.ordinarily(claims, left, pro_rata, "PRISM-17" if pro_rata else "PRISM-18")
