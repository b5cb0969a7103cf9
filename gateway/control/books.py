"""Routes for venues and their books."""

from pydantic import BaseModel, Field, RootModel

from engine.book import BookLine
from engine.prices import BUY, SELL, dollars
from gateway.control.routing import Context, Routes
from gateway.history.wording import price_text

routes = Routes()


class Venue(BaseModel):
    name: str
    rules: str
    comp_id: str
    symbols: list[str]


class Venues(RootModel[list[Venue]]):
    pass


class Aliases(RootModel[dict[str, str]]):
    pass


class BookEntry(BaseModel):
    order_id: int
    quantity: int
    price: str = Field(description="The price that it is ranked at.")
    display_price: str | None = Field(description="The price that it is shown at; null if it is hidden.")


class Book(BaseModel):
    bids: list[BookEntry]
    asks: list[BookEntry]


class VenueQuote(BaseModel):
    bid: str | None
    bid_size: int = Field(description="The shares shown at the bid or better, rounded down to round lots.")
    ask: str | None
    ask_size: int


@routes.add("GET", "/venues")
def venues(context: Context) -> Venues:
    """Each venue and its symbols."""
    return Venues([Venue.model_validate(venue, from_attributes=True) for venue in context.config.venues])


@routes.add("GET", "/aliases")
def aliases(context: Context) -> Aliases:
    """Each other spelling of a symbol, and Nasdaq's."""
    return Aliases(context.config.aliases)


@routes.add("GET", "/venues/{venue}/books/{symbol}")
def book(context: Context, venue: str, symbol: str) -> Book:
    """The resting orders of one symbol, in priority order."""
    settings = context.config.venue(venue)
    listed = context.config.symbol(symbol, settings.symbols)

    def both_sides() -> tuple[list[BookLine], list[BookLine]]:
        resting = context.exchange.engine.venues[settings.name].books[listed]
        return resting.entries(BUY), resting.entries(SELL)

    bids, asks = context.call(both_sides)
    return Book(bids=[_describe(entry) for entry in bids], asks=[_describe(entry) for entry in asks])


@routes.add("GET", "/venues/{venue}/books/{symbol}/quote")
def venue_quote(context: Context, venue: str, symbol: str) -> VenueQuote:
    """The venue's own best bid and offer, in round lots (ATT-2)."""
    settings = context.config.venue(venue)
    listed = context.config.symbol(symbol, settings.symbols)

    def read() -> VenueQuote:
        resting = context.exchange.engine.venues[settings.name].books[listed]
        bids, asks, lot = resting.bids, resting.asks, resting.listing.round_lot
        return VenueQuote(
            bid=price_text(bids.quote(lot)),
            bid_size=bids.quoted_size(lot),
            ask=price_text(asks.quote(lot)),
            ask_size=asks.quoted_size(lot),
        )

    return context.call(read)


def _describe(entry: BookLine) -> BookEntry:
    shown = None if entry.display_price is None else dollars(entry.display_price)
    return BookEntry(order_id=entry.order_id, quantity=entry.quantity, price=dollars(entry.price), display_price=shown)
