"""Routes that steer the market outside the venues."""

from collections.abc import Callable
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, Field, model_validator

from engine.market import AWAY_MARKETS, WARRANT_TIER, Market, Quote
from engine.outside import Outside
from engine.prices import BUY, SELL, TOP_PRICE, dollars, tick_at
from gateway.config import Tier
from gateway.control.routing import Context, Routes
from gateway.day.live import AWAY_MARKET, hand_over
from gateway.history.wording import price_text
from gateway.validation import BadKeyError, Price, UserModel, find_name, suggest

routes = Routes()

MAX_QUOTE_SIZE = 999_999_999


def _in_range(price: int) -> int:
    if not 0 < price <= TOP_PRICE:
        raise ValueError(f"must be above zero and at most {dollars(TOP_PRICE)}; null means none")
    return price


def _on_a_tick(price: int) -> int:
    if price % tick_at(price):
        raise ValueError(f"{dollars(price)} is not on a tick; from 1.00 up, prices are whole cents")
    return price


def _away_market(spelling: str) -> str:
    code = find_name(spelling, AWAY_MARKETS)
    if code is None:
        raise ValueError(f"unknown market {spelling!r}; {suggest(spelling, AWAY_MARKETS)}")
    return code


# A trade may print between ticks; a quote or a band may not.
TradePrice = Annotated[Price, AfterValidator(_in_range)]
TickPrice = Annotated[TradePrice, AfterValidator(_on_a_tick)]
Size = Annotated[int, Field(ge=1, le=MAX_QUOTE_SIZE)]


class NewQuote(UserModel):
    """A locked or crossed quote is allowed: the rulebook has rules for both."""

    bid: TickPrice | None = None
    ask: TickPrice | None = None
    bid_size: Size | None = None
    ask_size: Size | None = None
    market: Annotated[str, AfterValidator(_away_market)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.model_fields_set & {"bid", "ask"}:
            raise ValueError("give bid, ask or both; null is a missing side")
        for side, price, size in (("bid", self.bid, self.bid_size), ("ask", self.ask, self.ask_size)):
            if size and not price:
                raise BadKeyError((f"{side}_size",), f"there is no {side} to have this size")
        return self

    def quote(self, round_lot: int) -> Quote:
        bid_size = (self.bid_size or round_lot) if self.bid else 0
        ask_size = (self.ask_size or round_lot) if self.ask else 0
        return Quote(self.bid or 0, bid_size, self.ask or 0, ask_size)


class NewBands(UserModel):
    lower: TickPrice | None = None
    upper: TickPrice | None = None
    reference: TradePrice | None = None
    tier: Tier | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.reference:
            if self.lower or self.upper:
                raise BadKeyError(("reference",), "give either a reference, or lower and upper")
        elif self.tier:
            raise BadKeyError(("tier",), "only bands that are computed from a reference have a tier")
        elif not self.model_fields_set >= {"lower", "upper"} or bool(self.lower) != bool(self.upper):
            raise ValueError("give lower and upper (both null to clear the bands), or a reference")
        elif self.lower and self.upper and self.lower >= self.upper:
            raise BadKeyError(("lower",), f"{dollars(self.lower)} must be below upper, {dollars(self.upper)}")
        return self


class NewPrice(UserModel):
    price: TradePrice | None


class NewStatus(UserModel):
    status: Literal["halted", "paused", "trading"]


class NewShortSaleTest(UserModel):
    active: bool


class Breaker(UserModel):
    level: int = Field(ge=1, le=3)


class BreakerResult(BaseModel):
    halted: bool = Field(description="False if it is too late in the day for this level to halt trading.")


class Top(BaseModel):
    bid: str | None
    ask: str | None


class AwayQuote(Top):
    bid_size: int
    ask_size: int


class Bands(BaseModel):
    lower: str | None
    upper: str | None
    reference: str | None = Field(description="Null if the bands were set directly.")


class SymbolState(BaseModel):
    symbol: str
    status: str
    away: Top = Field(description="The best protected quotes of the away markets.")
    quotes: dict[str, AwayQuote]
    nbbo: dict[str, Top] = Field(description="By venue: the away quote and that venue's displayed round lots.")
    bands: Bands
    tier: int | str
    last_sale: str | None
    prior_close: str | None
    short_sale_test: bool
    round_lot: int


@routes.add("GET", "/symbols/{symbol}")
def state(context: Context, symbol: str) -> SymbolState:
    """All of a symbol's outside state, and each venue's NBBO."""
    return _steer(context, symbol, lambda outside, market: None)


@routes.add("PUT", "/symbols/{symbol}/quote")
def quote(context: Context, symbol: str, body: NewQuote) -> SymbolState:
    """Sets one away market's quote, or with no market named, replaces them all."""
    code, alone = body.market or AWAY_MARKET, body.market is None

    def change(outside: Outside, market: Market) -> None:
        hand_over(context.exchange.day, market.symbol)
        outside.quote(market, code, body.quote(market.round_lot), alone)

    return _steer(context, symbol, change)


@routes.add("PUT", "/symbols/{symbol}/bands")
def bands(context: Context, symbol: str, body: NewBands) -> SymbolState:
    """Sets or clears the price bands, or has them computed from a reference price."""

    def change(outside: Outside, market: Market) -> None:
        if body.reference:
            outside.compute_bands(market, body.reference, body.tier or market.tier)
        else:
            outside.bands(market, body.lower or 0, body.upper or 0)

    return _steer(context, symbol, change)


@routes.add("PUT", "/symbols/{symbol}/last-sale")
def last_sale(context: Context, symbol: str, body: NewPrice) -> SymbolState:
    """Prints a trade on another market."""
    return _steer(context, symbol, lambda outside, market: outside.last_sale(market, body.price or 0))


@routes.add("PUT", "/symbols/{symbol}/prior-close")
def prior_close(context: Context, symbol: str, body: NewPrice) -> SymbolState:
    """Sets the previous day's closing price."""
    return _steer(context, symbol, lambda outside, market: outside.prior_close(market, body.price or 0))


@routes.add("PUT", "/symbols/{symbol}/status")
def status(context: Context, symbol: str, body: NewStatus) -> SymbolState:
    """Halts, pauses or resumes trading."""
    return _steer(context, symbol, lambda outside, market: outside.status(market, body.status))


@routes.add("PUT", "/symbols/{symbol}/short-sale-test")
def short_sale_test(context: Context, symbol: str, body: NewShortSaleTest) -> SymbolState:
    """Starts or ends the short sale price test."""
    return _steer(context, symbol, lambda outside, market: outside.short_test(market, body.active))


@routes.add("POST", "/circuit-breaker")
def circuit_breaker(context: Context, body: Breaker) -> BreakerResult:
    """Trips a market-wide circuit breaker."""
    return BreakerResult(halted=context.change(lambda: context.exchange.engine.outside.circuit_breaker(body.level)))


def _steer(context: Context, spelling: str, change: Callable[[Outside, Market], object]) -> SymbolState:
    """Makes a change and reads its outcome in one turn."""
    # The keys are the same on every day, so they are safe to read from this thread.
    symbol = context.config.symbol(spelling.upper(), context.exchange.engine.markets)

    def turn() -> SymbolState:
        engine = context.exchange.engine
        market = engine.markets[symbol]
        change(engine.outside, market)
        books = {name: venue.books[symbol] for name, venue in engine.venues.items() if symbol in venue.books}
        nbbo = {name: _top(book.national(BUY), book.national(SELL)) for name, book in books.items()}
        return _describe(context.config.as_sent(spelling, symbol), market, nbbo)

    return context.change(turn)


def _describe(symbol: str, market: Market, nbbo: dict[str, Top]) -> SymbolState:
    return SymbolState(
        symbol=symbol,
        status=market.status,
        away=_top(market.bid, market.ask),
        quotes={
            code: AwayQuote(
                bid=price_text(away.bid), ask=price_text(away.ask), bid_size=away.bid_size, ask_size=away.ask_size
            )
            for code, away in market.quotes.items()
            if away.bid or away.ask
        },
        nbbo=nbbo,
        bands=Bands(
            lower=price_text(market.lower), upper=price_text(market.upper), reference=price_text(market.reference)
        ),
        tier="warrant" if market.tier == WARRANT_TIER else market.tier,
        last_sale=price_text(market.last_sale),
        prior_close=price_text(market.prior_close),
        short_sale_test=bool(market.short_test),
        round_lot=market.round_lot,
    )


def _top(bid: int, ask: int) -> Top:
    return Top(bid=price_text(bid), ask=price_text(ask))
