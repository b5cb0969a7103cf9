"""What every port has, and the floor that they all stand on."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, TypeVar

from engine.book import Book
from engine.engine import Engine
from engine.events import Event
from engine.orders import Order
from engine.tape import Print
from engine.venue import Venue
from gateway.config import Config, PortConfig
from gateway.day.clock import DAY_NS, Clock
from gateway.day.symbols import Symbols
from gateway.journal import records
from gateway.journal.image import Image
from gateway.journal.markets import describe_market, market_key
from gateway.journal.recorder import Recorder
from gateway.journal.saved_numbers import SavedNumbers
from gateway.journal.storage import File
from gateway.journal.used_ids import UsedIds
from gateway.sessions.fix.acceptor import FixAcceptor
from gateway.sessions.fix.session import FixSession
from gateway.sessions.session import Acceptor, Session, Turn
from gateway.sessions.soup import SoupAcceptor, SoupSession
from specs.wire.fix.dictionary import Dictionary

Soup = TypeVar("Soup", bound=SoupSession)


class TradingDay:
    """One trading day's engine and ports, and the way from the one to the others."""

    def __init__(
        self, config: Config, engine: Engine, clock: Clock, turn: Turn, file: File, session_name: str, image: Image
    ) -> None:
        self.config = config
        self.engine = engine
        self.ledger = engine.ledger
        self.clock = clock
        self.turn = turn
        self.file = file
        self.session_name = session_name
        self.recorder = Recorder()
        self.symbols = {name: Symbols(venue) for name, venue in engine.venues.items()}
        self.ports: dict[int, Port] = {}
        self.houses: dict[str, Any] = {}  # a HousePort for each venue
        self.steered: dict[str, int] = {}  # when the user last took each symbol from the live market
        self.observers: list[Port] = []  # hear of every order
        self.ticking: list[Port] = []  # have something to do on real time, connected or not
        self.feeds: dict[str, Feed] = {}  # by venue
        self.roster: list[dict[str, str]] = image.states.get("ports", [])
        self.saved = SavedNumbers(image.port(records.NO_PORT).numbers)
        self._latest_owner: Port | None = None
        self._phases = {name: venue.phase for name, venue in engine.venues.items()}

    def dispatch(self) -> None:
        """Tells each port what the last command did to its orders, and then what follows from that."""
        self._report()
        if self.ledger.unsettled:
            self.advance(self.ledger.now_ns)

    def advance(self, now_ns: int) -> None:
        while self.engine.step(now_ns):
            self._report()
            for name, venue in self.engine.venues.items():
                if venue.phase is not self._phases[name]:
                    self._phases[name] = venue.phase
                    self._turn_hour(venue)

    def _report(self) -> None:
        while (event := self.ledger.take()) is not None:
            self.recorder.event(event)
            self._owner_of(event.order).report(event)
            for observer in self.observers:
                observer.observe(event)
        if len(self.feeds):
            for feed in self.feeds.values():
                if feed.venue.tape.prints:
                    feed.publish(feed.venue.tape.drain())

    def _owner_of(self, order: Order) -> Port:
        port = self._latest_owner
        if port is None or port.number != order.port:
            port = self._latest_owner = self.ports[order.port]
        return port

    def _turn_hour(self, venue: Venue) -> None:
        for port in self.ports.values():
            if port.venue is venue:
                port.turn_hour()

    def note_absences(self) -> None:
        """The day goes on without the ports that the configuration has dropped."""
        for number in range(len(self.roster)):
            if number not in self.ports and not self.saved.values.get(b"absent %d" % number):
                self.saved.set(b"absent %d" % number, 1)

    def readmit(self, number: int) -> bool:
        """True if the port has missed part of the day."""
        was_absent = bool(self.saved.values.get(b"absent %d" % number))
        if was_absent:
            self.saved.set(b"absent %d" % number, 0)
        return was_absent

    def record(self) -> None:
        ledger = self.ledger
        while ledger.moved:
            market = ledger.moved.pop()
            market.moved = False
            self.recorder.state(market_key(market), describe_market(market))
        if len(ledger.saved):
            for key, value in ledger.saved.items():
                self.recorder.state(key, value)
            ledger.saved.clear()
        while ledger.traded:
            market = ledger.traded.pop()
            market.traded = False
            self.saved.set(b"sale " + market.symbol.encode(), market.last_sale)
        if self.saved.changes.size:
            self.recorder.entry(records.SAVED_NUMBERS, records.NO_PORT, self.saved.changes.drain())

    def time_of_day_ns(self) -> int:
        return self.ledger.now_ns % DAY_NS

    def utc_ns(self) -> int:
        return self.clock.midnight_ns + self.ledger.now_ns


class Feed:
    """Turns a venue's tape into messages once, for all the ports that publish them."""

    def __init__(self, day: TradingDay, venue: Venue) -> None:
        self.day = day
        self.venue = venue
        self.settings = day.config.venue(venue.name)
        self.subscribers: list[SoupSession] = []
        self.newly_listed: list[Book] = []
        venue.tape.is_on = True

    def publish(self, prints: list[Print]) -> None:
        raise NotImplementedError

    def snapshot(self) -> list[bytes]:
        """The day so far, for a subscriber who has heard none of it."""
        raise NotImplementedError

    def new_listings(self) -> list[bytes]:
        raise NotImplementedError

    def bridge(self, heard: Iterable[bytes]) -> list[bytes]:
        """What a subscriber needs who has heard these messages, and then missed some."""
        raise NotImplementedError

    def farewell(self) -> list[bytes]:
        raise NotImplementedError

    def send(self, message: bytes) -> None:
        for session in self.subscribers:
            session.send(message)

    def day_numbers(self) -> list[int]:
        """Each listing's number on the wire, which must hold all day though the configuration may change."""
        saved, prefix = self.day.saved, f"listing {self.venue.name} ".encode()
        numbers: list[int] = []
        last = saved.values.get(prefix, 0)
        for book in self.venue.books_by_index:
            if prefix + book.listing.code not in saved.values:
                last += 1
                saved.set(prefix + book.listing.code, last)
                self.newly_listed.append(book)
            numbers.append(saved.values[prefix + book.listing.code])
        if self.newly_listed:
            saved.set(prefix, last)
        return numbers


class PortSetup:
    """All that a port is made from."""

    def __init__(self, day: TradingDay, settings: PortConfig, number: int, image: Image) -> None:
        self.day = day
        self.settings = settings
        self.number = number
        self.image = image.port(number)

    def soup_session(self, kind: type[Soup]) -> Soup:
        day, settings = self.day, self.settings
        return kind(
            settings.name, self.number, day.turn, day.file, self.image,
            settings.login, settings.password, day.session_name,
        )  # fmt: skip

    def fix_session(self, dictionary: Dictionary) -> FixSession:
        day, settings = self.day, self.settings
        session = FixSession(
            settings.name, self.number, day.turn, day.file, self.image,
            day.config.venue(settings.venue).comp_id.encode(), settings.login.encode(), dictionary,
        )  # fmt: skip
        session.strict, session.ignore_reset = settings.strict, settings.ignore_reset
        return session


class Port:
    def __init__(self, setup: PortSetup, session: Session) -> None:
        self.day = setup.day
        self.settings = setup.settings
        self.number = setup.number
        self.session = session
        session.allow_from = setup.settings.allow_from
        self.venue = setup.day.engine.venues[setup.settings.venue]
        self.symbols = setup.day.symbols[setup.settings.venue]
        self.used_ids = UsedIds(setup.image.used_ids)
        self.saved = SavedNumbers(setup.image.numbers)  # whatever else the protocol must remember all day

    def new_acceptor(self) -> Acceptor:
        return FixAcceptor(self.day.turn) if isinstance(self.session, FixSession) else SoupAcceptor(self.day.turn)

    def report(self, event: Event) -> None:
        raise NotImplementedError

    def observe(self, event: Event) -> None:
        raise NotImplementedError

    def tick(self) -> None:
        raise NotImplementedError

    def resume_day(self) -> None:
        """In place of `start_day`, after a restart."""

    def start_day(self) -> None:
        """Once a day, before anything else is sent."""

    def end_day(self) -> None:
        """Once a day, when System Hours end or the day does."""

    def turn_hour(self) -> None:
        if self.venue.hours.is_over and self.claim_once(b"ended"):
            self.end_day()

    def claim_once(self, key: bytes) -> bool:
        """True once a day, across restarts."""
        if self.saved.values.get(key):
            return False
        self.saved.set(key, 1)
        self.session.touch()
        return True

    def record(self, recorder: Recorder) -> None:
        if self.used_ids.changes.size:
            recorder.entry(records.USED_IDS, self.number, self.used_ids.changes.drain())
        if self.saved.changes.size:
            recorder.entry(records.SAVED_NUMBERS, self.number, self.saved.changes.drain())
        self.session.record(recorder)
