"""Keeps the loop awake while clients are busy. Waking a core that has gone idle takes longer than a whole turn."""

from asyncio import get_running_loop
from os import sched_yield
from time import monotonic

CROWDED_S = 0.001  # a yield that takes this long means that something else has work for this core
STAND_DOWN_S = 0.25  # how long polling then stays off


class Poller:
    """After a turn that came within `window_s` of the last, looks at the sockets without sleeping for that long."""

    def __init__(self, window_s: float) -> None:
        self._window_s = window_s
        self._call_soon = get_running_loop().call_soon
        self._until_s = 0.0
        self._crowded_s = self._resume_s = 0.0
        self._is_polling = False
        self._had_turn = False  # since the last look at the sockets

    def before_turn(self) -> None:
        if not self._is_polling and self._resume_s <= monotonic() < self._until_s:
            self._is_polling = True
            self._call_soon(self._poll)

    def after_turn(self) -> None:
        self._until_s, self._had_turn = monotonic() + self._window_s, True

    def _poll(self) -> None:
        """A loop that has a callback waiting does not sleep. It gives way to other work only when it has none."""
        before_s = monotonic()
        if not self._had_turn:
            sched_yield()
        self._had_turn = False
        now_s = monotonic()
        if now_s - before_s > CROWDED_S:
            if now_s - self._crowded_s < STAND_DOWN_S / 10:  # a single long wait may be chance
                self._resume_s = now_s + STAND_DOWN_S  # on a shared core, waking from sleep is faster than polling
            self._crowded_s = now_s
        self._is_polling = self._resume_s <= now_s < self._until_s
        if self._is_polling:
            self._call_soon(self._poll)
