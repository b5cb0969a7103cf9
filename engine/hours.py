"""The trading day, in nanoseconds since midnight Eastern (GEN-1, GEN-2)."""

from enum import IntEnum
from typing import Final

SECOND_NS: Final = 1_000_000_000
MINUTE_NS: Final = 60 * SECOND_NS
HOUR_NS: Final = 60 * MINUTE_NS

OPEN_NS: Final = 9 * HOUR_NS + 30 * MINUTE_NS
CALM_FROM_NS: Final = 9 * HOUR_NS + 45 * MINUTE_NS  # MMP-3 and LULD-1 allow more outside these two
CALM_UNTIL_NS: Final = 15 * HOUR_NS + 35 * MINUTE_NS
NOON_NS: Final = 12 * HOUR_NS
CLOSE_NS: Final = 16 * HOUR_NS


class Phase(IntEnum):
    CLOSED = 0
    PRE_MARKET = 1
    MARKET = 2
    POST_MARKET = 3


class Hours:
    def __init__(self, start_ns: int, end_ns: int) -> None:
        self.start_ns = start_ns
        self.end_ns = end_ns
        self.phase = Phase.MARKET
        self.is_calm = True
        self.is_over = False
        self.turns_ns = 0  # the next turning point, if any

    def turning_points(self) -> list[int]:
        return sorted({self.start_ns, OPEN_NS, CALM_FROM_NS, CALM_UNTIL_NS, CLOSE_NS, self.end_ns})

    def update(self, hour_ns: int, is_holiday: bool) -> None:
        self.turns_ns = min([time_ns for time_ns in self.turning_points() if time_ns > hour_ns], default=0)
        self.is_calm = CALM_FROM_NS <= hour_ns < CALM_UNTIL_NS
        self.is_over = hour_ns >= self.end_ns
        if is_holiday or self.is_over or hour_ns < self.start_ns:
            self.phase = Phase.CLOSED
        elif hour_ns < OPEN_NS:
            self.phase = Phase.PRE_MARKET
        else:
            self.phase = Phase.MARKET if hour_ns < CLOSE_NS else Phase.POST_MARKET


def time_of_day(time_ns: int) -> str:
    seconds = time_ns // SECOND_NS
    return f"{seconds // 3600 % 24:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
