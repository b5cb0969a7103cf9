"""Every venue, under one ledger."""

from engine.events import Ledger
from engine.reasons import Reason
from engine.venue import Venue


class Engine:
    def __init__(self) -> None:
        self.ledger = Ledger()
        self.venues: dict[str, Venue] = {}

    def end_day(self) -> None:
        for venue in self.venues.values():
            for book in venue.shelf:
                venue.cancel_all(book.orders(), Reason.EXPIRED, "TIF-1", "the day ended")
