from operator import methodcaller
from random import Random

import pytest

from engine.events import Kind
from engine.prices import BUY, SELL
from engine.terms import Ownership, SelfMatch, TimeInForce
from tests.engine.naive_book import NaiveBook
from tests.support.engine import spell

COMMANDS = 1000
# Few prices make long queues; many, on both sides of a dollar, make levels come and go.
PRICES = {"few": range(99_800, 100_300, 100), "many": [*range(9_800, 10_000), *range(10_000, 20_000, 100)]}


def any_terms(random):
    return {
        "time_in_force": TimeInForce.IOC if random.random() < 0.1 else TimeInForce.MARKET_HOURS,
        "self_match": random.choice(list(SelfMatch)),
        "ownership": random.choice([*Ownership, Ownership.FIRM, Ownership.ANY]),
        "group": random.choice(["", "G1", "G1", "G1"]),
    } | {name: random.choice(["ALFA", "BETA"]) for name in ("firm", "organization", "affiliate")}


def any_command(random, prices, live):
    quantity = random.choice([100, 200, 300, random.randint(1, 900)])
    price = spell(random.choice(prices))
    verb = random.choices(["enter", "replace", "reduce", "cancel"], [6, 3, 1, 1])[0]
    if verb == "enter" or not live:
        side, port = random.choice([BUY, SELL]), random.randrange(6)
        return methodcaller("enter", side, quantity, price, port, **any_terms(random))
    order = random.choice(live)
    if verb == "cancel":
        return methodcaller(verb, order.number)
    if verb == "reduce":
        return methodcaller(verb, order.number, quantity)
    terms = any_terms(random) if random.random() < 0.2 else {}
    price = random.choice([price, order.price])
    return methodcaller(verb, order.number, quantity, price, may_keep_place=random.random() < 0.7, **terms)


@pytest.mark.parametrize("prices", PRICES)
@pytest.mark.parametrize("seed", range(5))
def test_every_command_gives_the_same_events_and_book_as_a_naive_book(bx, seed, prices):
    bx.book.listing.protects_limits = False  # the prices are too far apart for LOP-1
    random, naive, seen = Random(seed), NaiveBook(), set()
    for step in range(COMMANDS):
        command = any_command(random, PRICES[prices], naive.live())
        events = command(bx)
        assert events == command(naive), (step, command)
        assert (bx.bids(), bx.asks()) == (naive.queue(BUY), naive.queue(SELL)), (step, command)
        seen |= {event["kind"] for event in events}
    assert seen >= {Kind.FILLED, Kind.PREVENTED, Kind.REPLACED, Kind.REDUCED, Kind.CANCELLED}
