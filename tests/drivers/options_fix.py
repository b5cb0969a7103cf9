from typing import ClassVar

from gateway.protocols.options_fix import DESCRIPTOR
from tests.drivers.shared.driver import Invitation
from tests.drivers.shared.fix import FixOrders, price_of
from tests.simulation.framing import fields_of
from tests.support import options_fix

SEEDS = (
    *(options_fix.order("NEW", side, 10, "1.00", more) for side in (1, 2) for more in ("", "47=M", "9373=P 9211=B")),
    options_fix.order("NEW", 1, 10, "1.00", "47=F 9373=P 9210=1"),
    options_fix.replace("NEW", "OLD", 1, 20, "1.05"),
    options_fix.cancel("NEW", "OLD"),
    options_fix.pair(10, "1.05").replace("AGENCY", "NEWA").replace("INIT", "NEWI"),
)


class OptionsFix(FixOrders):
    simulated_settings = fuzzed_settings = "prism_requests = true"
    seeds = SEEDS
    rate_code = "RULE PORT"  # it has no code of its own for this
    instrument = "55=AAPL|201=1|202=150|541=20270115|"
    usual = "77=O|"
    styles: ClassVar = {
        "ioc": "77=O|59=3|",
        "hidden": "77=O|47=F|",
        "reserve": "77=O|9373=P|9211=B|",  # a Request for PRISM
        "agency": "77=O|59=3|",
        "initiating": "77=O|59=3|47=F|",
        "response": "77=O|47=F|9373=P|",
    }

    def pair(self, agency):
        """A PRISM pair, which takes two numbers."""
        initiating = agency._replace(number=agency.number + 1, buys=not agency.buys, style="initiating")
        return "E", f"9373=P|73=2|67=1|{self.body(agency)}67=2|{self.body(initiating)}"

    def response(self, ticket, invitation):
        return "D", f"{self.body(ticket)}{invitation.field}|"

    def invitation(self, message):
        if not message.startswith(b"DSN "):
            return None
        tags = fields_of(message)
        price = price_of(tags.get(b"44", b"1.10"))  # a market order's request has none
        return Invitation(f"9210={int(tags[b'9210'])}", tags[b"54"] == b"1", int(tags[b"38"]), price)


DRIVER = OptionsFix(DESCRIPTOR)
