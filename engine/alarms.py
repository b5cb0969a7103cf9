"""Wakes just the orders that a change affects.

An order that depends on the market says how far each gauge may move before it must be looked at again. The thresholds
stand on ladders, so finding those that were passed costs nothing for the orders that were not.
"""

from typing import Final

from mypy_extensions import i64

from engine.ladder import Ladder
from engine.orders import Order, Part
from engine.prices import BUY

# Gauges are read as `side * price`, so that a higher reading always leaves an order more room.
AWAY: Final = 0  # the protected quote that it faces
BAND: Final = 1
SHORT_BID: Final = 2  # the national best bid, while the short sale test is on
ANY_AWAY: Final = 3  # the best away quote that it faces, protected or not
BOOK: Final = 4  # the best displayed price that it faces here
NEAR: Final = 5  # the national best on its own side
NEAR_AWAY: Final = 6
FAR: Final = 7
MIDPOINT: Final = 8
MAKER_REFERENCE: Final = 9
REVISION: Final = 10  # not a price: it counts the changes of the outside market
OPENED: Final = 11  # not a price: the sum of those that ISOs hold open on its side
CONTRA_POSTED: Final = 12  # read only when an order posts: that order's price
GAUGES: Final = 13

# The reading of a bound that does not exist; a missing price to peg to reads as its negative.
BOUNDLESS: Final = 2**60


class Thresholds:
    """The thresholds on one gauge, for the orders of one side."""

    def __init__(self, side: i64, gauge: i64) -> None:
        self.side = side
        self.gauge = gauge
        self.was_set = False
        self.floors = Ladder(1)
        self.ceilings = Ladder(-1)

    def is_set(self) -> bool:
        return self.floors.occupied + self.ceilings.occupied > 0

    def collect_passed(self, reading: i64, woken: list[Order]) -> None:
        _collect_passed(self.floors, reading, woken)
        _collect_passed(self.ceilings, reading, woken)


def _collect_passed(ladder: Ladder, reading: i64, woken: list[Order]) -> None:
    level = ladder.best() if ladder.occupied else None
    depth: i64 = 0
    while level is not None and ladder.side * (level.price - reading) > 0:
        part = level.first
        while part is not None:
            woken.append(part.order)
            part = part.behind
        depth += 1
        level = ladder.at_depth(depth)


class Alarms:
    """An alarm is a Part of one share. `stamp` locates its `Thresholds`, and `reference` its ladder."""

    def __init__(self) -> None:
        self.count: i64 = 0
        self.in_use: list[Thresholds] = []  # those that have ever been set, apart from CONTRA_POSTED
        self._by_place: list[Thresholds] = []
        self.woken: list[Order] = []  # by the CONTRA_POSTED gauge

    def below(self, order: Order, gauge: i64, threshold: i64) -> None:
        self._set(order, gauge, threshold, 1)

    def above(self, order: Order, gauge: i64, threshold: i64) -> None:
        self._set(order, gauge, threshold, -1)

    def _set(self, order: Order, gauge: i64, threshold: i64, direction: i64) -> None:
        if not self._by_place:
            self._by_place = [Thresholds(side, each) for side in (BUY, -BUY) for each in range(GAUGES)]
        place = _place(order.side, gauge)
        thresholds = self._by_place[place]
        if not thresholds.was_set and gauge != CONTRA_POSTED:
            thresholds.was_set = True
            self.in_use.append(thresholds)
        level = self._ladder(place, direction).grow(threshold, 1)
        alarm = Part(order, 1, place, direction, 0, level)
        level.append(alarm)
        alarm.sibling, order.alarm = order.alarm, alarm
        self.count += 1

    def _ladder(self, place: i64, direction: i64) -> Ladder:
        thresholds = self._by_place[place]
        return thresholds.floors if direction > 0 else thresholds.ceilings

    def clear(self, order: Order) -> None:
        alarm, order.alarm = order.alarm, None
        while alarm is not None:
            alarm.level.remove(alarm)
            self._ladder(alarm.stamp, alarm.reference).shrink(alarm.level, 1)
            self.count -= 1
            alarm = alarm.sibling

    def orders(self) -> list[Order]:
        """An order is here once for each of its alarms."""
        ladders = [ladder for each in self._by_place for ladder in (each.floors, each.ceilings) if ladder.occupied]
        return [part.order for ladder in ladders for level in ladder.levels() for part in level.parts()]

    def posted(self, order: Order) -> None:
        """Wakes the orders on the other side that would reach for this one."""
        if self.count:
            self._by_place[_place(-order.side, CONTRA_POSTED)].collect_passed(-order.side * order.price, self.woken)


def _place(side: i64, gauge: i64) -> i64:
    return gauge if side == BUY else GAUGES + gauge
