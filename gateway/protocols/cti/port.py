"""The `cti` port: a firm's side of each options trade as it happens, with the contra's house (ANON-3, ANON-6)."""

from typing import Final

from engine.book import Book
from engine.events import Event, Kind
from engine.hours import SECOND_NS
from engine.options.series import Series
from gateway.day.port import Port
from gateway.protocols.cti.trades import TradeWriter
from gateway.protocols.options_feed.port import INCREMENT_CODES, SYSTEM_EVENTS, options_feed
from gateway.protocols.shared.setup import PortSetup
from gateway.sessions.soup import SoupSession
from specs.wire import cti
from specs.wire.layout import Layout

CONTRACT_SIZE: Final = 100

_EVENTS_TOLD: Final = b"events"
_TRADING: Final = 1
_HALTED: Final = 2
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
        self._trades = TradeWriter(setup.day, self.feed.option_ids)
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
            self._send_event(code)

    def _tell_changes(self, books: list[Book]) -> None:
        self._tell_events(self.feed.events_due())
        for book in books:
            self._tell_state(book)

    def _tell_events(self, due: int) -> None:
        told = self.saved.values.get(_EVENTS_TOLD, 0)
        if due > told:
            self.saved.set(_EVENTS_TOLD, due)
            for code in SYSTEM_EVENTS[told:due]:
                self._send_event(code)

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

    def _send_event(self, code: str) -> None:
        seconds, nanoseconds = divmod(self.day.time_of_day_ns(), SECOND_NS)
        self.soup.send(cti.SYSTEM_EVENT.pack(b"S", seconds, nanoseconds, cti.VERSION, code.encode()))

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
            self._tell_events(self.feed.events_due())
            self._tell_state(book)
        if event.kind is Kind.BROKEN:
            self.soup.send(self._trades.cancel(event, series))
        else:
            self.soup.send(self._trades.trade(event, series))


def _key_of(book: Book) -> bytes:
    return b"series " + book.listing.code


def open_port(setup: PortSetup) -> Port:
    return CtiPort(setup)
