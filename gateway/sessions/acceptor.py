"""Finding the port that a new connection is for."""

from gateway.sessions.link import Link
from gateway.sessions.session import Session
from gateway.sessions.turn import Turn


class Acceptor:
    """One address. Its first message tells which of the ports behind it a connection is for."""

    def __init__(self, turn: Turn) -> None:
        self.turn = turn

    def add(self, session: Session) -> None:
        raise NotImplementedError

    def admit(self, link: Link, data: bytes) -> int:
        """Logs the link in, refuses it, or waits for more. Returns how many bytes it used."""
        raise NotImplementedError
