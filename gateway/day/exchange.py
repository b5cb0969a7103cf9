"""The exchange: its turns, and what a user can do to the day as a whole."""

import time
from collections.abc import Callable
from datetime import date, timedelta
from typing import Any, Final

from gateway.config import Config
from gateway.day.breaks import break_trade
from gateway.day.clock import DAY_NS, eastern_date, next_weekday
from gateway.day.opening import create_day
from gateway.day.turns import TurnTaker
from gateway.errors import UserError
from gateway.journal.orders import Decision
from gateway.journal.storage import Storage, days
from gateway.sessions.faults import Faults
from gateway.sessions.fix.session import MAX_SEQUENCE, FixSession
from gateway.sessions.session import Notice


def _probe() -> None:
    pass


COMPILED: Final = not hasattr(_probe, "__code__")


def _discard(notice: Notice) -> None:
    pass


def _drop_datagram(port: str, packet: bytes) -> None:
    pass


class Exchange(TurnTaker):
    def __init__(
        self,
        config: Config,
        storage: Storage,
        fresh: bool = False,
        real_time_ns: Callable[[], int] = time.time_ns,
        log: Callable[[Notice], None] = _discard,
        on_datagram: Callable[[str, bytes], None] = _drop_datagram,
    ) -> None:
        super().__init__(config, storage, real_time_ns, log, on_datagram)
        if fresh or not days(storage):
            create_day(storage, config, eastern_date(self._turn.real_ns), self._turn.real_ns, None)
        self._open()
        self._roll_over()

    def _roll_over(self) -> None:
        """The wall clock starts a new day at midnight."""
        clock = self.day.clock
        if clock.mode == "wall" and clock.now_ns >= DAY_NS:
            # By the calendar: the days that have passed are not all 24 hours long.
            today = eastern_date(self._turn.real_ns) + timedelta(days=round(clock.lead_ns / DAY_NS))
            self._start_next(max(today, clock.trade_date + timedelta(days=1)))

    def set_faults(self, name: str, changes: dict[str, Any]) -> Faults:
        faults = self.faults.setdefault(name, Faults())
        for key, value in changes.items():
            setattr(faults, key, value)
        if "seed" in changes or "jitter_ms" in changes:
            faults.dice.seed(faults.seed)
        self.ports[name].session.set_faults(faults)
        return faults

    def clear_faults(self, name: str) -> None:
        self.faults.pop(name, None)
        self.ports[name].session.set_faults(None)

    def log_out_all(self, text: str, for_good: bool) -> None:
        for port in self.ports.values():
            port.session.log_out(text, for_good)

    def advance(self, duration_ns: int) -> None:
        day = self.day
        if day.clock.mode == "wall":
            raise UserError('the wall clock follows real time: set [clock] mode = "manual" to move it', 409)
        day.clock.advance(duration_ns)
        day.recorder.state("clock", {"lead_ns": day.clock.lead_ns})
        day.advance(day.clock.now_ns)

    def break_trade(self, fills: list[tuple[Decision, Decision, Decision]], code: bytes) -> None:
        break_trade(self.day, fills, code.decode())

    def next_day(self) -> None:
        self._start_next(max(eastern_date(self._turn.real_ns), next_weekday(self.day.clock.trade_date)))

    def _start_next(self, trade_date: date) -> None:
        day = self.day
        self.engine.end_day()
        day.dispatch()
        self._close_day("End of day")
        create_day(self.storage, self.config, trade_date, self._turn.real_ns, day)
        day.file.close()
        self._open()

    def reset(self, start_ns: int | None = None) -> None:
        for name in list(self.faults):
            self.clear_faults(name)
        self._close_day("The exchange was reset")
        create_day(self.storage, self.config, eastern_date(self._turn.real_ns), self._turn.real_ns, None, start_ns)
        self.day.file.close()
        self._open()

    def _close_day(self, text: str) -> None:
        for port in self.ports.values():
            if port.claim_once(b"ended"):
                port.end_day()
        self.log_out_all(text, True)
        self._commit()
        for port in self.ports.values():
            port.session.drain()
        self._send_datagrams()

    def set_sequence(self, name: str, inbound: int | None, outbound: int | None) -> None:
        session = self.ports[name].session
        if not isinstance(session, FixSession):
            raise UserError(f"port {name!r} does not speak FIX: its client asks for a sequence number at login")
        if max(inbound or 0, outbound or 0) > MAX_SEQUENCE:
            raise UserError(f"inbound and outbound are at most {MAX_SEQUENCE}")
        self._commit()
        session.renumber(inbound or session.next_inbound, outbound or session.stream.next_sequence)
