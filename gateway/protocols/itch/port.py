"""The `itch` port: a venue's tape as TotalView-ITCH 5.0."""

from collections.abc import Iterable
from typing import Final

from mypy_extensions import i32, i64

from engine.book import Book
from engine.hours import Phase
from engine.market import HALTED, PAUSED, WARRANT_TIER, Market
from engine.orders import Listing
from engine.prices import BUY, CENT
from engine.tape import News, Print, print_of
from engine.venue import Venue, status_text
from gateway.day.port import Port
from gateway.day.trading_day import TradingDay
from gateway.errors import UserError
from gateway.protocols.itch.gap import bridge_gap
from gateway.protocols.shared.feeds import Feed, FeedPort
from gateway.protocols.shared.setup import PortSetup
from gateway.sessions.soup import SoupSession
from specs.wire import itch
from specs.wire.speed.buffer import Buffer

MAX_LOCATE: Final = 0xFFFF

_SYSTEM_EVENTS: Final = "OSQME"
_BREAKER_FALLS: Final = (7, 13, 20)  # percent
_LEVEL_CENT: Final = 1_000_000  # a level has eight decimals
_TIMESTAMP: Final = itch.SYSTEM_EVENT.position("timestamp")
_ADD_BYTES: Final[i32] = itch.ADD.size
_ATTRIBUTED_BYTES: Final[i32] = itch.ADD_ATTRIBUTED.size
_DELETE_BYTES: Final[i32] = itch.DELETE.size
_EXECUTED_BYTES: Final[i32] = itch.EXECUTED.size
_PRICED_BYTES: Final[i32] = itch.EXECUTED_WITH_PRICE.size
_REPLACE_BYTES: Final[i32] = itch.REPLACE.size
_TRADE_BYTES: Final[i32] = itch.TRADE.size


class ItchFeed(Feed):
    def __init__(self, day: TradingDay, venue: Venue) -> None:
        super().__init__(day, venue)
        self._symbols = day.symbols[venue.name]
        self._locates = self.day_numbers()
        if max(self._locates) > MAX_LOCATE:
            raise UserError(f"ITCH can number {MAX_LOCATE} symbols, and {venue.name} has more")
        self._events_told = self._events_due(venue.phase, venue.hours.is_over)
        self._statuses = [status_text(book.market) for book in venue.books_by_index]
        self._short_tests = [book.market.short_test for book in venue.books_by_index]
        self._time_ns = -1
        self._timestamp = b""

    def _now(self) -> bytes:
        if self.day.ledger.now_ns != self._time_ns:
            self._time_ns = self.day.ledger.now_ns
            self._timestamp = self.day.time_of_day_ns().to_bytes(_TIMESTAMP.size, "big")
        return self._timestamp

    # The state of the market

    def snapshot(self) -> list[bytes]:
        return self._day_so_far(self._participants(self.venue.books_by_index) + [self._breaker_levels()])

    def glimpse(self) -> list[bytes]:
        """GLIMPSE has no market participants and no circuit breaker levels."""
        return self._day_so_far([])

    def _day_so_far(self, after_listings: list[bytes]) -> list[bytes]:
        books = self.venue.books_by_index
        messages = self._system_events(0, 1) + self._listings(books) + after_listings
        messages += self._system_events(1, self._events_told)
        message = Buffer()
        for book in books:
            for part in sorted(book.bids.parts() + book.asks.parts(), key=lambda part: part.stamp):
                if part.reference:
                    message.reserve(_ATTRIBUTED_BYTES)
                    self._write_add(message, print_of(News.ADD, part, part.quantity))
                    messages.append(bytes(message.drain()))
        return messages

    def new_listings(self) -> list[bytes]:
        return self._listings(self.newly_listed) + self._participants(self.newly_listed)

    def bridge(self, heard: Iterable[bytes]) -> list[bytes]:
        return bridge_gap(heard, self.snapshot())

    def closing_messages(self) -> list[bytes]:
        last: bytes = itch.SYSTEM_EVENT.pack(b"S", 0, 0, self._now(), b"C")
        return self._system_events(self._events_told, self._events_due(Phase.CLOSED, True)) + [last]

    def _listings(self, books: list[Book]) -> list[bytes]:
        messages = [self._directory(book.listing, book.market) for book in books]
        for book in books:
            messages.append(self._trading_action(book.listing, status_text(book.market)))
            messages.append(self._reg_sho(book.listing, book.market.short_test))
            if book.retail_interest != "N":
                messages.append(self._retail(book.listing, book.retail_interest))
        return messages

    def _participants(self, books: list[Book]) -> list[bytes]:
        """A market maker is registered in every symbol: primary, in normal mode, and active."""
        makers = [firm.mpid.encode().ljust(4) for firm in self.day.config.firms if firm.market_maker]
        messages: list[bytes] = []
        for book in books:
            locate, stock = self._locates[book.listing.index], self._symbols.padded(book.listing)
            for mpid in makers:
                messages.append(itch.PARTICIPANT.pack(b"L", locate, 0, self._now(), mpid, stock, b"Y", b"N", b"A"))
        return messages

    def _breaker_levels(self) -> bytes:
        """MWCB-1, MWCB-4: each is cut to the cent."""
        close: int = self.day.config.index_prior_close
        levels = [close * (100 - fall) // (100 * int(CENT)) * _LEVEL_CENT for fall in _BREAKER_FALLS]
        message: bytes = itch.BREAKER_LEVELS.pack(b"V", 0, 0, self._now(), *levels)
        return message

    def _events_due(self, phase: Phase, is_over: bool) -> int:
        """How many of the day's system events have happened."""
        if self.day.ledger.is_holiday:
            return 1
        return len(_SYSTEM_EVENTS) if is_over else 1 + int(phase)

    def _system_events(self, start: int, end: int) -> list[bytes]:
        return [itch.SYSTEM_EVENT.pack(b"S", 0, 0, self._now(), code.encode()) for code in _SYSTEM_EVENTS[start:end]]

    def _directory(self, listing: Listing, market: Market) -> bytes:
        settings = self.settings.symbol_settings(listing.symbol)
        warrant = market.listed_tier == WARRANT_TIER
        classification = b"W" if warrant else b"Q" if settings.etf else b"C"
        status, ipo = (settings.financial_status, b"N") if settings.is_nasdaq_listed else ("", b" ")
        message: bytes = itch.DIRECTORY.pack(
            b"R", self._locates[listing.index], 0, self._now(), self._symbols.padded(listing),
            (settings.market_category or " ").encode(), (status or " ").encode(),
            listing.round_lot, b"N", classification, b"I " if settings.etf else b"Z ",
            b"T" if settings.test_issue else b"P", b"N", ipo, b" " if warrant else b"%d" % market.listed_tier,
            b"Y" if settings.etf else b"N", int(settings.etf), b"N",
        )  # fmt: skip
        return message

    def _trading_action(self, listing: Listing, status: str) -> bytes:
        word, _, reason = status.partition(" ")
        state = b"H" if word == HALTED or word == PAUSED else b"T"
        if word == PAUSED and self.settings.symbol_settings(listing.symbol).is_nasdaq_listed:
            state = b"P"
        message: bytes = itch.TRADING_ACTION.pack(
            b"H", self._locates[listing.index], 0, self._now(), self._symbols.padded(listing), state, b" ",
            reason.encode().ljust(4),
        )  # fmt: skip
        return message

    def _reg_sho(self, listing: Listing, short_test: int) -> bytes:
        locate, stock = self._locates[listing.index], self._symbols.padded(listing)
        message: bytes = itch.REG_SHO.pack(b"Y", locate, 0, self._now(), stock, b"%d" % short_test)
        return message

    def _retail(self, listing: Listing, interest: str) -> bytes:
        locate, stock = self._locates[listing.index], self._symbols.padded(listing)
        message: bytes = itch.RETAIL_INTEREST.pack(b"N", locate, 0, self._now(), stock, interest.encode())
        return message

    # Changes

    def publish(self, prints: list[Print]) -> None:
        at = 0
        while at < len(prints):
            entry = prints[at]
            at += 1
            if entry.news is News.DELETE and at < len(prints) and _replaces(prints[at], entry):
                for session in self.subscribers:
                    self._write_replace(session.begin_packet(_REPLACE_BYTES), entry, prints[at])
                at += 1
            elif entry.news is News.ADD or entry.news is News.DELETE or entry.news is News.TRADE:
                for session in self.subscribers:
                    self._write_common(session, entry)
            else:
                self._publish_rare(entry)

    def _publish_rare(self, entry: Print) -> None:
        news, listing, now = entry.news, entry.listing, self._now()
        locate = self._locates[listing.index]
        if news is News.CUT:
            self.send(itch.CANCEL.pack(b"X", locate, 0, now, entry.reference, entry.quantity))
        elif news is News.BREAK:
            self.send(itch.BROKEN.pack(b"B", locate, 0, now, entry.match))
        elif news is News.RETAIL:
            self.send(self._retail(listing, entry.text))
        elif news is News.BREAKER:
            self.send(itch.BREAKER_STATUS.pack(b"W", 0, 0, now, b"%d" % entry.quantity))
        elif news is News.STATUS:
            self._publish_status(entry)
        elif news is News.HOUR:
            told, due = self._events_told, self._events_due(Phase(entry.quantity), entry.side != 0)
            self._events_told = max(told, due)
            for message in self._system_events(told, due):
                self.send(message)

    def _publish_status(self, entry: Print) -> None:
        index = entry.listing.index
        if entry.text != self._statuses[index]:
            self._statuses[index] = entry.text
            self.send(self._trading_action(entry.listing, entry.text))
        if entry.quantity != self._short_tests[index]:
            self._short_tests[index] = entry.quantity
            self.send(self._reg_sho(entry.listing, entry.quantity))

    # The common messages are written straight into a session's output.

    def _write_common(self, session: SoupSession, entry: Print) -> None:
        if entry.news is News.ADD:
            self._write_add(session.begin_packet(_ATTRIBUTED_BYTES if entry.text else _ADD_BYTES), entry)
        elif entry.news is News.DELETE:
            self._begin(session.begin_packet(_DELETE_BYTES), ord("D"), entry, entry.reference)
        elif not entry.reference:
            packet = session.begin_packet(_TRADE_BYTES)
            self._write_order(packet, ord("P"), entry, BUY)
            packet.u64_be(entry.match)
        else:
            has_price = entry.price != entry.shown
            packet = session.begin_packet(_PRICED_BYTES if has_price else _EXECUTED_BYTES)
            self._begin(packet, ord("C") if has_price else ord("E"), entry, entry.reference)
            packet.u32_be(entry.quantity)
            packet.u64_be(entry.match)
            if has_price:
                packet.byte(ord("Y"))
                packet.u32_be(entry.price)

    def _begin(self, packet: Buffer, kind: i64, entry: Print, reference: i64) -> None:
        packet.byte(kind)
        packet.u16_be(self._locates[entry.listing.index])
        packet.u16_be(0)
        packet.text(self._now())
        packet.u64_be(reference)

    def _write_order(self, packet: Buffer, kind: i64, entry: Print, side: i64) -> None:
        self._begin(packet, kind, entry, entry.reference)
        packet.byte(ord("B") if side == BUY else ord("S"))
        packet.u32_be(entry.quantity)
        packet.text(self._symbols.padded(entry.listing))
        packet.u32_be(entry.price)

    def _write_add(self, packet: Buffer, entry: Print) -> None:
        self._write_order(packet, ord("F") if entry.text else ord("A"), entry, entry.side)
        if entry.text:
            packet.text(entry.text.encode().ljust(4))

    def _write_replace(self, packet: Buffer, deleted: Print, added: Print) -> None:
        self._begin(packet, ord("U"), added, deleted.reference)
        packet.u64_be(added.reference)
        packet.u32_be(added.quantity)
        packet.u32_be(added.price)


def _replaces(added: Print, deleted: Print) -> bool:
    """Order Replace carries the side and the attribution over, and needs a new reference."""
    same = added.chain == deleted.chain and added.text == deleted.text
    return added.news is News.ADD and same and added.reference != deleted.reference


def itch_feed(setup: PortSetup) -> ItchFeed:
    feed = setup.day.feeds.get(setup.venue.name)
    if not isinstance(feed, ItchFeed):
        feed = setup.day.feeds[setup.venue.name] = ItchFeed(setup.day, setup.venue)
    return feed


def open_port(setup: PortSetup) -> Port:
    return FeedPort(setup, itch_feed(setup))
