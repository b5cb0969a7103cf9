"""Sends recorded events to an exchange in batches, each when it is due."""

import time
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

from gateway.errors import UserError
from testfloor.replay.source import RecordedEvent

BATCH_EVENTS = 200
NAP_S = 0.1
HOLD_EVERY_S = 10  # a hold keeps the live market out of a symbol, and must be renewed before it lapses
UNLISTED = "the symbol is not listed"
OURS = ("start", "hold")  # actions that the player adds to the file's
STATUS = ("halt", "resume")


class ReplayPlayer:
    """`speed` is how many recorded seconds pass in a real one."""

    def __init__(
        self,
        post: Callable[[list[dict[str, Any]]], Any],
        speed: float,
        on_progress: Callable[[], None] = lambda: None,
        now_s: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self.events = self.executions = self.as_recorded = self.time_ns = 0
        self.not_applied: Counter[str] = Counter()
        self.symbols: set[str] = set()
        self.unlisted: set[str] = set()
        self._post, self._speed, self._on_progress, self._now_s, self._sleep = post, speed, on_progress, now_s, sleep
        self._batch: list[dict[str, Any]] = []
        self._origin: tuple[float, int] | None = None
        self._held_s = now_s()

    def play(self, moments: Iterable[RecordedEvent]) -> None:
        try:
            for moment in moments:
                self._take(moment)
        except UserError:
            self._flush()  # all that came before the bad place is played
            raise
        self._flush()

    def _take(self, moment: RecordedEvent) -> None:
        symbol = moment.event["symbol"]
        if symbol and symbol not in self.symbols:
            self.symbols.add(symbol)
            self._queue({"action": "start", "symbol": symbol})
            self._flush()  # to learn whether it is listed, before waiting for it
        if cause := UNLISTED if symbol in self.unlisted else moment.event.get("cause"):
            self.events += 1
            self.not_applied[cause] += 1
            self._on_progress()
            return
        if self._origin is None and moment.event["action"] not in STATUS:
            self._origin = self._now_s(), moment.time_ns  # a day's file opens an hour before its first order
        if self._origin is not None:
            self._wait_until(self._origin[0] + (moment.time_ns - self._origin[1]) / 1e9 / self._speed)
        self.time_ns = moment.time_ns
        self._queue(moment.event)

    def _wait_until(self, due_s: float) -> None:
        while True:
            if self._now_s() >= self._held_s + HOLD_EVERY_S:
                self._held_s = self._now_s()
                for symbol in self.symbols - self.unlisted:
                    self._queue({"action": "hold", "symbol": symbol})
            if self._now_s() >= due_s:
                return
            self._flush()
            self._sleep(min(NAP_S, max(0, due_s - self._now_s())))

    def _queue(self, event: dict[str, Any]) -> None:
        self._batch.append(event)
        if len(self._batch) >= BATCH_EVENTS:
            self._flush()

    def _flush(self) -> None:
        batch, self._batch = self._batch, []
        if batch:
            answer = self._post(batch)
            self.events += sum(event["action"] not in OURS for event in batch)
            self.executions += answer["executions"]
            self.as_recorded += answer["as_recorded"]
            self.not_applied.update(answer["not_applied"])
            self.unlisted.update(answer["unlisted"])
        self._on_progress()
