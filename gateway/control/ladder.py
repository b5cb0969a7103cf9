"""The top of a book by price, at a cost that does not grow with the book."""

from typing import Literal

from pydantic import BaseModel, Field

from engine.book import BookSide, Walk
from engine.orders import Bound, Part
from engine.prices import BUY, SELL, dollars
from gateway.control.market import Bands, Top
from gateway.control.routing import Context, Routes
from gateway.day.trading_day import TradingDay
from gateway.history.wording import price_text, text_of
from gateway.validation import UserModel

routes = Routes()

ORDERS_A_LEVEL = 8
MAX_STEPS = 5000  # emptied levels linger on a ladder, and each costs a step

Standing = Literal["shown", "hidden", "reserve", "slid"]


class Depth(UserModel):
    depth: int = Field(default=12, ge=1, le=50, strict=False, description="The most prices on each side.")


class LadderOrder(BaseModel):
    order_id: int
    port: str
    client_id: str
    kind: Standing = Field(description="`reserve` is the unshown part of a reserve order.")
    quantity: int
    limit: str | None
    display_price: str | None


class LadderLevel(BaseModel):
    price: str
    shown: int = Field(description="The size displayed at this price, wherever it is ranked.")
    unshown: int = Field(description="The size ranked at this price and not displayed at it.")
    orders: list[LadderOrder] = Field(description="The first of those ranked at this price, in priority order.")
    more: bool = Field(description="Whether other orders queue behind them.")


class LadderSide(BaseModel):
    levels: list[LadderLevel] = Field(description="Best first.")
    more: bool = Field(description="Whether the book may go deeper.")


class Ladder(BaseModel):
    bids: LadderSide
    asks: LadderSide
    nbbo: Top
    away: Top
    bands: Bands
    status: str
    last_sale: str | None


@routes.add("GET", "/venues/{venue}/ladders/{symbol}")
def ladder(context: Context, venue: str, symbol: str, query: Depth) -> Ladder:
    """The best prices of one symbol, the first orders at each, and the market round them."""
    settings = context.config.venue(venue)
    listed = context.config.symbol(symbol, settings.symbols)

    def read() -> Ladder:
        day = context.exchange.day
        book = day.engine.venues[settings.name].books[listed]
        market = book.market
        return Ladder(
            bids=_side(day, book.bids, query.depth),
            asks=_side(day, book.asks, query.depth),
            nbbo=Top(bid=price_text(book.national(BUY)), ask=price_text(book.national(SELL))),
            away=Top(bid=price_text(market.bid), ask=price_text(market.ask)),
            bands=Bands(
                lower=price_text(market.lower), upper=price_text(market.upper), reference=price_text(market.reference)
            ),
            status=market.status,
            last_sale=price_text(market.last_sale),
        )

    return context.call(read)


def _side(day: TradingDay, book_side: BookSide, depth: int) -> LadderSide:
    levels: list[LadderLevel] = []
    walk = Walk(book_side)
    for _ in range(MAX_STEPS):
        if not walk.advance():
            return LadderSide(levels=levels, more=False)
        shown, unshown = (0 if level is None else level.quantity for level in (walk.displayed, walk.hidden))
        if not shown and not unshown:
            continue
        if len(levels) == depth:
            break
        orders: list[LadderOrder] = []
        part = walk.first()
        while part is not None and len(orders) < ORDERS_A_LEVEL:
            orders.append(_order(day, part))
            part = walk.after(part)
        price = dollars(walk.price)
        levels.append(LadderLevel(price=price, shown=shown, unshown=unshown, orders=orders, more=part is not None))
    return LadderSide(levels=levels, more=True)


def _order(day: TradingDay, part: Part) -> LadderOrder:
    order = part.order
    kind: Standing = "reserve" if order.shown else "hidden"
    if part.reference:
        has_slid = order.slid is not Bound.NONE and part.shown == order.shown  # `slid` is of its newest slice
        kind = "slid" if has_slid or part.shown != part.level.price else "shown"
    return LadderOrder(
        order_id=order.id,
        port=day.roster[order.port]["name"],
        client_id=text_of(order.client_id),
        kind=kind,
        quantity=part.quantity,
        limit=price_text(order.limit),
        display_price=price_text(part.shown),
    )
