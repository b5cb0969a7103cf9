"""What each order protocol's reports say, in one vocabulary, read at the specifications' offsets."""

from typing import NamedTuple

from tests.simulation.framing import fields_of

_number = int.from_bytes


class Report(NamedTuple):
    kind: str  # accepted, replaced, rejected, filled, cancelled or restated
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


def _acknowledgement(name, side, quantity, reference, state=b"L", former=0):
    leaves = 0 if state == b"D" else quantity
    return Report("replaced" if former else "accepted", name, 0, 0, 0, leaves, reference, side == b"B", former)


def ouch5(message):
    kind, name, former = message[:1], _number(message[9:13]), 0
    if kind == b"U":
        message, former, name = message[4:], name, _number(message[13:17])
    if kind in b"AU":
        quantity, reference = _number(message[14:18]), _number(message[36:44])
        return _acknowledgement(name, message[13:14], quantity, reference, message[47:48], former)
    if kind == b"E":
        return Report("filled", name, _number(message[13:17]), _number(message[17:25]), _number(message[26:34]))
    if kind in b"CD":
        return Report("cancelled", name, _number(message[13:17]))
    return Report("rejected", name) if kind == b"J" else None


def ouch42(message):
    kind, token = message[:1], message[9:23]
    if kind in b"AU":
        former = int(message[65:79]) if kind == b"U" else 0
        quantity, reference = _number(message[24:28]), _number(message[49:57])
        return _acknowledgement(int(token), message[23:24], quantity, reference, message[64:65], former)
    if kind == b"E":
        return Report("filled", int(token), _number(message[23:27]), _number(message[27:31]), _number(message[32:40]))
    if kind in b"CD":
        return Report("cancelled", int(token), _number(message[23:27]))
    return Report("rejected", int(token)) if kind == b"J" else None


def rash(message):
    kind, token = message[8:9], message[9:23]
    if kind == b"A":
        return _acknowledgement(int(token), message[23:24], int(message[24:30]), int(message[58:67]))
    if kind == b"E":
        return Report("filled", int(token), int(message[23:29]), int(message[29:39]), int(message[40:49]))
    if kind == b"C":
        return Report("cancelled", int(token), int(message[23:29]))
    return Report("rejected", int(token)) if kind == b"J" else None


_EXEC_TYPES = {b"0": "accepted", b"5": "replaced", b"8": "rejected", b"1": "filled", b"2": "filled"}


def price_of(decimal):
    dollars, _, fraction = decimal.partition(b".")
    return int(dollars + fraction.ljust(4, b"0"))


def fix(message):
    """`message` is the type, a space and the body."""
    if not message.startswith(b"8 "):
        return None
    tags = fields_of(message)
    kind, exec_id = _EXEC_TYPES.get(tags[b"150"], "restated"), tags[b"17"]
    former = int(tags.get(b"41", 0))
    name = former if former and kind == "restated" else int(tags[b"11"])
    return Report(
        kind, name, int(tags.get(b"32", 0)), price_of(tags.get(b"31", b"0")),
        int(exec_id.rstrip(b"BS")) if kind == "filled" else 0, int(tags[b"151"]), int(tags[b"37"]),
        tags[b"54"] == b"1", former, int(tags[b"14"]), exec_id,
    )  # fmt: skip


DECODERS = {"ouch5": ouch5, "ouch42": ouch42, "rash": rash} | dict.fromkeys(
    ("fix", "core-fix", "flite", "options-fix"), fix
)
