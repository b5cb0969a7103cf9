"""Routes for what has just happened. They follow the journal's tail on the request's thread, and may skip."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice

from pydantic import BaseModel, Field

from engine.options.venue import OptionsVenue
from engine.orders import Order
from gateway.control.clock import MILLISECOND_NS
from gateway.control.routing import Context, Routes
from gateway.day.trading_day import TradingDay
from gateway.history.activity import MAX_AUCTIONS, AuctionKind, AuctionState, OrderName, Trade, side_name
from gateway.history.reader import Journal
from gateway.history.tail import RecentMessage, Tail
from gateway.history.wording import price_text, text_of
from gateway.journal.storage import Storage, days
from gateway.validation import UserModel

routes = Routes()

# One exchange runs in a process, so only the last one's tail is kept.
_tails: dict[tuple[Storage, int], Tail] = {}
_lock = threading.Lock()


class Which(UserModel):
    port: str = Field(default="", description="Only this port. By default, every order-entry port.")


class Recent(BaseModel):
    day: int = Field(description="The serial number of today's journal.")
    skipped_bytes: int = Field(description="How much of it was passed over. Above zero, the list may have gaps.")


class RecentTrades(Recent):
    trades: list[Trade] = Field(description="Newest first.")


class RecentAuctions(Recent):
    auctions: list[AuctionState] = Field(description="The open ones, and then the rest, newest first.")


class RecentMessages(Recent):
    messages: list[RecentMessage] = Field(description="Newest first.")


@contextmanager
def _tail(context: Context) -> Iterator[Tail]:
    exchange, storage = context.exchange, context.exchange.storage
    with _lock:
        file, end, roster = context.call(
            lambda: (exchange.day.file.name, exchange.journal_bytes, list(exchange.day.roster))
        )
        serial = next(serial for serial, name in days(storage).items() if file.endswith(name))
        if (storage, serial) not in _tails:
            _tails.clear()
            _tails[storage, serial] = Tail(serial, time.monotonic(), context.config.aliases)
        tail = _tails[storage, serial]
        with Journal(storage, serial) as journal:
            journal.learn_ports(roster)
            tail.catch_up(journal, end, time.monotonic())
        yield tail


@routes.add("GET", "/recent/trades/{venue}/{symbol}")
def recent_trades(context: Context, venue: str, symbol: str) -> RecentTrades:
    """The latest trades of one symbol on one venue."""
    settings = context.config.venue(venue)
    listed = context.config.symbol(symbol, settings.symbols)
    with _tail(context) as tail:
        trades = list(reversed(tail.activity.trades[settings.name, listed].values()))
        return RecentTrades(day=tail.serial, skipped_bytes=tail.skipped_bytes, trades=trades)


@routes.add("GET", "/recent/messages")
def recent_messages(context: Context, query: Which) -> RecentMessages:
    """The latest messages and notices, decoded."""
    config = context.config
    ports = [config.port(query.port).name] if query.port else [port.name for port in config.ports if port.takes_orders]
    with _tail(context) as tail:
        return RecentMessages(day=tail.serial, skipped_bytes=tail.skipped_bytes, messages=tail.messages(ports))


@routes.add("GET", "/recent/auctions")
def recent_auctions(context: Context) -> RecentAuctions:
    """The open PRISM auctions and Requests for PRISM, and the latest that have ended."""
    with _tail(context) as tail:
        past = dict(tail.activity.auctions)
        running = context.call(lambda: list(islice(_open(context.exchange.day), MAX_AUCTIONS)))
        for state in running:
            state.time = past.pop((state.venue, state.kind, state.id), state).time
        auctions = [*running, *reversed(past.values())]
        return RecentAuctions(day=tail.serial, skipped_bytes=tail.skipped_bytes, auctions=auctions)


def _open(day: TradingDay) -> Iterator[AuctionState]:
    def describe(kind: AuctionKind, number: int, order: Order, price: int, ends_ns: int) -> AuctionState:
        port = day.roster[order.port]
        return AuctionState(
            venue=port["venue"],
            kind=kind,
            id=number,
            symbol=order.listing.code.decode("latin-1"),
            side=side_name(order.side),
            quantity=order.quantity,
            price=price_text(price),
            order=OrderName(order_id=order.id, port=port["name"], client_id=text_of(order.client_id)),
            left_ms=max(0, ends_ns - day.ledger.now_ns) // MILLISECOND_NS,
        )

    for venue in day.engine.venues.values():
        if isinstance(venue, OptionsVenue):
            for auction in venue.auctions.values():
                state = describe("auction", auction.id, auction.agency, auction.stop, auction.ends_ns)
                state.responses = len(auction.responses)
                yield state
            for number, request in venue.requests.items():
                yield describe("request", number, request.order, request.order.limit, request.ends_ns)
