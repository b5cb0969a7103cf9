"""Price levels in order."""

from bisect import insort

from engine.orders import Level


class Ladder:
    """An emptied level stays until it is the best or the empty ones outnumber the rest, so a cancel never searches."""

    def __init__(self, side: int) -> None:
        self.side = side
        self.occupied = 0
        self._levels: dict[int, Level] = {}
        self._ranks: list[int] = []  # side * price, best last

    def grow(self, price: int, quantity: int) -> Level:
        rank = self.side * price
        level = self._levels.get(rank)
        if level is None:
            if len(self._ranks) > 2 * self.occupied + 64:
                self._levels = {key: kept for key, kept in self._levels.items() if kept.quantity}
                self._ranks = [key for key in self._ranks if key in self._levels]
            level = self._levels[rank] = Level(price)
            insort(self._ranks, rank)
        if not level.quantity:
            self.occupied += 1
        level.quantity += quantity
        return level

    def shrink(self, level: Level, quantity: int) -> None:
        level.quantity -= quantity
        if not level.quantity:
            self.occupied -= 1

    def at(self, price: int) -> Level:
        return self._levels[self.side * price]

    def best(self) -> Level | None:
        ranks = self._ranks
        while ranks:
            level = self._levels[ranks[-1]]
            if level.quantity:
                return level
            del self._levels[ranks.pop()]
        return None

    def best_price(self) -> int:
        level = self.best() if self.occupied else None
        return 0 if level is None else level.price

    def at_depth(self, depth: int) -> Level | None:
        """Counts empty levels too, and holds only until the next `grow` or `best`."""
        ranks = self._ranks
        return self._levels[ranks[-1 - depth]] if depth < len(ranks) else None

    def levels(self) -> list[Level]:
        return [self._levels[rank] for rank in reversed(self._ranks) if self._levels[rank].quantity]
