"""The cost of a cancel on a book of 1,000,000 orders against one of 100, as a ratio within one run.

Run `python -m bench.cancel`. Each book holds bids, 50 to a price. A round cancels 50 orders picked at random from the
whole book, then enters them again, untimed. The books take turns, and each figure is the median round.

The large book does not fit the processor's caches. So each book is also measured warm, with the victims and their
neighbours read just before, which leaves the work that a cancel does.
"""

import argparse
import gc
from random import Random
from statistics import median
from time import perf_counter_ns

from engine.engine import Engine
from engine.orders import Order
from engine.prices import BUY, CENT, DOLLAR
from engine.terms import Terms
from tests.support.engine import open_venue

ORDERS_PER_PRICE = 50
CANCELS_PER_ROUND = 50
ROUNDS = 400
SMALL = 100


class Bids:
    def __init__(self, size: int) -> None:
        self.venue = open_venue(Engine())
        self.terms = Terms()
        self.random = Random(size)
        self.orders = [self.enter(DOLLAR + CENT * (index // ORDERS_PER_PRICE)) for index in range(size)]

    def enter(self, price: int) -> Order:
        order = Order(self.venue.books_by_index[0].listing, BUY, 100, price, self.terms)
        self.venue.enter(order)
        self.venue.ledger.drain()
        return order

    def cancel_ns(self, warm: bool) -> float:
        places = self.random.sample(range(len(self.orders)), CANCELS_PER_ROUND)
        victims = [self.orders[place] for place in places]
        if warm:
            for order in victims:
                touch(order)
        start_ns = perf_counter_ns()
        for order in victims:
            self.venue.cancel(order)
        elapsed_ns = perf_counter_ns() - start_ns
        for place, order in zip(places, victims):
            self.orders[place] = self.enter(order.limit)
        return elapsed_ns / CANCELS_PER_ROUND


def touch(order: Order) -> int:
    part = order.part
    assert part is not None
    near = sum(other.quantity for other in (part, part.ahead, part.behind) if other is not None)
    return near + part.level.quantity + order.price + order.leaves + order.reference + part.stamp


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare the cost of a cancel on a large book and a small one.")
    parser.add_argument("--orders", type=int, default=1_000_000, help="the size of the large book")
    size = parser.parse_args().orders
    if size < SMALL:
        parser.error(f"--orders must be at least {SMALL}")
    gc.disable()  # a collection would be charged to whichever book happened to be running
    small, large = Bids(SMALL), Bids(size)
    for name, warm in (("cold", False), ("warm", True)):
        rounds = [(small.cancel_ns(warm), large.cancel_ns(warm)) for _ in range(ROUNDS)]
        small_ns, large_ns = (median(column) for column in zip(*rounds))
        print(
            f"{name}: {small_ns:,.0f} ns on {SMALL} orders, {large_ns:,.0f} ns on {size:,}: {large_ns / small_ns:.2f}x"
        )


if __name__ == "__main__":
    main()
