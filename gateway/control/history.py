"""Routes that stand on the journal. They read it on the request's thread, so the exchange goes on trading."""

from typing import Literal

from pydantic import BaseModel, Field

from engine.prices import dollars
from gateway.control.routing import Context, Routes
from gateway.day.breaks import break_fills
from gateway.errors import UserError
from gateway.history.explain import Explanation, explain
from gateway.history.lives import fill_of, follow, parties
from gateway.history.messages import Page, Query, read_page
from gateway.history.reader import open_journal
from gateway.history.wording import text_of
from gateway.journal.storage import days
from gateway.validation import UserModel

routes = Routes()

BREAK_CODES = {"erroneous": b"E", "consent": b"C", "supervisory": b"S", "external": b"X"}


class Day(UserModel):
    day: str | None = Field(default=None, description="An earlier journal, by its serial number or its date.")


class WhichOrder(Day):
    port: str | None = Field(default=None, description="Only this port's orders.")
    order_id: int | None = Field(
        default=None, ge=0, lt=2**62, strict=False, description="With `port`: which of the orders that had the id."
    )


class Break(UserModel):
    reason: Literal["erroneous", "consent", "supervisory", "external"] = "erroneous"


class Party(BaseModel):
    port: str
    order_id: int
    client_id: str


class BrokenTrade(BaseModel):
    match: int
    symbol: str
    quantity: int
    price: str
    reason: str
    orders: list[Party]


@routes.add("GET", "/orders/{id}/explain")
def explain_order(context: Context, id: str, query: WhichOrder) -> Explanation:
    """The life of the order that a client knows by this id, with the rule and the figures behind each step."""
    if query.order_id and not query.port:
        raise UserError("order_id: give the port too")
    with open_journal(context.exchange.storage, query.day or None) as journal:
        return explain(journal, id, query.port or None, query.order_id)


@routes.add("GET", "/messages")
def list_messages(context: Context, query: Query) -> Page:
    """A page of the journal's messages and notices, decoded, oldest first."""
    return read_page(context.exchange.storage, query, context.config.spellings(query.symbol))


@routes.add("POST", "/trades/{match}/break")
def break_trade(context: Context, match: str, body: Break) -> BrokenTrade:
    """Breaks one of today's trades, and tells both sides."""
    if not (match.isascii() and match.isdigit() and len(match) < 20):
        raise UserError(f"match: {match!r} is not a match number, which is the ExecID (17) of a fill on FIX")
    number, exchange = int(match), context.exchange
    with open_journal(exchange.storage) as journal:
        lives = parties(journal, number)

        def break_it() -> None:
            if journal.serial != max(days(exchange.storage)):
                raise UserError(f"the day of match {number} has just ended", 409)
            journal.catch_up()  # the orders may have changed while the journal was being read
            follow(journal, lives, journal.offset)
            break_fills(exchange.day, [fill_of(life, number) for life in lives], BREAK_CODES[body.reason].decode())

        context.call(break_it)
    fills = [fill_of(life, number)[0] for life in lives]
    return BrokenTrade(
        match=number,
        symbol=fills[0].symbol,
        quantity=fills[0].quantity,
        price=dollars(fills[0].price),
        reason=body.reason,
        orders=[
            Party(port=life.port.name, order_id=fill.order_id, client_id=text_of(fill.client_id))
            for life, fill in zip(lives, fills)
        ],
    )
