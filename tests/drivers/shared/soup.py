"""What the drivers of the protocols on SoupBinTCP share."""

from tests.drivers.shared.driver import Driver, Orders, Report
from tests.simulation.clients import SoupClient
from tests.simulation.framing import soup_packets


def acknowledgement(name, side, quantity, reference, state=b"L", former=0):
    leaves = 0 if state == b"D" else quantity
    return Report("replaced" if former else "accepted", name, 0, 0, 0, leaves, reference, side == b"B", former)


class SoupDriver(Driver):
    def client(self, port, world):
        return SoupClient(port, world, self)

    def read(self, stream, capture):
        stream.read_soup(capture, self.entered)

    def messages(self, data):
        return [payload for kind, payload, _ in soup_packets(data) if kind == b"S"]

    def first_bytes(self, data):
        return next(soup_packets(data))[2]

    def entered(self, request):
        """The number of the order that a request enters, or None for any other request."""


class SoupOrders(Orders, SoupDriver):
    """The defaults are for a protocol that names an order by a token, straight after the type."""

    specification = None  # its module of specs/wire, which tells the fuzzer where the fields are
    text_starts_at = 2  # in an order, the first byte that can be spoiled and leave the order's id unique

    def seeds(self, new, old):
        """At least seven requests for the fuzzer to vary. `new` is an unused number, and `old` an earlier one."""
        raise NotImplementedError

    def extend(self, choices, layout, request):
        """Lets the fuzzer add what the layout's fixed fields do not cover."""
        return request

    def entered(self, request):
        return int(request[1:15]) if request[:1] == b"O" else None

    def reject_code(self, answer):
        return chr(answer[-1])
