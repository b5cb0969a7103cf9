"""Faults that a user asks for. They act on the way from the journal to the socket, so the journal stays whole."""

from collections import deque
from collections.abc import Callable
from random import Random
from typing import Final

from gateway.sessions.transport import Transport

MAX_DELAYED_BYTES: Final = 16 << 20  # beyond this, the oldest goes early


class Faults:
    """The counts run down as they are used."""

    def __init__(self) -> None:
        self.refuse_logins = False
        self.stop_heartbeats = False
        self.delay_ms = 0
        self.jitter_ms = 0
        self.seed = 1
        self.reject_next = 0
        self.drop_packets = 0
        self.drop_next = 0
        self.duplicate_next = 0
        self.corrupt_next = 0
        self.withhold_next = 0
        self.dice = Random(self.seed)

    def draw_delay_ns(self, is_report: bool) -> int:
        """Only reports roll the dice: heartbeats come by real time, and would keep a seed from repeating."""
        jitter_ns = self.dice.randrange(self.jitter_ms * 1_000_000) if self.jitter_ms and is_report else 0
        return self.delay_ms * 1_000_000 + jitter_ns


class FaultyTransport:
    """Stands in front of a connection only once its port has a fault, so other ports pay nothing."""

    def __init__(
        self,
        inner: Transport,
        faults: Faults,
        spoil: Callable[[bytes], list[bytes]],
        is_report: Callable[[bytes], bool],
        now_ns: Callable[[], int],
    ) -> None:
        self.inner = inner
        self.faults = faults
        self.waiting: deque[tuple[int, bytes]] = deque()
        self._spoil = spoil  # the session's: what to send in place of a run of whole messages
        self._is_report = is_report
        self._now_ns = now_ns
        self._waiting_bytes = 0
        self._closing = False

    def write(self, data: bytes) -> None:
        now_ns = self._now_ns()
        for message in self._spoil(data):
            self.waiting.append((now_ns + self.faults.draw_delay_ns(self._is_report(message)), message))
            self._waiting_bytes += len(message)
        self.flush(now_ns)

    def flush(self, now_ns: int) -> None:
        """In order: a message whose time has come still waits for those before it."""
        due: list[bytes] = []
        while self.waiting and (self.waiting[0][0] <= now_ns or self._waiting_bytes > MAX_DELAYED_BYTES):
            due.append(self.waiting.popleft()[1])
            self._waiting_bytes -= len(due[-1])
        if due:
            self.inner.write(b"".join(due))
        if self._closing and not self.waiting:
            self._closing = False
            self.inner.close()

    def close(self) -> None:
        self._closing = True
        self.flush(self._now_ns())

    def abort(self) -> None:
        self.inner.abort()

    def pause_reading(self) -> None:
        self.inner.pause_reading()

    def resume_reading(self) -> None:
        self.inner.resume_reading()

    def pump_soon(self) -> None:
        self.inner.pump_soon()
