"""A port that publishes its venue's market data."""

from gateway.ports.base import Feed, Port, Seat
from gateway.sessions.mold import FeedSession


class FeedPort(Port):
    def __init__(self, seat: Seat, feed: Feed) -> None:
        floor, settings = seat.floor, seat.settings
        self.feed_session = seat.soup_session(FeedSession)
        self.feed_session.uses_udp = settings.udp is not None
        super().__init__(seat, self.feed_session)
        self.feed = feed
        self.was_absent = floor.readmit(seat.number)
        feed.subscribers.append(self.feed_session)
        floor.ticking.append(self)

    def start_day(self) -> None:
        """A port that is added in the middle of a day starts from the book as it stands."""
        self._send(self.feed.snapshot())

    def resume_day(self) -> None:
        if self.was_absent:
            self._send(self.feed.bridge(self.feed_session.published()))
        else:
            self._send(self.feed.new_listings())

    def end_day(self) -> None:
        self._send(self.feed.farewell())

    def turn_hour(self) -> None:
        """The hours come by the tape. Breaks may follow the end of System Hours, so that does not end the feed."""

    def tick(self) -> None:
        self.feed_session.beat()

    def _send(self, messages: list[bytes]) -> None:
        for message in messages:
            self.feed_session.send(message)
