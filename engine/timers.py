"""Things to do at a time of the market clock. They are never stored: a restart sets them again from the state."""

from collections.abc import Callable
from typing import Final

from mypy_extensions import i64

NEVER: Final = 2**62 - 1

# What a timer is for. Each kind is numbered apart, so two of different kinds may have one number.
ORDER: Final = 0  # by its id
AUCTION: Final = 1
POSTING: Final = 2  # by its order's stamp
_KINDS: Final = 3


def rank_of(kind: i64, number: i64) -> i64:
    return _KINDS * number + kind


class _Timer:
    def __init__(self, time_ns: i64, rank: i64, number: i64, action: Callable[[], None], key: i64) -> None:
        self.time_ns: Final = time_ns
        self.rank: Final = rank
        self.number: Final = number
        self.action: Final = action
        self.key: Final = key
        self.place: i64 = 0  # in the heap

    def is_before(self, other: "_Timer") -> bool:
        if self.time_ns != other.time_ns:
            return self.time_ns < other.time_ns
        return self.rank < other.rank if self.rank != other.rank else self.number < other.number


class Timers:
    """One that is not cancelled checks, when it fires, that it still applies.

    Each timer knows its place in the heap, so that it can be taken out, which `heapq` cannot do.
    """

    def __init__(self) -> None:
        self.next_ns = NEVER
        self._heap: Final[list[_Timer]] = []
        self._by_key: Final[dict[int, _Timer]] = {}
        self._count: i64 = 0

    def __len__(self) -> int:
        return len(self._heap)

    def at(self, time_ns: i64, rank: i64, action: Callable[[], None], key: i64 = 0) -> None:
        """`rank` orders those of one instant in a way that a restart repeats. One with a `key` can be cancelled."""
        self._count += 1
        timer = _Timer(time_ns, rank, self._count, action, key)
        if key:
            self._by_key[key] = timer
        self._heap.append(timer)
        self._settle(timer, len(self._heap) - 1)

    def cancel(self, key: i64) -> None:
        timer = self._by_key.get(key)
        if timer is not None:
            self._remove(timer)

    def pop(self) -> Callable[[], None]:
        timer = self._heap[0]
        self._remove(timer)
        return timer.action

    def _remove(self, timer: _Timer) -> None:
        if timer.key:
            del self._by_key[timer.key]
        last = self._heap.pop()
        if last is not timer:
            self._settle(last, timer.place)
        elif not self._heap:
            self.next_ns = NEVER

    def _settle(self, timer: _Timer, place: i64) -> None:
        """Puts the timer in the heap, moving it up or down from a free place."""
        heap = self._heap
        size: i64 = len(heap)
        while place and timer.is_before(heap[(place - 1) >> 1]):
            place = self._move(heap[(place - 1) >> 1], place)
        while 2 * place + 1 < size:
            child = heap[2 * place + 1]
            if 2 * place + 2 < size and heap[2 * place + 2].is_before(child):
                child = heap[2 * place + 2]
            if timer.is_before(child):
                break
            place = self._move(child, place)
        self._move(timer, place)
        self.next_ns = heap[0].time_ns

    def _move(self, timer: _Timer, place: i64) -> i64:
        """Returns the place that it left."""
        left, timer.place, self._heap[place] = timer.place, place, timer
        return left
