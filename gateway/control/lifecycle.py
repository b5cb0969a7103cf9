"""Routes for the exchange as a whole."""

from pydantic import Field

from gateway.control.routing import Context, Done, Routes
from gateway.exchange import COMPILED

routes = Routes()


class Health(Done):
    compiled: bool = Field(description="Whether the order path is compiled.")


@routes.add("GET", "/health")
def health(context: Context) -> Health:
    """Answers once every port listens, and only while the exchange is taking turns."""
    return Health(compiled=context.call(lambda: COMPILED))


@routes.add("POST", "/day/next")
def next_day(context: Context) -> Done:
    """Ends the day and starts the next."""
    context.call(context.exchange.next_day)
    return Done()


@routes.add("POST", "/reset")
def reset(context: Context) -> Done:
    """Goes back to an empty first day, as configured."""
    context.call(context.exchange.reset)
    return Done()
