"""The `glimpse` port: the book as it stands, and the number at which to join the feed."""

from collections.abc import Callable
from typing import Final

from gateway.day.port import Port
from gateway.protocols.glimpse import GlimpseKeys
from gateway.protocols.itch.port import itch_feed
from gateway.protocols.shared.setup import PortSetup
from gateway.sessions.link import Link
from gateway.sessions.soup import SoupSession
from specs.wire import itch, soup

_SEQUENCE: Final = itch.END_OF_SNAPSHOT.position("sequence_number")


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
        super().__init__(setup.settings, setup.venue, session, setup.image)
        self._feed = itch_feed(setup)

    def _snapshot(self) -> list[bytes]:
        feed = next(
            session for session in self._feed.subscribers if session.name == self.settings.own(GlimpseKeys).feed
        )
        end: bytes = itch.END_OF_SNAPSHOT.pack(b"G", (b"%d" % feed.stream.next_sequence).rjust(_SEQUENCE.size))
        return self._feed.glimpse() + [end]


def open_port(setup: PortSetup) -> Port:
    return GlimpsePort(setup)
