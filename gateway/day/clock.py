"""The market clock. Heartbeats and SendingTime follow real time instead."""

from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Final
from zoneinfo import ZoneInfo

from engine.hours import HOUR_NS, SECOND_NS

DAY_NS: Final = 86_400 * SECOND_NS

EASTERN: Final = ZoneInfo("America/New_York")
_EPOCH_ORDINAL: Final = date(1970, 1, 1).toordinal()


def eastern_date(real_ns: int) -> date:
    return datetime.fromtimestamp(real_ns // SECOND_NS, EASTERN).date()


def next_weekday(trade_date: date) -> date:
    return trade_date + timedelta(days={4: 3, 5: 2}.get(trade_date.weekday(), 1))


def midnight_ns(trade_date: date) -> int:
    """Twelve hours before noon, which keeps trading hours right on a day when the clocks change."""
    return (int(datetime.combine(trade_date, time(12), EASTERN).timestamp()) - 43_200) * SECOND_NS


def true_midnight_ns(day: date) -> int:
    return int(datetime.combine(day, time(0), EASTERN).timestamp()) * SECOND_NS


@lru_cache(maxsize=64)
def _utc_offset_ns(hour: int) -> int:
    """In that hour since 1970. The clocks change only on the hour."""
    offset = datetime.fromtimestamp(hour * 3600, EASTERN).utcoffset() or timedelta()
    return int(offset.total_seconds()) * SECOND_NS


def wall_ns(trade_date: date, utc_ns: int) -> int:
    """What a clock on an Eastern wall reads, plus 24 hours for each date since `trade_date`."""
    return utc_ns + _utc_offset_ns(utc_ns // HOUR_NS) - (trade_date.toordinal() - _EPOCH_ORDINAL) * DAY_NS


class Clock:
    """Counts the nanoseconds since the trading day's `midnight_ns`, and never runs backwards."""

    def __init__(self, mode: str, trade_date: date, start_ns: int, lead_ns: int, now_ns: int) -> None:
        self.mode = mode
        self.trade_date = trade_date
        self.midnight_ns = start_ns
        self.lead_ns = lead_ns  # how far ahead of real time a running clock is
        self.now_ns = now_ns
        self._running = mode != "manual"
        self._hour_ns = -HOUR_NS  # the start of the hour that `_shift_ns` is for
        self._shift_ns = 0

    def read(self, real_ns: int) -> int:
        if self._running:
            self.now_ns = max(self.now_ns, real_ns + self.lead_ns - self.midnight_ns)
        return self.now_ns

    def advance(self, duration_ns: int) -> None:
        self.now_ns += duration_ns
        if self._running:
            self.lead_ns += duration_ns

    def time_of_day_ns(self, market_ns: int) -> int:
        """Eastern, also once the day has run through a change of the clocks."""
        if not self._hour_ns <= market_ns < self._hour_ns + HOUR_NS:
            self._hour_ns = market_ns - market_ns % HOUR_NS
            self._shift_ns = wall_ns(self.trade_date, self.midnight_ns + market_ns) % DAY_NS - market_ns
        return market_ns + self._shift_ns

    def date_at(self, market_ns: int) -> date:
        """A manual clock keeps its date until it is told otherwise."""
        return max(self.trade_date, eastern_date(self.midnight_ns + market_ns)) if self._running else self.trade_date


def start_clock(mode: str, trade_date: date, real_ns: int, manual_start_ns: int, lead_ns: int | None) -> Clock:
    """With no `lead_ns`, a day that is not today's runs at today's time of day."""
    start_ns = midnight_ns(trade_date)
    if lead_ns is None:
        lead_ns = start_ns - midnight_ns(eastern_date(real_ns))
    if mode == "open":
        start_ns = min(start_ns, true_midnight_ns(trade_date))  # or it would stand still as a 25-hour day begins
    clock = Clock(mode, trade_date, start_ns, lead_ns, manual_start_ns if mode == "manual" else 0)
    clock.read(real_ns)
    return clock
