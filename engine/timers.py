"""Things to do at a time of the market clock. They are never stored: a restart sets them again from the state."""

from collections.abc import Callable
from heapq import heappop, heappush
from typing import Final

NEVER: Final = 2**62 - 1


class Timers:
    """There is no cancelling one: when it fires, it checks that it still applies."""

    def __init__(self) -> None:
        self.next_ns = NEVER
        self._heap: list[tuple[int, int, int, Callable[[], None]]] = []
        self._count = 0

    def at(self, time_ns: int, rank: int, action: Callable[[], None]) -> None:
        """`rank` orders those of one instant in a way that a restart repeats."""
        self._count += 1
        heappush(self._heap, (time_ns, rank, self._count, action))
        self.next_ns = min(self.next_ns, time_ns)

    def pop(self) -> Callable[[], None]:
        action = heappop(self._heap)[3]
        self.next_ns = self._heap[0][0] if self._heap else NEVER
        return action
