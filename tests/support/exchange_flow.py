"""The seeded flow, played on the whole exchange so that it is journalled, reported and published.

No one protocol can spell every order of the flow, so each is handed to its venue in the name of an OUCH 5.0 port.
"""

from engine.orders import Allocation
from gateway.day.steering import advance_clock
from tests.support.flow import Flow
from tests.support.rig import Rig, port_table

VENUES = """
seed = {seed}
[clock]
mode = "manual"
start = "08:00"
[[venue]]
name = "BX"
symbols = ["AAPL", "MSFT"]
[[venue]]
name = "PSX"
symbols = ["AAPL", "MSFT"]
allocation = "{allocation}"
"""
OWNERS = {"BX": "bxouch", "PSX": "pxouch"}


class ExchangeFlow(Flow):
    def __init__(self, seed, *ports):
        super().__init__(seed)
        allocation = Allocation(seed % len(Allocation)).name.lower().replace("_", "-")
        owners = [port_table(name, "ouch5", venue=venue) for venue, name in OWNERS.items()]
        self.rig = Rig(*owners, *ports, venues=VENUES.format(seed=seed, allocation=allocation))
        self.requests = {}  # each entry and replace, by UserRefNum

    def play(self, commands):
        """Pauses after each command. The rig may be restarted, or taken to its next day, in any pause."""
        for number in range(commands):
            self._progress = number / commands
            self.rig.exchange.run(self._command)
            yield number

    def _command(self):
        exchange = self.rig.exchange
        self.engine = exchange.engine
        self.outside, self.market = self.engine.outside, self.engine.markets["AAPL"]
        self.venues = list(self.engine.venues.values())
        owners = [exchange.ports[name] for name in OWNERS.values()]
        self.venue_of = {order: port.venue for port in owners for order in port.live.values()}
        self._live = list(self.venue_of)
        now_ns = self._until_ns = exchange.day.clock.now_ns
        getattr(self, f"_{self._verb()}")()
        if self._until_ns > now_ns:
            advance_clock(exchange.day, self._until_ns - now_ns)

    def _order(self, venue, side, kind=None):
        order, number = super()._order(venue, side, kind), len(self.requests) + 1
        port = self.rig.exchange.ports[OWNERS[venue.name]]
        order.port, order.client_id = port.number, b"%d" % number
        order.memo = number.to_bytes(4) + b" " * 14 + b"0YANN\0\0"
        self.requests[number] = order
        return order
