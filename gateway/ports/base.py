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
from gateway.clock import DAY_NS, Clock
from gateway.config import Config, PortConfig
from gateway.journal import records
from gateway.journal.image import Image
from gateway.journal.markets import describe_market, market_key
from gateway.journal.recorder import Recorder
from gateway.journal.register import Register
from gateway.journal.storage import File
from gateway.ports.symbols import Symbols
from gateway.ports.used_ids import UsedIds
from gateway.sessions.base import Door, Session, Turn
from gateway.sessions.fix import FixSession
from gateway.sessions.fix_door import FixDoor
from gateway.sessions.soup import SoupDoor, SoupSession
from specs.fix.dictionary import Dictionary

Soup = TypeVar("Soup", bound=SoupSession)


class Floor:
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
        self.marks = Register(image.port(records.FLOOR).marks)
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
            if number not in self.ports and not self.marks.values.get(b"absent %d" % number):
                self.marks.set(b"absent %d" % number, 1)

    def readmit(self, number: int) -> bool:
        """True if the port has missed part of the day."""
        was_absent = bool(self.marks.values.get(b"absent %d" % number))
        if was_absent:
            self.marks.set(b"absent %d" % number, 0)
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
            self.marks.set(b"sale " + market.symbol.encode(), market.last_sale)
        if self.marks.changes.size:
            self.recorder.entry(records.MARKS, records.FLOOR, self.marks.changes.drain())

    def time_of_day_ns(self) -> int:
        return self.ledger.now_ns % DAY_NS

    def utc_ns(self) -> int:
        return self.clock.midnight_ns + self.ledger.now_ns


class Feed:
    """Turns a venue's tape into messages once, for all the ports that publish them."""

    def __init__(self, floor: Floor, venue: Venue) -> None:
        self.floor = floor
        self.venue = venue
        self.settings = floor.config.venue(venue.name)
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
        marks, prefix = self.floor.marks, f"listing {self.venue.name} ".encode()
        numbers: list[int] = []
        last = marks.values.get(prefix, 0)
        for book in self.venue.shelf:
            if prefix + book.listing.code not in marks.values:
                last += 1
                marks.set(prefix + book.listing.code, last)
                self.newly_listed.append(book)
            numbers.append(marks.values[prefix + book.listing.code])
        if self.newly_listed:
            marks.set(prefix, last)
        return numbers


class Seat:
    """All that a port is made from."""

    def __init__(self, floor: Floor, settings: PortConfig, number: int, image: Image) -> None:
        self.floor = floor
        self.settings = settings
        self.number = number
        self.saved = image.port(number)

    def soup_session(self, kind: type[Soup]) -> Soup:
        floor, settings = self.floor, self.settings
        return kind(
            settings.name, self.number, floor.turn, floor.file, self.saved,
            settings.login, settings.password, floor.session_name,
        )  # fmt: skip

    def fix_session(self, dictionary: Dictionary) -> FixSession:
        floor, settings = self.floor, self.settings
        session = FixSession(
            settings.name, self.number, floor.turn, floor.file, self.saved,
            floor.config.venue(settings.venue).comp_id.encode(), settings.login.encode(), dictionary,
        )  # fmt: skip
        session.strict, session.ignore_reset = settings.strict, settings.ignore_reset
        return session


class Port:
    def __init__(self, seat: Seat, session: Session) -> None:
        self.floor = seat.floor
        self.settings = seat.settings
        self.number = seat.number
        self.session = session
        session.allow_from = seat.settings.allow_from
        self.venue = seat.floor.engine.venues[seat.settings.venue]
        self.symbols = seat.floor.symbols[seat.settings.venue]
        self.used_ids = UsedIds(seat.saved.used_ids)
        self.marks = Register(seat.saved.marks)  # whatever else the protocol must remember all day

    def new_door(self) -> Door:
        return FixDoor(self.floor.turn) if isinstance(self.session, FixSession) else SoupDoor(self.floor.turn)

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
        if self.venue.hours.is_over and self.is_first(b"ended"):
            self.end_day()

    def is_first(self, mark: bytes) -> bool:
        """True once a day, across restarts."""
        if self.marks.values.get(mark):
            return False
        self.marks.set(mark, 1)
        self.session.touch()
        return True

    def record(self, recorder: Recorder) -> None:
        if self.used_ids.changes.size:
            recorder.entry(records.USED_IDS, self.number, self.used_ids.changes.drain())
        if self.marks.changes.size:
            recorder.entry(records.MARKS, self.number, self.marks.changes.drain())
        self.session.record(recorder)
