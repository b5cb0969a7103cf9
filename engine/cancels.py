"""Cancels that are decided, and wait for a later turn because there are too many for one.

Until then such an order stays on its book, where the feed still shows it, but it never trades.
"""

from itertools import islice
from typing import Any, Final

from engine.orders import Order
from engine.reasons import Reason
from engine.timers import NEVER


class Cause:
    def __init__(self, venue: str, reason: Reason, rule: str, why: str) -> None:
        self.venue: Final = venue
        self.reason: Final = reason
        self.rule: Final = rule
        self.why: Final = why


class CancelQueue:
    def __init__(self) -> None:
        self.waiting: Final[dict[Order, Cause]] = {}  # oldest first
        self.room = NEVER  # how many more this turn may carry out
        self.has_grown = False  # since the journal last wrote it

    def take_room(self) -> bool:
        """Whether one more cancel may be carried out at once."""
        if len(self.waiting) or not self.room:
            return False
        self.room -= 1
        return True

    def add(self, order: Order, cause: Cause) -> None:
        """The first cause stands."""
        self.waiting.setdefault(order, cause)
        self.has_grown = True

    def take_due(self) -> list[tuple[Order, Cause]]:
        """The oldest, as many as there is room for."""
        due = list(islice(self.waiting.items(), min(self.room, len(self.waiting))))
        self.room -= len(due)
        for order, _ in due:
            del self.waiting[order]
        return due

    def describe(self) -> list[list[Any]]:
        """For the journal: runs of orders with one cause, each as the cause's fields and then the orders' ids."""
        runs: list[list[Any]] = []
        last = Cause("", Reason.NONE, "", "")
        for order, cause in self.waiting.items():
            if cause.why != last.why or cause.rule != last.rule or cause.venue != last.venue:
                runs.append([cause.venue, int(cause.reason), cause.rule, cause.why])
                last = cause
            runs[-1].append(order.id)
        return runs

    def restore(self, runs: list[list[Any]], orders: dict[int, Order]) -> None:
        """`orders` are those that are still open, by id."""
        for run in runs:
            cause = Cause(run[0], Reason(run[1]), run[2], run[3])
            self.waiting.update({orders[number]: cause for number in run[4:] if number in orders})
