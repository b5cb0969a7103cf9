"""The cost of a quote change with 100,000 unaffected resting orders against 100, as a ratio within one run.

Run `python -P bench/quotes.py`, which measures the installed engine. The unaffected orders stand on both sides, over
up to 500 prices a side: a third displayed, a third hidden, and a third pegs (primary, market, midpoint) held at their
limit. Half follow the market as on FIX. The away quote swings by a cent, with no order affected and then with 10
midpoint pegs that it re-prices. The books take turns, and each figure is the median round.
"""

import argparse
import gc
import sys
from itertools import cycle
from pathlib import Path
from statistics import median
from time import perf_counter_ns

sys.path.append(str(Path(__file__).parents[1]))  # last, so that an installed build is the one measured

import tests.support.plain_names  # noqa: F401

# isort: split
from engine import book as book_module
from engine.engine import Engine
from engine.equities.rule_sets import RULES
from engine.equities.venue import EquitiesVenue
from engine.events import Kind
from engine.market import Quote
from engine.orders import Listing, Order
from engine.prices import BUY, CENT, DOLLAR, SELL
from engine.terms import OrderType, Peg, Terms

CENTRE = 100 * DOLLAR
PRICES = 500
CHANGES_PER_ROUND = 20
ROUNDS = 200  # keeps the affected pegs under the 10,000 updates of GEN-10
SMALL = 100


def unaffected_terms() -> list[Terms]:
    return [
        Terms(type=kind, peg=peg, follows=follows)
        for follows in (False, True)
        for pegged in (Peg.PRIMARY, Peg.MARKET, Peg.MIDPOINT)
        for kind, peg in (
            (OrderType.PRICE_TO_COMPLY, Peg.NONE),
            (OrderType.NON_DISPLAYED, Peg.NONE),
            (OrderType.NON_DISPLAYED, pegged),
        )
    ]


class Symbol:
    def __init__(self, size: int) -> None:
        self.engine = Engine()
        self.listing = Listing("AAPL", 0)
        self.venue = EquitiesVenue("BX", [self.listing], self.engine.ledger, RULES["bx"])
        self.engine.add(self.venue)
        self.market = self.engine.markets["AAPL"]
        self.quotes = [Quote(CENTRE + shift - 5 * CENT, 100, CENTRE + shift + 5 * CENT, 100) for shift in (CENT, 0)]
        self.engine.outside.quote(self.market, "XNAS", self.quotes[-1], True)
        self.affected = 0
        for index, terms in zip(range(size // 2), cycle(unaffected_terms())):
            for side in (BUY, SELL):
                self.enter(side, CENTRE - side * CENT * (10 + index % PRICES), terms)

    def enter(self, side: int, limit: int, terms: Terms) -> None:
        order = Order(self.listing, side, 100, limit, terms)
        self.venue.enter(order)
        self.engine.ledger.drain()
        assert order.part is not None, "the order did not rest"

    def affect(self, count: int) -> None:
        while self.affected < count:
            self.enter(BUY, 0, Terms(type=OrderType.NON_DISPLAYED, peg=Peg.MIDPOINT))
            self.affected += 1

    def change_ns(self) -> float:
        outside, quotes = self.engine.outside, self.quotes * (CHANGES_PER_ROUND // 2)
        start_ns = perf_counter_ns()
        for quote in quotes:
            outside.quote(self.market, "XNAS", quote, True)
        elapsed_ns = perf_counter_ns() - start_ns
        kinds = [event.kind for event in self.engine.ledger.drain()]
        assert kinds == [Kind.REPRICED] * (self.affected * CHANGES_PER_ROUND), "other orders were affected"
        return elapsed_ns / CHANGES_PER_ROUND


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare the cost of a quote change on a large book and a small one.")
    parser.add_argument("--orders", type=int, default=100_000, help="the unaffected orders on the large book")
    size = parser.parse_args().orders
    if size < SMALL:
        parser.error(f"--orders must be at least {SMALL}")
    gc.disable()  # a collection would be charged to whichever book happened to be running
    print("interpreted" if str(book_module.__file__).endswith(".py") else "compiled")
    small, large = Symbol(SMALL), Symbol(size)
    for affected in (0, 10):
        small.affect(affected)
        large.affect(affected)
        rounds = [(small.change_ns(), large.change_ns()) for _ in range(ROUNDS)]
        small_ns, large_ns = (median(column) for column in zip(*rounds))
        print(
            f"{affected} affected: {small_ns:,.0f} ns beside {SMALL} orders, "
            f"{large_ns:,.0f} ns beside {size:,}: {large_ns / small_ns:.2f}x"
        )


if __name__ == "__main__":
    main()
