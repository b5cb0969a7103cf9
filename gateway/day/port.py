"""What the trading day asks of a port, whatever its protocol."""

from __future__ import annotations

from typing import Final

from mypy_extensions import mypyc_attr

from engine.events import Event
from engine.orders import Order
from engine.tape import Print
from engine.venue import Venue
from gateway.config import PortConfig
from gateway.journal import records
from gateway.journal.image import PortImage
from gateway.journal.recorder import Recorder
from gateway.journal.saved_numbers import SavedNumbers
from gateway.journal.used_ids import UsedIds
from gateway.sessions.acceptor import Acceptor
from gateway.sessions.fix.acceptor import FixAcceptor
from gateway.sessions.fix.session import FixSession
from gateway.sessions.session import Session
from gateway.sessions.soup import SoupAcceptor

# Among the saved numbers.
_STARTED: Final = b"started"
_ENDED: Final = b"ended"


@mypyc_attr(acyclic=True)
class Request:
    """What a client asked for. It comes back to its port with each event that it causes for the order that it names."""

    def __init__(self, order: Order) -> None:
        self.order: Final = order

    def about(self, order: Order) -> Request | None:
        return self if order is self.order else None


class Publisher:
    """Is given a venue's tape after each command."""

    def __init__(self, venue: Venue) -> None:
        self.venue = venue
        venue.tape.is_on = True

    def publish(self, prints: list[Print]) -> None:
        raise NotImplementedError


class Port:
    def __init__(self, settings: PortConfig, venue: Venue, session: Session, image: PortImage) -> None:
        self.settings = settings
        self.venue = venue
        self.number = session.number
        self.session = session
        session.allow_from = settings.allow_from
        self.used_ids = UsedIds(image.used_ids)
        self.saved = SavedNumbers(image.numbers)  # whatever else the protocol must remember all day

    def new_acceptor(self) -> Acceptor:
        return (
            FixAcceptor(self.session.turn) if isinstance(self.session, FixSession) else SoupAcceptor(self.session.turn)
        )

    def report(self, event: Event, request: Request | None) -> None:
        """Of one of its own orders. `request` is the one being handled, if it names that order."""
        raise NotImplementedError

    def observe(self, event: Event) -> None:
        """Of any order, if the port is among the day's observers."""
        raise NotImplementedError

    def answer_mass_cancel(self, answer: bytes) -> None:
        """Sends what it gave to `TradingDay.answer_after_cancels`."""
        raise NotImplementedError

    def tick(self) -> None:
        raise NotImplementedError

    def resume_day(self) -> None:
        """In place of `start_day`, after a restart."""

    def start_day(self) -> None:
        """Once a day, as soon as `may_start` allows."""

    def end_day(self) -> None:
        """Once a day, when System Hours end or the day does. Only after `start_day`."""

    def may_start(self) -> bool:
        return True

    def has_started(self) -> bool:
        return bool(self.saved.values.get(_STARTED))

    def start_if_due(self) -> None:
        if self.may_start() and self._claim_once(_STARTED):
            self.start_day()

    def end_if_started(self) -> None:
        if self.has_started() and self._claim_once(_ENDED):
            self.end_day()

    def change_phase(self) -> None:
        if self.venue.hours.is_over:
            self.end_if_started()

    def _claim_once(self, key: bytes) -> bool:
        """Succeeds once a day for each key, across restarts."""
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
