"""A venue's market data, and a port that publishes it."""

from collections.abc import Iterable

from engine.book import Book
from engine.venue import Venue
from gateway.day.port import Port, Publisher
from gateway.day.trading_day import TradingDay
from gateway.protocols.shared.setup import PortSetup
from gateway.sessions.mold import FeedSession
from gateway.sessions.soup import SoupSession


class Feed(Publisher):
    """Turns a venue's tape into messages once, for all the ports that publish them."""

    def __init__(self, day: TradingDay, venue: Venue) -> None:
        super().__init__(venue)
        self.day = day
        self.settings = day.config.venue(venue.name)
        self.subscribers: list[SoupSession] = []
        self.newly_listed: list[Book] = []

    def snapshot(self) -> list[bytes]:
        """The day so far, for a subscriber who has heard none of it."""
        raise NotImplementedError

    def new_listings(self) -> list[bytes]:
        raise NotImplementedError

    def bridge(self, heard: Iterable[bytes]) -> list[bytes]:
        """What a subscriber needs who has heard these messages, and then missed some."""
        raise NotImplementedError

    def closing_messages(self) -> list[bytes]:
        raise NotImplementedError

    def send(self, message: bytes) -> None:
        for session in self.subscribers:
            session.send(message)

    def day_numbers(self) -> list[int]:
        """Each listing's number on the wire, which must hold all day though the configuration may change."""
        saved, prefix = self.day.saved, f"listing {self.venue.name} ".encode()
        numbers: list[int] = []
        last = saved.values.get(prefix, 0)
        # A symbol that release 0.1 listed today by its alias keeps its number, and is announced again.
        aliases = {symbol: alias.encode() for alias, symbol in self.day.config.aliases.items()}
        for book in self.venue.books_by_index:
            key = prefix + book.listing.code
            number = saved.values.get(key, 0)
            if not number:
                alias = aliases.get(book.listing.symbol)
                number = 0 if alias is None else saved.values.get(prefix + alias, 0)
                if not number:
                    number = last = last + 1
                saved.set(key, number)
                self.newly_listed.append(book)
            numbers.append(number)
        if self.newly_listed:
            saved.set(prefix, last)
        return numbers


class FeedPort(Port):
    def __init__(self, setup: PortSetup, feed: Feed) -> None:
        day, settings = setup.day, setup.settings
        self.feed_session = setup.soup_session(FeedSession)
        self.feed_session.uses_udp = settings.udp is not None
        super().__init__(setup.settings, setup.venue, self.feed_session, setup.image)
        self.feed = feed
        self.was_absent = day.readmit(setup.number)
        feed.subscribers.append(self.feed_session)
        day.ticking.append(self)

    def start_day(self) -> None:
        """A port that is added in the middle of a day starts from the book as it stands."""
        self._send(self.feed.snapshot())

    def resume_day(self) -> None:
        if self.was_absent:
            self._send(self.feed.bridge(self.feed_session.published()))
        else:
            self._send(self.feed.new_listings())

    def end_day(self) -> None:
        self._send(self.feed.closing_messages())

    def change_phase(self) -> None:
        """The hours come by the tape. Breaks may follow the end of System Hours, so that does not end the feed."""

    def tick(self) -> None:
        self.feed_session.beat()

    def _send(self, messages: list[bytes]) -> None:
        for message in messages:
            self.feed_session.send(message)
