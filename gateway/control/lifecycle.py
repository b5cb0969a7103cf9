"""Routes for the exchange as a whole."""

from pydantic import Field

from gateway.control.routing import Context, Done, Routes
from gateway.day.exchange import COMPILED
from gateway.errors import UserError
from gateway.validation import TimeOfDay, UserModel

routes = Routes()


class Health(Done):
    compiled: bool = Field(description="Whether the order path is compiled.")


class Reset(UserModel):
    time: TimeOfDay | None = None


@routes.add("GET", "/health")
def health(context: Context) -> Health:
    """Answers once every port listens, and only while the exchange is taking turns."""
    return Health(compiled=context.call(lambda: COMPILED))


@routes.add("POST", "/day/next")
def next_day(context: Context) -> Done:
    """Ends the day and starts the next."""
    context.change(context.exchange.next_day)
    return Done()


@routes.add("POST", "/reset")
def reset(context: Context, body: Reset) -> Done:
    """Goes back to an empty first day, as configured."""
    if body.time is not None and context.config.clock.mode != "manual":
        raise UserError('time: only a manual clock can start at a chosen time; set mode = "manual" under [clock]')
    context.call(lambda: context.exchange.reset(body.time))
    return Done()
