"""What the simulation, the fuzzer and the tests of every protocol need to know about one protocol.

Requests are written and reports are read at the specifications' offsets, without the codecs under test.
"""

from typing import NamedTuple


class Ticket(NamedTuple):
    number: int  # the client's id for the order
    buys: bool
    quantity: int
    price: int
    style: str = "plain"  # or ioc, hidden, post-only, midpoint, reserve, routed: plain, on a protocol without it
    firm: str = ""

    @property
    def side(self):
        return "B" if self.buys else "S"


DISPLAYS = {"hidden": "N", "post-only": "P", "midpoint": "M"}  # by style


class Report(NamedTuple):
    kind: str  # accepted, replaced, rejected, filled, cancelled, restated or broken
    name: int  # the client's id for the order
    quantity: int = 0  # filled or cancelled
    price: int = 0
    match: int = 0
    leaves: int | None = None  # where the report says
    reference: int = 0
    buys: bool = False
    former: int = 0
    executed: int | None = None
    exec_id: bytes = b""
    is_routed: bool = False  # filled on another market


class Invitation(NamedTuple):
    """An auction or a Request for PRISM, as it was announced."""

    field: str  # that names it in a response
    buys: bool
    quantity: int
    price: int


class Driver:
    """Start from FixDriver or SoupDriver, or for order entry from FixOrders or SoupOrders."""

    simulated_settings = ""  # of its ports in the simulation, as TOML
    simulated_share = 1  # of the seeds that trade its market; order entry is drawn by the simulation itself
    must_happen = ()  # the counts that a short run of the simulation must raise
    fuzzed_settings = ""  # of its port in the fuzzer

    def __init__(self, descriptor):
        self.descriptor = descriptor
        self.name = descriptor.name
        self.is_fix = descriptor.session_layer == "fix"
        self.is_options = descriptor.market == "options"
        self.venue = "BXOP" if self.is_options else "BX"

    def client(self, port, world):
        """The simulation's client for a port."""
        raise NotImplementedError

    def read(self, stream, capture):
        """Adds what one connection carried to the port's stream."""
        raise NotImplementedError

    def messages(self, data):
        """The application messages in a connection's bytes, without the times at which they were sent."""
        raise NotImplementedError

    def first_bytes(self, data):
        """The length of the first message in a connection's bytes."""
        raise NotImplementedError

    def report(self, message):
        """A message as a Report, or None if it is not about one of the port's orders."""

    def invitation(self, message):
        """A message as an Invitation, or None."""

    def audit(self, auditor, port):
        """Checks a feed or a copy against the order ports' reports, which the auditor has already followed."""
        raise NotImplementedError(f"the driver of {self.name} has no audit")


class Orders:
    """The part of a driver that enters orders. A request is bytes on SoupBinTCP, and a type and a body on FIX."""

    rate_code = None  # the reason in a reject for the message rate
    replace_carries_firm = False
    # Each is a method where the protocol has the request.
    modify = None  # (old, quantity)
    mass_cancel = None  # (number, firm)
    disable = None  # (number, firm)
    pair = None  # (agency), which starts a PRISM auction
    response = None  # (ticket, invitation)

    @property
    def must_happen(self):
        return (f"{self.name} filled",)

    def enter(self, ticket):
        raise NotImplementedError

    def replace(self, old, new):
        """Called only if the descriptor says `has_replace`."""
        raise NotImplementedError

    def cancel(self, old, number, keep):
        """`keep` is the size to leave open, where the protocol can say so."""
        raise NotImplementedError

    def reject_code(self, answer):
        """The reason in a reject, as a rig's peer has read it."""
        raise NotImplementedError

    def audit(self, auditor, port):
        """The auditor follows the orders itself."""
