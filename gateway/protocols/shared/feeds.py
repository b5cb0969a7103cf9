"""A port that publishes its venue's market data."""

from gateway.day.trading_day import Feed, Port, PortSetup
from gateway.sessions.mold import FeedSession


class FeedPort(Port):
    def __init__(self, setup: PortSetup, feed: Feed) -> None:
        day, settings = setup.day, setup.settings
        self.feed_session = setup.soup_session(FeedSession)
        self.feed_session.uses_udp = settings.udp is not None
        super().__init__(setup, self.feed_session)
        self.feed = feed
        self.was_absent = day.readmit(setup.number)
        feed.subscribers.append(self.feed_session)
        day.ticking.append(self)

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
