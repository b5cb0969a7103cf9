"""The market clock. Heartbeats and SendingTime follow real time instead."""

from datetime import date, datetime, time, timedelta
from typing import Final
from zoneinfo import ZoneInfo

from engine.hours import SECOND_NS

DAY_NS: Final = 86_400 * SECOND_NS

EASTERN: Final = ZoneInfo("America/New_York")


def eastern_date(real_ns: int) -> date:
    return datetime.fromtimestamp(real_ns // SECOND_NS, EASTERN).date()


def next_weekday(trade_date: date) -> date:
    return trade_date + timedelta(days={4: 3, 5: 2}.get(trade_date.weekday(), 1))


def midnight_ns(trade_date: date) -> int:
    """Twelve hours before noon, which keeps trading hours right on a day when the clocks change."""
    return (int(datetime.combine(trade_date, time(12), EASTERN).timestamp()) - 43_200) * SECOND_NS


class Clock:
    """Reads as nanoseconds since midnight Eastern of the trading day, and never runs backwards."""

    def __init__(self, mode: str, trade_date: date, lead_ns: int, now_ns: int) -> None:
        self.mode = mode
        self.trade_date = trade_date
        self.midnight_ns = midnight_ns(trade_date)
        self.lead_ns = lead_ns  # how far ahead of real time a running clock is
        self.now_ns = now_ns
        self._running = mode != "manual"

    def read(self, real_ns: int) -> int:
        if self._running:
            self.now_ns = max(self.now_ns, real_ns + self.lead_ns - self.midnight_ns)
        return self.now_ns

    def advance(self, duration_ns: int) -> None:
        self.now_ns += duration_ns
        if self._running:
            self.lead_ns += duration_ns


def start_clock(mode: str, trade_date: date, real_ns: int, manual_start_ns: int) -> Clock:
    """A day that is not today's runs at today's time of day."""
    lead_ns = midnight_ns(trade_date) - midnight_ns(eastern_date(real_ns))
    clock = Clock(mode, trade_date, lead_ns, manual_start_ns if mode == "manual" else 0)
    clock.read(real_ns)
    return clock
