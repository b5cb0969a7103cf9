from gateway.protocols.cti import DESCRIPTOR
from specs.wire import cti
from tests.drivers.shared.soup import SoupDriver
from tests.simulation.streams import agree


class Cti(SoupDriver):
    must_happen = ("CTI trades in auctions",)

    def audit(self, auditor, port):
        trades = [cti.TRADE.decode(each) for each in auditor.streams[port.name].in_order() if each[:1] == b"T"]
        found = [
            (each["match_id"], int(each["client_id"]), each["side"] == "B", each["contracts"], each["price"] // 100)
            for each in trades
        ]
        wanted = [
            (match, *side)
            for match, sides in auditor.sides.items()
            for source, *side in sides
            if source.descriptor.market == "options" and source.firm == port.firm
        ]
        agree("CTI agrees", port.name, sorted(found), sorted(wanted))
        auditor.counts["CTI trades"] += len(trades)
        auditor.counts["CTI trades in auctions"] += sum(each["auction_id"] > 0 for each in trades)


DRIVER = Cti(DESCRIPTOR)
