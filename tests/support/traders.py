"""The same few requests on every order protocol, for what must hold on all of them. An order is named by a number."""

from tests.drivers.registry import DRIVERS, drivers_with
from tests.drivers.shared.driver import Ticket
from tests.support import options_fix
from tests.support.rig import port_table

ORDER_DRIVERS = drivers_with(role="orders")


def rig_of(**ports):
    """Each port as `name=(protocol, firm)`, or with its settings as a third."""
    tables = [port_table(name, *port, venue=DRIVERS[port[0]].venue) for name, port in ports.items()]
    return options_fix.OptionsRig(*tables)


def _ticket(number, firm="", sells=False, quantity=100):
    return Ticket(number, not sells, quantity, 10_000, firm=firm)


class Trader:
    def __init__(self, rig, name):
        self.port = rig.exchange.ports[name]
        self.driver = DRIVERS[self.port.settings.protocol]
        self.peer = rig.fix(name) if self.driver.is_fix else rig.soup(name)

    def orders(self):
        return [(order.terms.firm, order.quantity, order.limit) for order in self.port.live.values()]

    def ask(self, *requests):
        return self.peer.ask(*requests)

    def order(self, number, firm="", sells=False):
        """100 at 1.00."""
        return self._for_peer(self.driver.enter(_ticket(number, firm, sells)))

    def cancel(self, number, original):
        return self._for_peer(self.driver.cancel(_ticket(original), number, 0))

    def replace(self, number, original, firm=""):
        """To 200."""
        return self._for_peer(self.driver.replace(_ticket(original), _ticket(number, firm, quantity=200)))

    def modify(self, original):
        """To 50."""
        return self._for_peer(self.driver.modify(_ticket(original), 50))

    def purge(self, number, firm):
        return self._for_peer(self.driver.mass_cancel(number, firm))

    def disable(self, number, firm):
        return self._for_peer(self.driver.disable(number, firm))

    def _for_peer(self, request):
        return f"35={request[0]} {request[1].replace('|', ' ')}" if self.driver.is_fix else request
