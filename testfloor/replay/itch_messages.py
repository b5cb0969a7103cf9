"""How to tell an ITCH 5.0 message, and a file of them."""

from collections.abc import Iterator

from engine.hours import HOUR_NS
from gateway.errors import UserError
from specs.wire import itch
from specs.wire.layout import Layout, price, text, unsigned
from testfloor.replay.source import Source

# Every message begins with these.
TYPE, LOCATE, TIMESTAMP = map(itch.SYSTEM_EVENT.position, ("type", "stock_locate", "timestamp"))
CROSS_TRADE = Layout(
    "Q", "Cross Trade", *itch.SYSTEM_EVENT.run("stock_locate", "timestamp"), unsigned("shares", 8), text("stock", 8),
    price("price", 4), unsigned("match_number", 8), text("cross_type"),
)  # fmt: skip
# By type. The last four are about Nasdaq's crosses, and are only ever passed over.
SIZES = {ord(layout.kind): layout.size for layout in (*itch.MESSAGES.layouts.values(), CROSS_TRADE)} | {
    ord(kind): size for kind, size in (("I", 50), ("J", 35), ("K", 28), ("O", 48))
}
SHORTEST, LONGEST = itch.SYSTEM_EVENT.size, 64
LENGTH_BYTES = 2


def is_message(message: bytes) -> bool:
    """Strict enough to tell ITCH from the other protocols in a capture."""
    has_size = bool(message) and SIZES.get(message[0]) == len(message)
    return has_size and message[0] != ord(itch.END_OF_SNAPSHOT.kind) and time_of(message) < 24 * HOUR_NS


def may_be_message(message: bytes) -> bool:
    """Among ITCH messages, one of an unknown type is taken to be newer than this program."""
    is_plausible = SHORTEST <= len(message) <= LONGEST and TYPE.of(message).isalpha()
    return is_plausible and SIZES.get(message[0], len(message)) == len(message)


def time_of(message: bytes) -> int:
    return int.from_bytes(TIMESTAMP.of(message))


def is_message_file(source: Source) -> bool:
    """The file opens with a length below 256, and then a letter for the type."""
    return source.head[0] == 0 and TYPE.of(source.head[LENGTH_BYTES:]).isalpha()


def file_messages(source: Source) -> Iterator[bytes]:
    """Each stands behind its length. Some tools write zero there, and then the type gives the length."""
    stream, offset = source.stream, 0
    while prefix := stream.read(LENGTH_BYTES):
        length = int.from_bytes(prefix)
        if prefix == bytes(LENGTH_BYTES):
            if not (following := stream.peek(1)):
                return  # the end-of-session mark
            if not (length := SIZES.get(following[0], 0)):
                found = f"the length is zero, and {chr(following[0])!r} is not a type of ITCH 5.0 message"
                raise UserError(f"{source.path}, byte {offset}: {found}")
        message = stream.read(length)
        if len(prefix) < LENGTH_BYTES or len(message) < length <= LONGEST:
            raise UserError(f"{source.path}, byte {offset}: the file ends in the middle of a message")
        if len(message) < length or not may_be_message(message):
            raise UserError(f"{source.path}, byte {offset}: {why_not_message(message, length)}")
        offset += LENGTH_BYTES + length
        yield message


def why_not_message(message: bytes, length: int) -> str:
    kind = TYPE.of(message).decode("latin-1")
    due = f", where that type has {SIZES[message[0]]}" if message and message[0] in SIZES else ""
    return f"this is not an ITCH 5.0 message (its type is {kind!r} and it is {length} bytes long{due})"
