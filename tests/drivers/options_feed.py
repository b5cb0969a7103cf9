from gateway.protocols.options_feed import DESCRIPTOR
from tests.drivers.shared.driver import Invitation
from tests.drivers.shared.soup import SoupDriver
from tests.simulation.streams import agree


class TopOfMarket(SoupDriver):
    simulated_settings = 'udp = "127.0.0.1:7"'
    must_happen = ("options feed trades",)

    def invitation(self, message):
        if message[:1] != b"I":
            return None
        auction, price, size = (int.from_bytes(message[at : at + 4]) for at in (15, 25, 29))
        return Invitation(f"9370={auction}", message[24:25] == b"B", size, price)

    def audit(self, auditor, port):
        messages = auditor.streams[port.name].in_order()
        trades = [(int.from_bytes(each[24:28]), int.from_bytes(each[20:24])) for each in messages if each[:1] == b"T"]
        agree("feed agrees", "options trades", trades, [trade[1:] for trade in auditor.trades("options")])
        broken = [(int.from_bytes(each[23:27]), int.from_bytes(each[19:23])) for each in messages if each[:1] == b"X"]
        agree("feed agrees", "options breaks", sorted(broken), sorted(each[1:] for each in auditor.breaks("options")))
        auditor.counts["options feed trades"] += len(trades)


DRIVER = TopOfMarket(DESCRIPTOR)
