"""What a venue tells the public. A feed is built from prints alone, so it cannot leak what they do not hold."""

from enum import IntEnum

from mypy_extensions import mypyc_attr

from engine.orders import Listing, Part


class News(IntEnum):
    ADD = 1
    CUT = 2
    DELETE = 3
    TRADE = 4  # `reference` is the displayed order that traded, if any; on options, the cross
    BREAK = 5
    HOUR = 6  # `quantity` is the Phase, and `side` 1 once System Hours are over
    STATUS = 7  # `text` is the status and its reason, and `quantity` the short sale test
    BREAKER = 8
    RETAIL = 9  # `text` is the retail liquidity identifier (RPI-5)
    QUOTE = 10  # the best bid or offer may have changed
    AUCTION = 11


@mypyc_attr(acyclic=True, free_list_len=1)
class Print:
    def __init__(self, news: News, listing: Listing, side: int, reference: int, quantity: int, price: int) -> None:
        self.news = news
        self.listing = listing
        self.side = side
        self.reference = reference
        self.quantity = quantity
        self.price = price
        self.shown = 0  # TRADE: the price that the shares were displayed at
        self.match = 0
        self.chain = 0  # ADD and DELETE: the same number means that the one replaces the other
        self.text = ""  # ADD: the firm, if the order is attributable


def print_of(news: News, part: Part, quantity: int) -> Print:
    order = part.order
    entry = Print(news, order.listing, order.side, part.reference, quantity, part.shown)
    entry.chain = order.id
    if order.terms.attributable:
        entry.text = order.terms.firm
    return entry


class Tape:
    def __init__(self) -> None:
        self.is_on = False  # nothing is printed for a venue with no feed
        self.prints: list[Print] = []

    def add(
        self, news: News, listing: Listing, side: int = 0, reference: int = 0, quantity: int = 0, price: int = 0
    ) -> Print:
        entry = Print(news, listing, side, reference, quantity, price)
        if self.is_on:
            self.prints.append(entry)
        return entry

    def drain(self) -> list[Print]:
        prints, self.prints = self.prints, []
        return prints
