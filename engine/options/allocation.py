"""Sharing contracts among the orders at one price. Each function returns how many are left."""

from typing import Final

from engine.options.series import ClassRules
from engine.orders import Order

CUSTOMER: Final = "C"  # CAP-2
MARKET_MAKER: Final = "M"
SMALL_ORDER: Final = 5


class Claim:
    def __init__(self, order: Order, size: int) -> None:
        self.order = order
        self.size = size  # what it can still take
        self.given = 0
        self.rule = ""


class Allocator:
    """Claims come oldest first. `served` lists them in the order in which they first got something."""

    def __init__(self) -> None:
        self.served: list[Claim] = []

    def give(self, claim: Claim, quantity: int, rule: str) -> int:
        """Returns how many it took."""
        quantity = min(quantity, claim.size)
        if quantity and not claim.given:
            self.served.append(claim)
            claim.rule = rule
        claim.size -= quantity
        claim.given += quantity
        return quantity

    def by_time(self, claims: list[Claim], quantity: int, rule: str) -> int:
        for claim in claims:
            quantity -= self.give(claim, quantity, rule)
        return quantity

    def by_size(self, claims: list[Claim], quantity: int, rule: str, sizes: list[int] | None = None) -> int:
        """ALLOC-5: largest first, each rounded up. `sizes` may count only a part of each claim."""
        counted = [claim.size for claim in claims] if sizes is None else sizes
        total, left = sum(counted), quantity
        for place in sorted(range(len(claims)), key=lambda place: -counted[place]):
            if counted[place]:
                left -= self.give(
                    claims[place], min(ceiling(quantity * counted[place], total), counted[place], left), rule
                )
        return left

    def ordinarily(self, claims: list[Claim], quantity: int, pro_rata: bool, rule: str = "") -> int:
        """ALLOC-3, ALLOC-4: after the customers."""
        if not pro_rata:
            return self.by_time(claims, quantity, rule or "ALLOC-4")
        quantity = self.by_size(of_capacity(claims, MARKET_MAKER), quantity, rule or "ALLOC-3")
        return self.by_size([claim for claim in claims if not is_quote(claim.order)], quantity, rule or "ALLOC-3")


def ceiling(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)


def of_capacity(claims: list[Claim], capacity: str) -> list[Claim]:
    return [claim for claim in claims if claim.order.terms.capacity == capacity]


def is_quote(order: Order) -> bool:
    return order.terms.capacity == MARKET_MAKER


def allocate(orders: list[Order], incoming: Order, settings: ClassRules, was_best: bool) -> list[Claim]:
    """The book at one price. `was_best` says that it was the best price when the incoming order arrived."""
    allocation, claims = Allocator(), [Claim(order, order.leaves) for order in orders]
    left = allocation.by_time(of_capacity(claims, CUSTOMER), incoming.leaves, "ALLOC-2")
    claims = [claim for claim in claims if claim.order.terms.capacity != CUSTOMER]
    lead = [
        claim for claim in of_capacity(claims, MARKET_MAKER) if claim.order.terms.firm == settings.lead_market_maker
    ]
    if lead and was_best:
        others = [claim for claim in claims if claim not in lead]
        is_small = incoming.quantity <= SMALL_ORDER
        due = left if is_small else _entitlement(claims, lead, left, settings.pro_rata)
        left += allocation.by_time(lead, due, "ALLOC-7" if is_small else "ALLOC-6") - due
        allocation.by_time(lead, allocation.ordinarily(others, left, settings.pro_rata), "ALLOC-6")
    else:
        allocation.ordinarily(claims, left, settings.pro_rata)
    return allocation.served


def _entitlement(claims: list[Claim], lead: list[Claim], quantity: int, pro_rata: bool) -> int:
    """ALLOC-6: the greater of the Lead Market Maker's ordinary share and its percentage."""
    trial = [Claim(claim.order, claim.size) for claim in claims]
    Allocator().ordinarily(trial, quantity, pro_rata)
    ordinary = sum([tried.given for tried, claim in zip(trial, claims) if claim in lead])
    rivals = len({claim.order.terms.firm for claim in of_capacity(claims, MARKET_MAKER)}) - 1
    return max(ordinary, ceiling(quantity * (50 if rivals <= 1 else 40 if rivals == 2 else 30), 100))
