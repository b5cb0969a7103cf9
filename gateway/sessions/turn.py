"""What the sessions gather during one turn, for its commit."""

from gateway.sessions.faults import FaultyTransport
from gateway.sessions.limits import Limits
from gateway.sessions.link import Link


class Notice:
    """Something that the wire does not say. It is journalled, and logged unless its level is "debug"."""

    def __init__(self, level: str, port: str, code: str, text: str, client_id: bytes = b"") -> None:
        self.level = level
        self.port = port
        self.code = code
        self.text = text
        self.client_id = client_id


class Output:
    """What a port sends, as far as the commit of a turn is concerned. Every session is one."""

    def __init__(self, number: int) -> None:
        self.number = number  # of its port

    def release(self, offset: int) -> None:
        """The record is in the journal at `offset`, so what it holds may leave."""
        raise NotImplementedError


class Turn:
    """The time, and all that has been touched since the last record."""

    def __init__(self) -> None:
        self.real_ns = 0
        self.limits = Limits()
        self.sessions: list[Output] = []
        self.refused: list[Link] = []
        self.notices: list[Notice] = []
        self.datagrams: list[tuple[str, bytes]] = []  # by port
        self.faulty: list[FaultyTransport] = []  # connections that may be holding output back
        self.cut_short = False  # a session left whole messages for the next turn

    def refuse(self, link: Link, text: str, answer: bytes = b"", port: str = "", code: str = "login_refused") -> None:
        """Closes a connection that has not logged in."""
        link.last_packet, link.closing_ns = answer, self.real_ns
        self.refused.append(link)
        self.notices.append(Notice("warning", port, code, f"{link.peer}: {text}"))


def quoted(text: bytes) -> str:
    """A client's text, safe to put in a log line."""
    return repr(text[:80])[1:]
