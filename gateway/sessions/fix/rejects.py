"""The fields of a session Reject and of a Business Message Reject."""

# mypyc: skip

from typing import Final

from specs.wire.fix import codec
from specs.wire.fix.message import FixMessage

# OnBehalfOf and DeliverTo, for the CompID, SubID and LocationID.
_REVERSE_ROUTE: Final = {115: 128, 116: 129, 144: 145, 128: 115, 129: 116, 145: 144}


def session_reject(message: FixMessage, reason: int | None, tag: int | None) -> bytes:
    fields = _answering(message)
    if tag is not None:
        fields.append((371, b"%d" % tag))
    if message.type:
        fields.append((372, message.type))
    if reason is not None:
        fields.append((373, b"%d" % reason))
    return codec.join_fields(fields)


def business_reject(message: FixMessage, reason: int) -> bytes:
    return codec.join_fields(_answering(message) + [(372, message.type), (380, b"%d" % reason)])


def text_field(text: str) -> bytes:
    return b"58=%b\x01" % text.encode("ascii", "replace").replace(b"\x01", b"?")


def _answering(message: FixMessage) -> list[tuple[int, bytes]]:
    """A reject goes back the way that the message came."""
    routes = {tag: value for tag, value in codec.split_fields(message.frame) if tag in _REVERSE_ROUTE and value}
    return [(_REVERSE_ROUTE[tag], value) for tag, value in routes.items()] + [(45, b"%d" % message.sequence)]
