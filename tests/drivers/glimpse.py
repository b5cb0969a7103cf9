from collections import defaultdict

from gateway.protocols.glimpse import DESCRIPTOR
from tests.drivers.itch import added, apply_to_book
from tests.drivers.shared.soup import SoupDriver
from tests.simulation.clients import SoupClient
from tests.simulation.streams import agree
from tests.support.raw_soup import login_request


class GlimpseClient(SoupClient):
    def log_in(self):
        self.write(login_request(self.settings.login))

    @property
    def is_finished(self):
        return self.expected > 1


class Glimpse(SoupDriver):
    simulated_share = 0.3
    must_happen = ("GLIMPSE snapshots",)

    def client(self, port, world):
        return GlimpseClient(port, world, self)

    def read(self, stream, capture):
        stream.snapshots.append(self.messages(bytes(capture.told)))

    def audit(self, auditor, port):
        """Each whole snapshot is the book that the feed had built up to the number that the snapshot gives."""
        wanted = defaultdict(list)  # by the number of the message that follows a snapshot
        for snapshot in auditor.streams[port.name].snapshots:
            if snapshot and snapshot[-1][:1] == b"G":
                wanted[int(snapshot[-1][1:])].append(sorted(added(each) for each in snapshot if each[:1] in b"AF"))
        book = {}
        for number, message in enumerate([*auditor.streams[port.feed].in_order(), b"end"], 1):
            for orders in wanted.pop(number, ()):
                agree("feed agrees", f"GLIMPSE at {number}", orders, sorted((key, *book[key]) for key in book))
                auditor.counts["GLIMPSE snapshots"] += 1
            apply_to_book(message, book, [], set())
        agree("feed agrees", "GLIMPSE beyond the feed's end", list(wanted), [])


DRIVER = Glimpse(DESCRIPTOR)
