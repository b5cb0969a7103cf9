"""The `options-feed` port: an options venue's tape as Top of Market 2.2, with PRISM notices. It names nobody."""

from collections.abc import Callable, Iterable
from typing import Final

from engine.book import Book
from engine.hours import Phase
from engine.options.series import Series
from engine.options.trading import NO_QUOTE
from engine.options.venue import OptionsVenue
from engine.prices import BUY
from engine.tape import News, Print
from gateway.day.port import Port
from gateway.day.trading_day import TradingDay
from gateway.protocols.options_feed.writers import ASK, BID, BID_AND_ASK, trade
from gateway.protocols.shared.feeds import Feed, FeedPort
from gateway.protocols.shared.setup import PortSetup
from specs.wire import options_feed as wire
from specs.wire.layout import Layout

SYSTEM_EVENTS: Final = "OSQNLEC"
INCREMENT_CODES: Final = {"penny": "P", "non-penny": "S", "all-penny": "E"}

_TYPE: Final = wire.TRADE.position("type")
_INSTRUMENT: Final = wire.TRADE.position("instrument_id")  # a System Event has its code there


class OptionsFeed(Feed):
    def __init__(self, day: TradingDay, venue: OptionsVenue) -> None:
        super().__init__(day, venue)
        self.options = venue
        self.option_ids = self.day_numbers()
        self.watchers: list[Callable[[list[Book]], None]] = []  # told when the hour or these books' status changes
        self._events_told = self.events_due()
        self._states = [self._state_of(book) for book in venue.books_by_index]
        self._tops = [NO_QUOTE for _ in venue.books_by_index]
        self._is_touched = [False for _ in venue.books_by_index]  # by the command being published

    def events_due(self) -> int:
        """How many of the day's system events have happened. The last waits for the end of the day."""
        if self.day.ledger.is_holiday:
            return 1
        return len(SYSTEM_EVENTS) - 1 if self.venue.hours.is_over else 1 + int(self.venue.phase)

    def last_events(self, told: int) -> str:
        return SYSTEM_EVENTS[-1] if self.day.ledger.is_holiday else SYSTEM_EVENTS[told:]

    def is_tradable(self, series: Series) -> bool:
        return series.last_day >= self.day.ledger.day

    # The state of the market

    def snapshot(self) -> list[bytes]:
        self._recall_quotes()
        books = self.venue.books_by_index
        messages = self._system_events(SYSTEM_EVENTS[0]) + [self._directory(book) for book in books]
        messages += self._system_events(SYSTEM_EVENTS[1 : self._events_told])
        messages += [self._trading_action(book) for book in books]
        messages += [self._whole_quote(book) for book in books if self._tops[book.listing.index] != NO_QUOTE]
        return messages + self._running_auctions()

    def new_listings(self) -> list[bytes]:
        self._recall_quotes()
        books = self.newly_listed
        return [self._directory(book) for book in books] + [self._trading_action(book) for book in books]

    def bridge(self, heard: Iterable[bytes]) -> list[bytes]:
        """Missed trades are not retold."""
        latest = {_subject(message): _body(message) for message in heard}
        wanted = {_subject(message): message for message in self.snapshot()}
        for book in self.venue.books_by_index:  # a snapshot is silent where there is no quote
            quote = self._whole_quote(book)
            if _subject(quote) in latest:
                wanted[_subject(quote)] = quote
        return [message for subject, message in wanted.items() if latest.get(subject) != _body(message)]

    def closing_messages(self) -> list[bytes]:
        return self._system_events(self.last_events(self._events_told))

    def _recall_quotes(self) -> None:
        """After a restart the books are filled later than the feed is made."""
        self._tops = [self.options.top(book) for book in self.venue.books_by_index]

    def _running_auctions(self) -> list[bytes]:
        return [
            self._auction(each.agency.listing.index, each.id, each.agency.side, each.stop, each.agency.leaves)
            for each in self.options.auctions.values()
        ]

    def _state_of(self, book: Book) -> bytes:
        expired = not self.is_tradable(self.options.series[book.listing.index])
        if expired or self.day.ledger.is_holiday or self.options.has_closed(book):
            return b"X"
        if book.market.halted:
            return b"H"
        return b"I" if self.venue.phase < Phase.MARKET else b"T"

    # Changes

    def publish(self, prints: list[Print]) -> None:
        """Quotes go last, since the books are read as the whole command left them."""
        for entry in prints:
            news, index = entry.news, entry.listing.index
            self._is_touched[index] = True
            if news is News.TRADE:
                self.send(trade(self.day.time_of_day_ns(), self.option_ids[index], entry))
            elif news is News.BREAK:
                self.send(self._pack(wire.BROKEN, index, entry.reference, entry.price, entry.quantity))
            elif news is News.AUCTION:
                self.send(self._auction(index, entry.reference, entry.side, entry.price, entry.quantity))
            elif news is News.STATUS:
                self._publish_states([self.venue.books_by_index[index]])
            elif news is News.HOUR:
                self._publish_states(self.venue.books_by_index)
        for entry in prints:
            index = entry.listing.index
            if self._is_touched[index]:
                self._is_touched[index] = False
                self._publish_quote(self.venue.books_by_index[index])

    def _publish_states(self, books: list[Book]) -> None:
        told, due = self._events_told, self.events_due()
        self._events_told = max(told, due)
        for message in self._system_events(SYSTEM_EVENTS[told:due]):
            self.send(message)
        for book in books:
            state = self._state_of(book)
            if state != self._states[book.listing.index]:
                self._states[book.listing.index] = state
                self.send(self._trading_action(book))
        for watcher in self.watchers:
            watcher(books)

    def _publish_quote(self, book: Book) -> None:
        index = book.listing.index
        was, top = self._tops[index], self.options.top(book)
        self._tops[index] = top
        bid_moved = top.bid != was.bid or top.bid_size != was.bid_size
        ask_moved = top.ask != was.ask or top.ask_size != was.ask_size
        if top.not_firm != was.not_firm or (bid_moved and ask_moved):
            self.send(self._whole_quote(book))
        elif bid_moved:
            self.send(BID.message(self.day.time_of_day_ns(), self.option_ids[index], top))
        elif ask_moved:
            self.send(ASK.message(self.day.time_of_day_ns(), self.option_ids[index], top))

    # Messages

    def _pack(self, layout: Layout, index: int, *fields: object) -> bytes:
        now_ns = self.day.time_of_day_ns()
        message: bytes = layout.pack(layout.kind.encode(), 0, now_ns, self.option_ids[index], *fields)
        return message

    def _system_events(self, codes: str) -> list[bytes]:
        return [wire.SYSTEM_EVENT.pack(b"S", 0, self.day.time_of_day_ns(), code.encode()) for code in codes]

    def _directory(self, book: Book) -> bytes:
        series = self.options.series[book.listing.index]
        root, expiry = series.root.encode(), series.expiry
        return self._pack(
            wire.DIRECTORY, series.index, root.ljust(6), expiry.year % 100, expiry.month, expiry.day, series.strike,
            b"C" if series.is_call else b"P", root.ljust(13), b"L" if series.settings.late_close else b"N",
            b"Y" if self.is_tradable(series) else b"N", INCREMENT_CODES[series.settings.increments].encode(), b"",
        )  # fmt: skip

    def _trading_action(self, book: Book) -> bytes:
        return self._pack(wire.TRADING_ACTION, book.listing.index, self._states[book.listing.index])

    def _whole_quote(self, book: Book) -> bytes:
        index = book.listing.index
        return BID_AND_ASK.message(self.day.time_of_day_ns(), self.option_ids[index], self._tops[index])

    def _auction(self, index: int, auction_id: int, side: int, stop: int, size: int) -> bytes:
        direction = b"B" if side == BUY else b"S"
        return self._pack(wire.IMBALANCE, index, auction_id, b"P", 0, direction, stop, size, b" ", 0, 0, 0, 0)


def _subject(message: bytes) -> bytes:
    """What a message is the latest word on: its kind, with its series or its event code."""
    kind = _TYPE.of(message)
    return (b"q" if kind in b"QqBbAa" else kind) + _INSTRUMENT.of(message)


def _body(message: bytes) -> bytes:
    """All but its time."""
    return _TYPE.of(message) + _INSTRUMENT.onward(message)


def options_feed(setup: PortSetup) -> OptionsFeed:
    day, name = setup.day, setup.settings.venue
    feed = day.feeds.get(name)
    if not isinstance(feed, OptionsFeed):
        venue = day.engine.venues[name]
        assert isinstance(venue, OptionsVenue)
        feed = day.feeds[name] = OptionsFeed(day, venue)
    return feed


def open_port(setup: PortSetup) -> Port:
    return FeedPort(setup, options_feed(setup))
