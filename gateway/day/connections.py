"""The open connections: which session each belongs to, and which have waited too long."""

from typing import Final

from engine.hours import SECOND_NS
from gateway.config.limits import LimitsConfig
from gateway.day.notice_log import NoticeLog
from gateway.day.port import Port
from gateway.day.trading_day import TradingDay
from gateway.sessions.acceptor import Acceptor
from gateway.sessions.link import Link
from gateway.sessions.session import Session
from gateway.sessions.turn import Notice, Turn

CLOSE_WAIT_NS: Final = 10 * SECOND_NS


class Connections:
    """They outlast a day, whose sessions they are joined to by `serve`."""

    def __init__(self, limits: LimitsConfig, log: NoticeLog) -> None:
        self.links: Final[dict[Link, None]] = {}  # in order of connecting, so that a day can be played again
        self._limits = limits
        self._log = log
        self._ports: dict[int, Port] = {}
        self._acceptors: dict[str, Acceptor] = {}  # by listener

    def serve(self, day: TradingDay) -> None:
        self._ports, self._acceptors = day.ports, {}
        for port in day.client_ports.values():
            self._acceptors.setdefault(port.settings.listener, port.new_acceptor()).add(port.session)

    def add(self, link: Link) -> None:
        if len(self.links) >= self._limits.connections:
            text = f"{link.peer}: {len(self.links)} connections are open already (limits.connections)"
            self._log.add(Notice("warning", "", "limit", text), link.opened_ns)
            link.abort()
        else:
            self.links[link] = None

    def remove(self, link: Link) -> None:
        link.closed = True
        self.links.pop(link, None)

    def session_of(self, link: Link) -> Session | None:
        port = self._ports.get(link.port)
        return port.session if port is not None and port.session.link is link else None

    def deliver(self, link: Link, data: bytes, start: int) -> int:
        """Hands over the whole messages from `start` on, and returns where they end."""
        if link.port < 0:
            start = self._acceptors[link.listener].admit(link, data)
        session = self.session_of(link)
        return start if session is None else session.receive_data(data, start)

    def tick(self, turn: Turn) -> None:
        login_wait_s = self._limits.login_wait_s
        for link in list(self.links):
            session = self.session_of(link)
            if link.closing_ns or link.closed:
                if link.closing_ns and turn.real_ns - link.closing_ns > CLOSE_WAIT_NS:
                    link.abort()
            elif session is not None:
                session.tick()
                session.watch_backlog()
            elif turn.real_ns - link.opened_ns > login_wait_s * SECOND_NS and not link.is_unfinished:
                turn.refuse(link, f"no login within {login_wait_s} s (limits.login_wait_s)", code="limit")
