"""Things to do at a time of the market clock. They are never stored: a restart sets them again from the state."""

from collections.abc import Callable
from heapq import heapify, heappop, heappush
from typing import Final

NEVER: Final = 2**62 - 1


class Timers:
    """One that is not cancelled checks, when it fires, that it still applies."""

    def __init__(self) -> None:
        self.next_ns = NEVER
        self._heap: list[tuple[int, int, int]] = []
        self._actions: dict[int, Callable[[], None]] = {}  # by the timer's number
        self._count = 0

    def __len__(self) -> int:
        return len(self._heap)

    def at(self, time_ns: int, rank: int, action: Callable[[], None]) -> int:
        """Returns the timer's number. `rank` orders those of one instant in a way that a restart repeats."""
        self._count += 1
        self._actions[self._count] = action
        heappush(self._heap, (time_ns, rank, self._count))
        self.next_ns = min(self.next_ns, time_ns)
        return self._count

    def cancel(self, number: int) -> None:
        """The heap is rebuilt once most of it is cancelled, which keeps the cost of each cancel constant."""
        if self._actions.pop(number, None) is not None:
            if len(self._heap) > 2 * len(self._actions):
                self._heap = [timer for timer in self._heap if timer[2] in self._actions]
                self._actions = {timer[2]: self._actions[timer[2]] for timer in self._heap}
                heapify(self._heap)
            self._find_next()

    def pop(self) -> Callable[[], None]:
        action = self._actions.pop(heappop(self._heap)[2])
        self._find_next()
        return action

    def _find_next(self) -> None:
        while self._heap and self._heap[0][2] not in self._actions:
            heappop(self._heap)
        self.next_ns = self._heap[0][0] if self._heap else NEVER
