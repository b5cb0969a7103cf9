"""What happened on the client's port, in order: the journal, and the Soup packets that it does not keep."""

from collections import deque
from typing import Any, NamedTuple

from gateway.day.exchange import Exchange
from gateway.history.messages import messages_of
from gateway.history.reader import Decided, Journal, Noticed
from gateway.history.wording import time_text
from gateway.journal.orders import Decision
from gateway.sessions.soup import SoupSession
from gateway.sessions.turn import Notice

LOGGED_OUT = "the client logged out"  # the text of the sessions' `disconnected` notice

Message = dict[str, Any]  # as GET /messages gives it


class Happening(NamedTuple):
    """A message or notice, or else a decision of the engine."""

    message: Message | None = None
    decision: Decision | None = None
    staged: bool = False  # the exchange's own move caused it


class Witness:
    def __init__(self, exchange: Exchange, journal: Journal, port: str) -> None:
        self.unjudged: deque[Happening] = deque()
        self._exchange = exchange
        self._journal = journal
        self._port = exchange.ports[port]
        self._heartbeats = 0

    def look(self, staged: bool = False) -> None:
        journal, session = self._journal, self._port.session
        journal.catch_up()
        for entry in journal.entries(start=journal.offset):
            if entry.port.name != session.name:
                continue
            if isinstance(session, SoupSession) and isinstance(entry, Noticed):
                if entry.code == "logged_in":
                    self._add("in", "Login Request", username=session.username, sequence=session.asked_for)
                elif entry.code == "disconnected" and entry.text == LOGGED_OUT:
                    self._add("in", "Logout Request")
            if not isinstance(entry, Decided):
                self.unjudged.extend(Happening(each.model_dump(), staged=staged) for each in messages_of(entry))
            elif not staged:
                self.unjudged.append(Happening(decision=entry.decision))
        if isinstance(session, SoupSession) and session.heartbeats_received > self._heartbeats:
            self._heartbeats = session.heartbeats_received
            self._add("in", "Heartbeat")

    def overhear(self, notice: Notice) -> None:
        """Adds the notice of a refused connection. It belongs to no port, so the journal does not have it."""
        if not notice.port:
            self._add("notice", notice.code, level=notice.level, text=notice.text)

    def _add(self, direction: str, name: str, **fields: object) -> None:
        time = time_text(self._exchange.day.time_of_day_ns())
        head = {"time": time, "port": self._port.session.name, "direction": direction, "sequence": None}
        self.unjudged.append(Happening({**head, "name": name, "fields": fields}))
