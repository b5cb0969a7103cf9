"""Passes notices to the log, so that a flood of one kind cannot drown the rest. The journal keeps them all."""

# mypyc: skip

from collections.abc import Callable
from typing import Final

from engine.hours import SECOND_NS
from gateway.sessions.turn import Notice

WINDOW_NS: Final = 10 * SECOND_NS
LINES_PER_WINDOW: Final = 20  # for each port and code


class NoticeLog:
    def __init__(self, write: Callable[[Notice], None]) -> None:
        self._write = write
        self._opened_ns = 0
        self._counts: dict[tuple[str, str], int] = {}

    def add(self, notice: Notice, now_ns: int) -> None:
        if notice.level == "debug":
            return
        self.tick(now_ns)
        if not self._counts:
            self._opened_ns = now_ns
        key = (notice.port, notice.code)
        count = self._counts[key] = self._counts.get(key, 0) + 1
        if count <= LINES_PER_WINDOW:
            self._write(notice)

    def tick(self, now_ns: int) -> None:
        """Once the window is over, says what it left out."""
        if 0 <= now_ns - self._opened_ns < WINDOW_NS:
            return
        for (port, code), count in self._counts.items():
            if count > LINES_PER_WINDOW:
                self._write(Notice("warning", port, "left_out", f"{count - LINES_PER_WINDOW} more of {code}"))
        self._counts.clear()
