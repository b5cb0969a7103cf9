from gateway.protocols.ouch42 import DESCRIPTOR
from specs.wire import ouch42
from tests.drivers.shared.driver import DISPLAYS, Report
from tests.drivers.shared.soup import SoupOrders, acknowledgement
from tests.support.token_bytes import ouch42_enter, ouch42_replace, pad, u32


class Ouch42(SoupOrders):
    specification = ouch42
    fuzzed_settings = "cancel_on_disconnect = true"
    rate_code = "a"

    def enter(self, ticket):
        seconds, display = 0 if ticket.style == "ioc" else 99_999, DISPLAYS.get(ticket.style, "Y")
        terms = ticket.side, ticket.quantity, ticket.price, seconds, display
        return ouch42_enter(str(ticket.number), *terms, firm=ticket.firm)

    def replace(self, old, new):
        return ouch42_replace(str(old.number), str(new.number), new.quantity, new.price)

    def cancel(self, old, number, keep):
        return b"X" + pad(str(old.number)) + u32(keep)

    def modify(self, old, quantity):
        return b"M" + pad(str(old.number)) + old.side.encode() + u32(quantity)

    def report(self, message):
        kind, token = message[:1], message[9:23]
        if kind in b"AU":
            former = int(message[65:79]) if kind == b"U" else 0
            quantity, reference = int.from_bytes(message[24:28]), int.from_bytes(message[49:57])
            return acknowledgement(int(token), message[23:24], quantity, reference, message[64:65], former)
        if kind == b"E":
            return Report(
                "filled",
                int(token),
                int.from_bytes(message[23:27]),
                int.from_bytes(message[27:31]),
                int.from_bytes(message[32:40]),
            )
        if kind == b"B":
            return Report("broken", int(token), match=int.from_bytes(message[23:31]))
        if kind in b"CD":
            return Report("cancelled", int(token), int.from_bytes(message[23:27]))
        return Report("rejected", int(token)) if kind == b"J" else None

    def seeds(self, new, old):
        new, old = f"T{new}", f"T{old}"
        return (
            *(ouch42_enter(new, side, size) for side in "BS" for size in (100, 500)),
            ouch42_enter(new, seconds=5) + b"R", ouch42_replace(old, new, 200, 100_100),
            b"X" + pad(old) + u32(0), b"M" + pad(old) + b"T" + u32(50), b"N" + pad(old),
        )  # fmt: skip


DRIVER = Ouch42(DESCRIPTOR)
