from gateway.protocols.ouch5 import DESCRIPTOR
from specs.wire import ouch5
from tests.drivers.shared.driver import Report
from tests.drivers.shared.soup import SoupOrders, acknowledgement
from tests.support import ouch5_bytes
from tests.support.ouch5_bytes import tag
from tests.support.token_bytes import pad, u32

SEED_TAGS = (tag(3, u32(200)), tag(12, b"P"), tag(29, b"D"), tag(6, b"M"))
STYLE_TAGS = {"post-only": tag(12, b"P"), "midpoint": tag(6, b"M"), "reserve": tag(5, u32(100))}


def _appendage(ticket, tags=b""):
    tags += tag(2, pad(ticket.firm, 4)) if ticket.firm else b""
    return len(tags).to_bytes(2) + tags


class Ouch5(SoupOrders):
    specification = ouch5
    text_starts_at = 5
    rate_code = 41
    replace_carries_firm = True

    def enter(self, ticket):
        flags = (b"3" if ticket.style == "ioc" else b"0") + (b"N" if ticket.style in ("hidden", "midpoint") else b"Y")
        return b"O%b%b%bAAPL    %b%bANN%b%b" % (
            u32(ticket.number), ticket.side.encode(), u32(ticket.quantity), ticket.price.to_bytes(8), flags,
            pad(str(ticket.number)), _appendage(ticket, STYLE_TAGS.get(ticket.style, b"")),
        )  # fmt: skip

    def replace(self, old, new):
        numbers = u32(old.number) + u32(new.number) + u32(new.quantity) + new.price.to_bytes(8)
        return b"U" + numbers + b"0YN" + pad(str(new.number)) + _appendage(new)

    def cancel(self, old, number, keep):
        return ouch5_bytes.cancel(old.number, keep)

    def modify(self, old, quantity):
        return ouch5_bytes.modify(old.number, old.side, quantity)

    def mass_cancel(self, number, firm):
        return ouch5_bytes.mass_cancel(number, firm)

    def disable(self, number, firm):
        return ouch5_bytes.disable(number, firm)

    def entered(self, request):
        return int.from_bytes(request[1:5]) if request[:1] == b"O" else None

    def report(self, message):
        kind, name, former = message[:1], int.from_bytes(message[9:13]), 0
        if kind == b"U":
            message, former, name = message[4:], name, int.from_bytes(message[13:17])
        if kind in b"AU":
            quantity, reference = int.from_bytes(message[14:18]), int.from_bytes(message[36:44])
            return acknowledgement(name, message[13:14], quantity, reference, message[47:48], former)
        if kind == b"E":
            return Report(
                "filled",
                name,
                int.from_bytes(message[13:17]),
                int.from_bytes(message[17:25]),
                int.from_bytes(message[26:34]),
            )
        if kind == b"B":
            return Report("broken", name, match=int.from_bytes(message[13:21]))
        if kind in b"CD":
            return Report("cancelled", name, int.from_bytes(message[13:17]))
        return Report("rejected", name) if kind == b"J" else None

    def reject_code(self, answer):
        return int.from_bytes(answer[13:15])

    def seeds(self, new, old):
        return (
            *(ouch5_bytes.enter(new, side, size) for side in "BS" for size in (100, 500)),
            ouch5_bytes.replace(old, new, 200, "10.01"), ouch5_bytes.cancel(old), ouch5_bytes.modify(old, "T", 50),
            ouch5_bytes.mass_cancel(new), ouch5_bytes.disable(new), ouch5_bytes.enable(new), ouch5_bytes.query(),
            *(ouch5_bytes.enter(new, side, 500, tags=tags) for side in "BS" for tags in SEED_TAGS),
        )  # fmt: skip

    def extend(self, choices, layout, request):
        tags = b""
        for _ in choices.changes() if choices.rarely(3) else ():
            number = choices.pick(list(ouch5.TAGS))
            tags += tag(number, choices.value(ouch5.TAGS[number]))
        tags = choices.damage(tags) if choices.rarely(16) else tags
        return request[: layout.size] + len(tags).to_bytes(2) + tags if tags else request


DRIVER = Ouch5(DESCRIPTOR)
