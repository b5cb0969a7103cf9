"""Routes for the market clock."""

from pydantic import BaseModel, Field

from engine.hours import SECOND_NS
from gateway.control.routing import Context, Routes
from gateway.day.clock import Clock
from gateway.day.exchange import Exchange
from gateway.day.steering import advance_clock
from gateway.errors import UserError
from gateway.history.wording import time_text
from gateway.validation import TimeOfDay, UserModel

routes = Routes()

MILLISECOND_NS = SECOND_NS // 1000
DAY_MS = 86_400_000


class Advance(UserModel):
    ms: int = Field(ge=0, le=DAY_MS)


class NewTime(UserModel):
    time: TimeOfDay


class ClockState(BaseModel):
    mode: str
    date: str
    time: str = Field(description="Eastern, to the millisecond.")
    phase: dict[str, str] = Field(description="By venue: closed, pre-market, market or post-market.")


@routes.add("GET", "/clock")
def clock(context: Context) -> ClockState:
    """The market's date and time, and each venue's phase."""
    return context.call(lambda: _describe(context.exchange))


@routes.add("POST", "/clock/advance")
def advance(context: Context, body: Advance) -> ClockState:
    """Moves the clock forward, and fires the timers on the way in order."""
    context.change(lambda: advance_clock(context.exchange.day, body.ms * MILLISECOND_NS))
    return clock(context)


@routes.add("PUT", "/clock")
def set_time(context: Context, body: NewTime) -> ClockState:
    """Advances the clock to a time of the same day."""

    def turn() -> None:
        now_ns = _reading_ns(context.exchange.day.clock)
        if body.time < now_ns and context.config.clock.mode != "wall":
            raise UserError(
                f"time: it is already {time_text(now_ns)}, and the clock only moves forward; "
                "start the next day, or reset with a time"
            )
        advance_clock(context.exchange.day, body.time - now_ns)

    context.change(turn)
    return clock(context)


def _describe(exchange: Exchange) -> ClockState:
    now = exchange.day.clock
    phases = {name: venue.phase.name.lower().replace("_", "-") for name, venue in exchange.engine.venues.items()}
    return ClockState(mode=now.mode, date=now.trade_date.isoformat(), time=time_text(_reading_ns(now)), phase=phases)


def _reading_ns(clock: Clock) -> int:
    """An open clock's day may last for weeks. A manual one reads on past 24:00, to show why its venues stay closed."""
    return clock.now_ns if clock.mode == "manual" else clock.time_of_day_ns(clock.now_ns)
