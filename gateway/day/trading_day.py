"""One trading day: its engine and its ports, and the way from the one to the others."""

from datetime import timedelta
from typing import Any, Final

from engine.engine import Engine
from engine.hours import Phase
from engine.orders import Order
from engine.venue import Venue
from gateway.config import Config
from gateway.day.clock import Clock, true_midnight_ns
from gateway.day.port import Port, Publisher, Request
from gateway.day.symbols import Symbols
from gateway.journal import records
from gateway.journal.image import Image
from gateway.journal.markets import describe_market, market_key
from gateway.journal.recorder import Recorder
from gateway.journal.saved_numbers import SavedNumbers
from gateway.journal.storage import File
from gateway.sessions.turn import Turn

# Among the journal's states.
CANCELS: Final = "cancels"
_ANSWERS: Final = "answers"


class TradingDay:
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
        self.symbols = {name: Symbols(venue, config.aliases) for name, venue in engine.venues.items()}
        self.ports: dict[int, Port] = {}  # by their numbers in the journal
        self.client_ports: dict[str, Port] = {}  # by name; all but the houses
        self.houses: dict[str, Any] = {}  # a HousePort for each venue
        self.steered: dict[str, int] = {}  # when the user last took each symbol from the live market
        self.observers: list[Port] = []  # hear of every order
        self.ticking: list[Port] = []  # have something to do on real time, connected or not
        self.feeds: dict[str, Publisher] = {}  # by venue
        self.roster: list[dict[str, str]] = image.states.get("ports", [])
        self.saved = SavedNumbers(image.port(records.NO_PORT).numbers)
        # Each answer to a mass cancel that follows waiting cancels: the port's number, and the answer as Latin-1.
        self._answers: list[tuple[int, str]] = [(number, text) for number, text in image.states.get(_ANSWERS, [])]
        self._has_stored_cancels = CANCELS in image.states
        self._latest_owner: Port | None = None
        self._phases = {name: venue.phase for name, venue in engine.venues.items()}

    def follow_calendar(self) -> None:
        """An open clock's day may outlast its date. Series expire all the same."""
        ledger, today = self.ledger, self.clock.date_at(self.ledger.now_ns)
        ledger.day = today.toordinal()
        ledger.day_ends_ns = true_midnight_ns(today + timedelta(days=1)) - self.clock.midnight_ns
        ledger.timers.at(ledger.day_ends_ns, 0, self.follow_calendar)
        for venue in self.engine.venues.values():
            venue.change_date()

    def dispatch(self, request: Request | None = None) -> None:
        """Tells each port what the last command did to its orders, and then what follows from that."""
        self._report(request)
        if self.ledger.unsettled:
            self.advance(self.ledger.now_ns, request)

    def advance(self, now_ns: int, request: Request | None = None) -> None:
        while self.engine.step(now_ns):
            for name, venue in self.engine.venues.items():
                if venue.phase is not Phase.CLOSED and self._phases[name] is Phase.CLOSED:
                    self._start_ports(venue)  # before the reports of carried orders, which may trade at once
            self._report(request)
            if not len(self.ledger.cancels.waiting):
                self._follow_cancels()

    def _follow_cancels(self) -> None:
        """Sends what must come after the last of the cancels: End of Day, and the answer to a mass cancel."""
        for name, venue in self.engine.venues.items():
            if venue.phase is not self._phases[name]:
                self._phases[name] = venue.phase
                self._change_phase(venue)
        if self._answers:
            for number, answer in self._answers:
                if number in self.ports:
                    self.ports[number].session.is_held = False
                    self.ports[number].answer_mass_cancel(answer.encode("latin-1"))
            self._answers = []
            self.recorder.state(_ANSWERS, None)

    def answer_after_cancels(self, port: Port, answer: bytes) -> None:
        """The port's client is not read meanwhile, so that its answers keep their order."""
        if len(self.ledger.cancels.waiting):
            port.session.is_held = True
            self._answers.append((port.number, answer.decode("latin-1")))
            self.recorder.state(_ANSWERS, self._answers)
        else:
            port.answer_mass_cancel(answer)

    def finish_cancels(self, room: int) -> None:
        """For a restart, which has no turns. They go so many at a time, as they would have without it."""
        while len(self.ledger.cancels.waiting):
            self.ledger.cancels.room = room
            self.advance(self.ledger.now_ns)
        self.ledger.cancels.room = room

    def resume_cancels(self, room: int) -> None:
        """Finishes those that were waiting when the exchange stopped, and sends what was to follow them."""
        self.finish_cancels(room)
        if self._has_stored_cancels:
            self._follow_cancels()
            for venue in self.engine.venues.values():
                self._change_phase(venue)

    def _report(self, request: Request | None) -> None:
        while (event := self.ledger.take()) is not None:
            self.recorder.event(event)
            self._owner_of(event.order).report(event, None if request is None else request.about(event.order))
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

    def _start_ports(self, venue: Venue) -> None:
        for port in self.client_ports.values():
            if port.venue is venue:
                port.start_if_due()

    def _change_phase(self, venue: Venue) -> None:
        for port in self.ports.values():
            if port.venue is venue:
                port.change_phase()

    def log_out_all(self, text: str, for_good: bool) -> None:
        for port in self.client_ports.values():
            port.session.log_out(text, for_good)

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
            self.recorder.state(market_key(market.symbol), describe_market(market))
        if len(ledger.saved):
            for key, value in ledger.saved.items():
                self.recorder.state(key, value)
            ledger.saved.clear()
        if ledger.cancels.has_grown or (self._has_stored_cancels and not len(ledger.cancels.waiting)):
            runs, ledger.cancels.has_grown = ledger.cancels.describe(), False
            self._has_stored_cancels = len(runs) > 0
            self.recorder.state(CANCELS, runs or None)
        while ledger.traded:
            market = ledger.traded.pop()
            market.traded = False
            self.saved.set(b"sale " + market.symbol.encode(), market.last_sale)
        if self.saved.changes.size:
            self.recorder.entry(records.SAVED_NUMBERS, records.NO_PORT, self.saved.changes.drain())

    def time_of_day_ns(self) -> int:
        return self.clock.time_of_day_ns(self.ledger.now_ns)

    def utc_ns(self) -> int:
        return self.clock.midnight_ns + self.ledger.now_ns
