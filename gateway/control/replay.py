"""The route that plays recorded order flow through the house."""

from collections import Counter
from typing import Literal, Self

from pydantic import BaseModel, Field, model_validator

from engine.market import Quote
from engine.prices import BUY, SELL
from gateway.control.orders import Count
from gateway.control.routing import Context, Routes
from gateway.day.live import hand_over
from gateway.day.replay import NotAppliedError, SymbolReplay
from gateway.validation import BadKeyError, Price, UserModel

routes = Routes()

MAX_EVENTS = 500  # they are one turn
NEEDS = {
    "add": ("id", "side", "quantity", "price"),
    "reduce": ("id", "quantity"),
    "delete": ("id",),
    "replace": ("id", "new_id", "quantity", "price"),
    "execute": ("id", "quantity"),
    "sale": ("price",),
}


class Recorded(BaseModel, extra="forbid"):
    action: Literal[
        "start", "hold", "add", "reduce", "delete", "replace", "execute", "sale", "quote", "halt", "resume"
    ]  # fmt: skip
    symbol: str
    id: int | None = Field(default=None, ge=0, lt=2**64)
    new_id: int | None = Field(default=None, ge=0, lt=2**64)
    side: Literal["buy", "sell"] | None = Field(default=None, description="Of the resting order.")
    quantity: int | None = Field(default=None, ge=0, lt=2**32)
    price: Price | None = None
    execution_price: Price | None = Field(default=None, description="If it is not the resting order's own.")
    drops_stale: bool = Field(default=False, description="Replayed orders that this one locks or crosses are gone.")
    market: str | None = Field(default=None, max_length=1, description="The market code of an operational halt.")
    bid: Price = 0
    bid_size: Count = 0
    ask: Price = 0
    ask_size: Count = 0

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in NEEDS.get(self.action, ()):
            if getattr(self, key) is None:
                raise BadKeyError((key,), f"{self.action} needs this key")
        return self


class Batch(UserModel):
    venue: str | None = Field(default=None, description="By default, the first that lists each symbol.")
    events: list[Recorded] = Field(max_length=MAX_EVENTS)


class Played(BaseModel):
    executions: int = Field(description="Recorded executions that were sent as incoming orders.")
    as_recorded: int = Field(description="Those that traded in full with the order that the record names.")
    not_applied: dict[str, int] = Field(description="Events, by cause.")
    unlisted: list[str] = Field(description="Symbols whose events were passed over, and are not counted here.")


@routes.add("POST", "/replay")
def replay(context: Context, body: Batch) -> Played:
    """Plays a batch of recorded events, in order, as orders of the house."""
    venues = context.config.venues_asked_for(body.venue)

    def play() -> Played:
        day = context.exchange.day
        played = Played(executions=0, as_recorded=0, not_applied={}, unlisted=[])
        houses = [day.houses[venue.name] for venue in venues]
        players: dict[str, SymbolReplay] = {}
        for symbol in dict.fromkeys(event.symbol for event in body.events):
            for house in houses:
                if (listing := house.symbols.find(symbol.encode())).index >= 0:
                    players[symbol] = SymbolReplay(house, listing)
                    hand_over(day, listing.symbol)
                    break
            else:
                played.unlisted.append(symbol)
        causes: Counter[str] = Counter()
        for event in body.events:
            try:
                if event.symbol in players:
                    _play(players[event.symbol], event, played)
            except NotAppliedError as error:
                causes[str(error)] += 1
        played.not_applied = dict(causes)
        return played

    return context.call(play)


def _play(player: SymbolReplay, event: Recorded, played: Played) -> None:
    side, quantity, price = BUY if event.side == "buy" else SELL, event.quantity or 0, event.price or 0
    number = event.id or 0
    player.catch_up()
    match event.action:
        case "start":
            player.start()
        case "add":
            player.add(number, side, quantity, price, event.drops_stale)
        case "reduce":
            player.reduce(number, quantity)
        case "delete":
            player.delete(number)
        case "replace":
            player.replace(number, event.new_id or 0, quantity, price)
        case "execute":
            if event.side and price and not player.is_open(number):
                player.add(number, side, quantity, price, event.drops_stale)  # it rested before the record began
            played.as_recorded += player.execute(number, quantity, event.execution_price) == quantity
            played.executions += 1
        case "sale":
            player.sale(price)
        case "quote":
            player.quote(Quote(event.bid, event.bid_size, event.ask, event.ask_size))
        case "halt" | "resume":
            player.set_halt(event.market or "", event.action == "halt")
