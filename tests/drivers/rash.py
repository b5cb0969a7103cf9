from gateway.protocols.rash import DESCRIPTOR
from specs.wire import rash
from tests.drivers.shared.driver import DISPLAYS, Report
from tests.drivers.shared.soup import SoupOrders, acknowledgement
from tests.support.token_bytes import pad, rash_enter

STYLE_PATCHES = {"ioc": {40: b"00000"}, "reserve": {56: b"000200", 97: b"000100"}, "routed": {103: b"SCAR"}}


class Rash(SoupOrders):
    specification = rash
    rate_code = "u"

    def enter(self, ticket):
        patches = {45: pad(ticket.firm, 4), 49: DISPLAYS.get(ticket.style, "Y").encode()}
        patches |= STYLE_PATCHES.get(ticket.style, {})
        return rash_enter(str(ticket.number), ticket.side, ticket.quantity, ticket.price, patches)

    def cancel(self, old, number, keep):
        return b"X%b%06d" % (pad(str(old.number)), keep)

    def report(self, message):
        kind, token = message[8:9], message[9:23]
        if kind == b"A":
            return acknowledgement(int(token), message[23:24], int(message[24:30]), int(message[58:67]))
        if kind == b"E":
            figures = int(message[23:29]), int(message[29:39]), int(message[40:49])
            return Report("filled", int(token), *figures, is_routed=message[39:40] in b"XQPB")
        if kind == b"B":
            return Report("broken", int(token), match=int(message[23:32]))
        if kind == b"C":
            return Report("cancelled", int(token), int(message[23:29]))
        return Report("rejected", int(token)) if kind == b"J" else None

    def seeds(self, new, old):
        patches = ({}, {0: b"Q", 139: b"NN"}, {139: b"NN"}, {56: b"000100"}, {62: b"M"}, {62: b"R-0000000100"})
        orders = (rash_enter(f"T{new}", side, 500, patches=each) for side in "BS" for each in patches)
        return (*orders, b"X" + pad(f"T{old}") + b"000000")


DRIVER = Rash(DESCRIPTOR)
