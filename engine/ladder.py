"""Price levels in order."""

from typing import Final

from mypy_extensions import i64

from engine.orders import Level

# A thin book must stay small, or its empty levels crowd those of the other symbols out of the processor's cache.
_SPARE_LEVELS: Final = 2


class Ladder:
    """An emptied level stays until it is the best or the empty ones outnumber the rest, so a cancel moves nothing."""

    def __init__(self, side: i64) -> None:
        self.side = side
        self.occupied: i64 = 0
        self._levels: list[Level] = []  # best last

    def __del__(self) -> None:
        for level in self._levels:
            level.unlink_all()

    def _place(self, price: i64) -> i64:
        """Of the first level at this price or a better one."""
        levels, side = self._levels, self.side
        low: i64 = 0
        high: i64 = len(levels)
        while low < high:
            middle = (low + high) >> 1
            if side * (levels[middle].price - price) < 0:
                low = middle + 1
            else:
                high = middle
        return low

    def grow(self, price: i64, quantity: i64) -> Level:
        place = self._place(price)
        if place == len(self._levels) or self._levels[place].price != price:
            if len(self._levels) > 2 * self.occupied + _SPARE_LEVELS:
                self._levels = [kept for kept in self._levels if kept.quantity]
                place = self._place(price)
            self._levels.insert(place, Level(price))
        level = self._levels[place]
        if not level.quantity:
            self.occupied += 1
        level.quantity += quantity
        return level

    def shrink(self, level: Level, quantity: i64) -> None:
        level.quantity -= quantity
        if not level.quantity:
            self.occupied -= 1

    def at(self, price: i64) -> Level:
        """There must be shares at this price."""
        return self._levels[self._place(price)]

    def best(self) -> Level | None:
        levels = self._levels
        while levels:
            level = levels[-1]
            if level.quantity:
                return level
            levels.pop()
        return None

    def best_price(self) -> i64:
        level = self.best() if self.occupied else None
        return i64(0) if level is None else level.price

    def at_depth(self, depth: i64) -> Level | None:
        """Counts empty levels too, and holds only until the next `grow` or `best`."""
        levels = self._levels
        return levels[-1 - depth] if depth < len(levels) else None

    def levels(self) -> list[Level]:
        return [level for level in reversed(self._levels) if level.quantity]
