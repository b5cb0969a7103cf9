"""The `glimpse` port: the book as it stands, and the number at which to join the feed."""

from collections.abc import Callable

from gateway.day.trading_day import Port, PortSetup
from gateway.protocols.itch.port import itch_feed
from gateway.sessions.link import Link
from gateway.sessions.soup import SoupSession
from specs.wire import soup


class SnapshotSession(SoupSession):
    """Each login gets a session of its own, from number 1. It only restates the journal, so it is not journalled."""

    take_snapshot: Callable[[], list[bytes]]

    def welcome(self, link: Link, sequence: int) -> None:
        if sequence != 1:
            self.refuse(link, soup.SESSION_UNAVAILABLE, f"GLIMPSE needs sequence number 1, not {sequence}")
            return
        super().welcome(link, sequence)
        link.unnumbered += [soup.packet(soup.SEQUENCED, message) for message in self.take_snapshot()]


class GlimpsePort(Port):
    def __init__(self, setup: PortSetup) -> None:
        session = setup.soup_session(SnapshotSession)
        session.take_snapshot = self._snapshot
        super().__init__(setup, session)
        self._feed = itch_feed(setup)

    def _snapshot(self) -> list[bytes]:
        feed = next(session for session in self._feed.subscribers if session.name == self.settings.feed)
        return self._feed.snapshot() + [b"G" + str(feed.stream.next_sequence).rjust(20).encode()]
