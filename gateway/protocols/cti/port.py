"""The `cti` port: a firm's side of each options trade as it happens, with the contra's house (ANON-3, ANON-6)."""

from typing import Final

from engine.book import Book
from engine.events import Event, Kind
from engine.hours import SECOND_NS
from engine.options.series import Series
from engine.prices import BUY
from engine.terms import Terms
from gateway.config import FirmConfig
from gateway.day.port import Port
from gateway.protocols.options_feed.port import INCREMENT_CODES, SYSTEM_EVENTS, options_feed
from gateway.protocols.shared import clearing
from gateway.protocols.shared.setup import PortSetup
from gateway.sessions.soup import SoupSession
from specs.wire import cti
from specs.wire.layout import Layout

Values = dict[str, object]

CONTRACT_SIZE: Final = 100

_EVENTS_TOLD: Final = b"events"
_TRADING: Final = 1
_HALTED: Final = 2
_FRIDAY: Final = 4
_SOURCE: Final = 1
_SYMBOL_BYTES: Final = cti.DIRECTORY.position("security_symbol").size  # packing cuts a longer root
_UNDERLYING_BYTES: Final = cti.DIRECTORY.position("underlying").size


class CtiPort(Port):
    """It saves what it has said of the day and of each series, so that any start tells only what is new."""

    def __init__(self, setup: PortSetup) -> None:
        self.soup = setup.soup_session(SoupSession)
        super().__init__(setup.settings, setup.venue, self.soup, setup.image)
        self.day = setup.day
        self.feed = options_feed(setup)
        self._firms = {setup.settings.firm, *setup.settings.other_firms}
        self._members: dict[str, FirmConfig] = {}
        self.feed.watchers.append(self._tell_changes)
        setup.day.observers.append(self)

    # The day

    def start_day(self) -> None:
        self.resume_day()

    def resume_day(self) -> None:
        self._tell_events(1)
        for book in self.venue.books_by_index:
            if _key_of(book) not in self.saved.values:
                self._tell_series(self.feed.options.series[book.listing.index])
        self._tell_changes(self.venue.books_by_index)

    def change_phase(self) -> None:
        """The hours come by the tape. Breaks may follow the end of System Hours, so that does not end the day."""

    def end_day(self) -> None:
        for code in self.feed.last_events(self.saved.values[_EVENTS_TOLD]):
            self._send(cti.SYSTEM_EVENT, {"event_code": code})

    def _tell_changes(self, books: list[Book]) -> None:
        self._tell_events(self.feed.events_due())
        for book in books:
            self._tell_state(book)

    def _tell_events(self, due: int) -> None:
        told = self.saved.values.get(_EVENTS_TOLD, 0)
        if due > told:
            self.saved.set(_EVENTS_TOLD, due)
            for code in SYSTEM_EVENTS[told:due]:
                self._send(cti.SYSTEM_EVENT, {"event_code": code})

    def _tell_series(self, series: Series) -> None:
        self._send_about(
            cti.DIRECTORY, series, _SOURCE, series.root.encode().ljust(_UNDERLYING_BYTES),
            b"L" if series.settings.late_close else b"N", b"Y" if self.feed.is_tradable(series) else b"N",
            INCREMENT_CODES[series.settings.increments].encode(), b"N", CONTRACT_SIZE,
        )  # fmt: skip

    def _tell_state(self, book: Book) -> None:
        key, state = _key_of(book), _HALTED if book.market.halted else _TRADING
        if self.saved.values.get(key) != state:
            self.saved.set(key, state)
            series = self.feed.options.series[book.listing.index]
            self._send_about(cti.TRADING_ACTION, series, b"H" if state == _HALTED else b"T")

    def _send_about(self, layout: Layout, series: Series, *fields: object) -> None:
        """Packed by position, since a day starts with two of these for every series."""
        now_ns = self.day.time_of_day_ns()
        message: bytes = layout.pack(
            layout.kind.encode(), now_ns // SECOND_NS, now_ns % SECOND_NS, cti.VERSION,
            self.feed.option_ids[series.index], series.root.encode().ljust(_SYMBOL_BYTES), cti.pack_date(series.expiry),
            series.strike, b"C" if series.is_call else b"P", *fields,
        )  # fmt: skip
        self.soup.send(message)

    # Trades

    def observe(self, event: Event) -> None:
        order = event.order
        if (event.kind is not Kind.FILLED and event.kind is not Kind.BROKEN) or order.terms.firm not in self._firms:
            return
        if self.day.ports[order.port].venue is not self.venue or order.listing.index < 0:
            return
        book, series = self.venue.books_by_index[order.listing.index], self.feed.options.series[order.listing.index]
        if not book.market.halted:  # the tape comes after the events, and an opening must come before its trades
            self._tell_changes([book])
        values = self._naming(series)
        values.update({"send_type": "S", "underlying": series.root, "side": "B" if order.side == BUY else "S"})
        values.update({"trade_id": event.match, "match_id": event.match, "cross_id": event.cross})
        if event.kind is Kind.BROKEN:
            self._send(cti.CANCEL_TRADE, values)
        else:
            assert event.contra is not None  # nothing routes
            values.update(self._party("", order.terms) | self._party("contra_", event.contra.terms))
            self._send(cti.TRADE, values | _execution(event, series) | _order(event))

    def _party(self, prefix: str, terms: Terms) -> Values:
        if terms.firm not in self._members:
            self._members[terms.firm] = self.day.config.firm(terms.firm)
        firm = self._members[terms.firm]
        values: Values = {f"{prefix}capacity": terms.capacity}
        values.update(clearing.clearing_numbers(prefix, terms, firm.clearing_number, firm.house))
        return values

    def _naming(self, series: Series) -> Values:
        return {
            "option_id": self.feed.option_ids[series.index], "security_symbol": _fit(series.root, "security_symbol"),
            "expiration": cti.pack_date(series.expiry), "strike": series.strike,
            "option_kind": "C" if series.is_call else "P",
        }  # fmt: skip

    def _send(self, layout: Layout, values: Values) -> None:
        seconds, nanoseconds = divmod(self.day.time_of_day_ns(), SECOND_NS)
        header: Values = {"seconds": seconds, "nanoseconds": nanoseconds, "version": cti.VERSION}
        self.soup.send(layout.encode(header | values))


def _fit(text: str, field: str) -> str:
    """Cut to the width of that field of a Trade."""
    return text[: cti.TRADE.positions[field].size]


def _key_of(book: Book) -> bytes:
    return b"series " + book.listing.code


def _execution(event: Event, series: Series) -> Values:
    is_monthly = series.expiry.weekday() == _FRIDAY and 15 <= series.expiry.day <= 21
    penny = 0 if series.settings.increments == "non-penny" else cti.PENNY_PILOT
    return {
        "flags": penny | (cti.MONTHLY if is_monthly else cti.WEEKLY), "transaction_type": "X",
        "liquidity": clearing.LIQUIDITY[event.liquidity], "auction_id": event.auction,
        "auction_type": "P" if event.auction else "", "execution_type": "A", "price": event.price * 100,
        "contracts": event.quantity, "side_changed": "Y",
    }  # fmt: skip


def _order(event: Event) -> Values:
    order, terms = event.order, event.order.terms
    return {
        "multi_account": _fit(clearing.clearing_account(order.text), "multi_account"),
        "account": _fit(clearing.account(order.text), "account"),
        "firm": terms.firm, "client_id": _fit(order.client_id.decode("latin-1"), "client_id"),
        "supplementary_id": clearing.supplementary_id(order.text), "origin_market": terms.home_market,
        "open_close": terms.open_close, "origin_type": clearing.origin_type(event.liquidity),
        "order_indicators": (cti.DIRECTED if terms.directed else 0) | (0 if order.limit else cti.MARKET_ORDER),
        "order_size": event.size, "order_price": order.limit,
        "time_in_force": clearing.time_in_force(terms, event.liquidity),
    }  # fmt: skip


def open_port(setup: PortSetup) -> Port:
    return CtiPort(setup)
