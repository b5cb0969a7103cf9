"""The latest trades, auctions and Requests for PRISM, gathered from the journal's events."""

from collections import defaultdict
from typing import Literal

from pydantic import BaseModel, Field

from engine.events import Kind
from engine.prices import BUY, dollars
from engine.reasons import Liquidity
from gateway.history.reader import Decided
from gateway.history.wording import price_text, text_of

MAX_TRADES = 200  # of each symbol on each venue
MAX_AUCTIONS = 30

AuctionKind = Literal["auction", "request"]
AuctionKey = tuple[str, AuctionKind, int]  # with the venue and the number


class OrderName(BaseModel):
    order_id: int
    port: str
    client_id: str


class Trade(BaseModel):
    match: int
    time: str
    price: str
    quantity: int
    buyer: OrderName | None = None
    seller: OrderName | None = None
    taker: Literal["buy", "sell"] | None = Field(default=None, description="The side that removed liquidity.")
    broken: bool = False


class AuctionState(BaseModel):
    venue: str
    kind: AuctionKind
    id: int
    symbol: str
    side: Literal["buy", "sell"]
    quantity: int
    price: str | None = Field(description="An auction's stop, or the price requested.")
    order: OrderName
    time: str | None = Field(default=None, description="When it began; null if that part of the journal was skipped.")
    left_ms: int | None = Field(default=None, description="On the market clock; null once it is over.")
    responses: int | None = Field(default=None, description="The live responses to an open auction.")
    filled: int = 0
    outcome: str | None = None


def side_name(side: int) -> Literal["buy", "sell"]:
    return "buy" if side == BUY else "sell"


class Activity:
    """Each table is oldest first. Any event may have been skipped, so none relies on an earlier one."""

    def __init__(self, aliases: dict[str, str]) -> None:
        self._aliases = aliases
        self.trades: defaultdict[tuple[str, str], dict[int, Trade]] = defaultdict(dict)  # by venue and symbol
        self.auctions: dict[AuctionKey, AuctionState] = {}

    def see(self, entry: Decided) -> None:
        decision = entry.decision
        if decision.kind is Kind.FILLED and decision.liquidity is not Liquidity.ROUTED:
            self._fill(entry)
        elif decision.kind is Kind.BROKEN and (trade := self._tape(entry).get(decision.match)):
            trade.broken = True
        if decision.auction or decision.request:
            self._follow_auction(entry)

    def _tape(self, entry: Decided) -> dict[int, Trade]:
        symbol = entry.decision.symbol
        return self.trades[entry.port.venue, self._aliases.get(symbol, symbol)]

    def _fill(self, entry: Decided) -> None:
        fill, tape = entry.decision, self._tape(entry)
        if fill.match not in tape:
            time, price = entry.at.market_time(), dollars(fill.price)
            tape[fill.match] = Trade(match=fill.match, time=time, price=price, quantity=fill.quantity)
            if len(tape) > MAX_TRADES:
                del tape[next(iter(tape))]
        trade = tape[fill.match]
        setattr(trade, "buyer" if fill.side == BUY else "seller", _name(entry))
        if Liquidity.REMOVED <= fill.liquidity <= Liquidity.PRISM_ORDER:
            trade.taker = side_name(fill.side)

    def _follow_auction(self, entry: Decided) -> None:
        decision, venue = entry.decision, entry.port.venue
        request = self.auctions.get((venue, "request", decision.request))
        auction = self.auctions.get((venue, "auction", decision.auction))
        if decision.kind is Kind.REQUESTED:
            self._begin(entry, "request", decision.request, decision.limit)
        elif decision.kind is Kind.NOTED and decision.rule == "PRISM-9":
            self._begin(entry, "auction", decision.auction, decision.price)
            if request:
                request.outcome = f"answered: auction {decision.auction}"
        elif auction and auction.order.order_id == decision.order_id:
            if decision.kind is Kind.FILLED:
                auction.filled += decision.quantity
            elif decision.kind is Kind.NOTED and " ended: " in decision.why:
                auction.outcome = decision.why.partition(" ended: ")[2]
        elif request and not request.outcome and request.order.order_id == decision.order_id:
            if decision.kind is Kind.CANCELLED or decision.rule == "RFP-8":
                request.outcome = decision.why

    def _begin(self, entry: Decided, kind: AuctionKind, number: int, price: int) -> None:
        decision = entry.decision
        self.auctions[entry.port.venue, kind, number] = AuctionState(
            venue=entry.port.venue,
            kind=kind,
            id=number,
            symbol=decision.symbol,
            side=side_name(decision.side),
            quantity=decision.size,
            price=price_text(price),
            order=_name(entry),
            time=entry.at.market_time(),
        )
        if len(self.auctions) > MAX_AUCTIONS:
            del self.auctions[next(iter(self.auctions))]


def _name(entry: Decided) -> OrderName:
    decision = entry.decision
    return OrderName(order_id=decision.order_id, port=entry.port.name, client_id=text_of(decision.client_id))
