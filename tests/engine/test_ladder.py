import pytest

from engine.ladder import Ladder
from engine.prices import BUY, SELL


@pytest.mark.parametrize("side", [BUY, SELL])
def test_emptied_levels_do_not_pile_up_behind_the_best(side):
    ladder = Ladder(side)
    best, worst = 5000 + side * 2000, 5000 - side * 2000
    ladder.grow(best, 100)
    ladder.grow(worst, 200)
    for price in range(4000, 6000):
        ladder.shrink(ladder.grow(price, 1), 1)
    assert [(level.price, level.quantity) for level in ladder.levels()] == [(best, 100), (worst, 200)]
    assert ladder.at_depth(100) is None
    ladder.shrink(ladder.best(), 100)
    assert ladder.best().price == worst
