"""RSV-4's draw, which a scenario cannot state."""

from collections import Counter

import pytest

from engine.events import Kind
from engine.prices import BUY, SELL
from tests.support.engine import Market


def slices(side, count, seed=1, size=500, spread=200):
    """Takes each slice of one order whole, and returns their sizes."""
    market = Market()
    market.engine.ledger.seed = seed
    market.enter(side, 999_900, "10.00", display_size=size, display_range=spread)
    sizes = [market.queue(side)[0][1]]
    while len(sizes) < count:
        market.enter(-side, sizes[-1], "10.00")
        (refill,) = [event for event in market.events if event.kind is Kind.REFRESHED]
        sizes.append(refill.quantity)
    return sizes


@pytest.mark.parametrize("side", [BUY, SELL])
def test_slices_are_drawn_evenly_from_the_round_lots_of_the_range(side):
    counts = Counter(slices(side, 1600))
    assert sorted(counts) == [300, 400, 500, 600]
    # 400 are due of each, with a standard deviation of 17.
    assert all(330 <= count <= 470 for count in counts.values()), counts


def test_the_seed_decides_the_slices():
    assert slices(BUY, 30, seed=1) == slices(BUY, 30, seed=1)
    assert slices(BUY, 30, seed=1) != slices(BUY, 30, seed=2)


@pytest.mark.parametrize(
    ("size", "spread", "least", "most"), [(600, 500, 100, 1000), (500, 250, 300, 600), (500, 50, 500, 500)]
)
def test_any_range_gives_the_whole_lots_within_it(size, spread, least, most):
    assert set(slices(BUY, 200, size=size, spread=spread)) == set(range(least, most + 1, 100))
