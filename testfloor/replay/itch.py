"""TotalView-ITCH 5.0 as Nasdaq publishes it: each message behind a two-byte length."""

from collections.abc import Iterator
from typing import Any

from engine.prices import dollars
from gateway.errors import UserError
from specs.wire import itch
from testfloor.replay.source import RecordedEvent, Source

LAYOUTS = {
    ord(layout.kind): layout
    for layout in (
        itch.DIRECTORY, itch.TRADING_ACTION, itch.ADD, itch.ADD_ATTRIBUTED, itch.EXECUTED, itch.EXECUTED_WITH_PRICE,
        itch.CANCEL, itch.DELETE, itch.REPLACE, itch.TRADE,
    )
}  # fmt: skip
NAMES = {kind: [field.name for field in layout.fields] for kind, layout in LAYOUTS.items()}
SHORTEST, LONGEST = itch.SYSTEM_EVENT.size, 64
# Every message begins with these.
_TYPE, _LOCATE, _TIMESTAMP = map(itch.SYSTEM_EVENT.position, ("type", "stock_locate", "timestamp"))


def is_itch(source: Source) -> bool:
    """The file opens with a length below 256, and then a letter for the type."""
    return source.head[0] == 0 and source.head[2:3].isalpha()


def read_itch(source: Source, only: str | None) -> Iterator[RecordedEvent]:
    """Passes over the messages that change no book. An event whose symbol was never named has an empty one."""
    symbols: dict[int, str] = {}  # by stock locate
    for message in _messages(source):
        kind = message[0]
        locate = int.from_bytes(_LOCATE.of(message))
        if kind not in LAYOUTS or (only and locate and symbols.get(locate, only) != only):
            continue
        fields = dict(zip(NAMES[kind], LAYOUTS[kind].unpack(message)))
        if "stock" in fields:
            symbols[locate] = fields["stock"].decode("latin-1").rstrip()
        symbol = symbols.get(locate, "")
        if only in (None, symbol) and (event := _event(chr(kind), fields)):
            yield RecordedEvent(int.from_bytes(_TIMESTAMP.of(message)), {"symbol": symbol, **event})


def _messages(source: Source) -> Iterator[bytes]:
    offset = 0
    with source.reading():
        while prefix := source.stream.read(2):
            length = int.from_bytes(prefix)
            message = source.stream.read(length)
            if prefix == b"\0\0" and not source.stream.peek(1):
                return  # the end-of-session mark
            if len(prefix) < 2 or (len(message) < length <= LONGEST):
                raise UserError(f"{source.path}, byte {offset}: the file ends in the middle of a message")
            layout = LAYOUTS.get(message[0]) if message else None
            if (
                not SHORTEST <= length <= LONGEST
                or not _TYPE.of(message).isalpha()
                or (layout and layout.size != length)
            ):
                raise UserError(f"{source.path}, byte {offset}: this is not an ITCH 5.0 message ({length} bytes long)")
            offset += 2 + length
            yield message


def _event(kind: str, fields: dict[str, Any]) -> dict[str, Any] | None:
    order = {"id": fields.get("order_reference"), "quantity": fields.get("shares")}
    match kind:
        case "A" | "F":
            side = "buy" if fields["side"] == b"B" else "sell"
            return {"action": "add", **order, "side": side, "price": dollars(fields["price"])}
        case "E" | "C" | "X":
            # An execution that does not print is part of a cross, which no incoming order caused.
            return {"action": "reduce" if kind == "X" or fields.get("printable") == b"N" else "execute", **order}
        case "D":
            return {"action": "delete", **order}
        case "U":
            ids = {"id": fields["original_reference"], "new_id": fields["order_reference"]}
            return {"action": "replace", **order, **ids, "price": dollars(fields["price"])}
        case "P":
            return {"action": "sale", "price": dollars(fields["price"])}
        case "H":
            return {"action": "resume" if fields["trading_state"] == b"T" else "halt"}
    return None
