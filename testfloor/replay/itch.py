"""TotalView-ITCH 5.0 messages as recorded events."""

from collections.abc import Iterator
from typing import Any

from engine.prices import dollars
from specs.wire import itch
from testfloor.replay.capture import is_capture
from testfloor.replay.itch_capture import captured_messages
from testfloor.replay.itch_messages import CROSS_TRADE, LOCATE, file_messages, is_message_file, time_of
from testfloor.replay.source import RecordedEvent, Source, skipped

LAYOUTS = {
    ord(layout.kind): layout
    for layout in (
        itch.DIRECTORY, itch.TRADING_ACTION, itch.OPERATIONAL_HALT, itch.ADD, itch.ADD_ATTRIBUTED, itch.EXECUTED,
        itch.EXECUTED_WITH_PRICE, itch.CANCEL, itch.DELETE, itch.REPLACE, itch.TRADE, itch.BROKEN, CROSS_TRADE,
    )
}  # fmt: skip
NAMES = {kind: [field.name for field in layout.fields] for kind, layout in LAYOUTS.items()}
SIDES = {b"B": "buy", b"S": "sell"}
UNNAMED = "the recording has not named the symbol"
EMPTY_CROSS = "the cross traded no shares"


def is_itch(source: Source) -> bool:
    return is_capture(source) or is_message_file(source)


def read_itch(source: Source, only: str | None, feed: str | None = None) -> Iterator[RecordedEvent]:
    """Passes over the messages that bear on no book and no trade. A symbol that was never named is empty."""
    symbols: dict[int, str] = {}  # by stock locate
    unlocated: dict[int, str] = {}  # by order reference, for a recording whose locates are all zero
    for message in captured_messages(source, feed) if is_capture(source) else file_messages(source):
        kind, locate = message[0], int.from_bytes(LOCATE.of(message))
        if kind not in LAYOUTS:
            continue
        if only and locate and "stock" not in LAYOUTS[kind].positions and symbols.get(locate) != only:
            continue
        fields = dict(zip(NAMES[kind], LAYOUTS[kind].unpack(message)))
        if "stock" in fields:
            symbol = symbols[locate] = fields["stock"].decode("latin-1").rstrip()
        else:
            symbol = symbols.get(locate, "")
        if not locate and "order_reference" in fields:
            if "stock" not in fields:
                symbol = unlocated.get(fields.get("original_reference", fields["order_reference"]), symbol)
            unlocated[fields["order_reference"]] = symbol
        if only in (None, symbol) and (event := _event(chr(kind), fields)):
            yield RecordedEvent(time_of(message), {"symbol": symbol, **(event if symbol else skipped(UNNAMED))})


def _event(kind: str, fields: dict[str, Any]) -> dict[str, Any] | None:
    order = {"id": fields.get("order_reference"), "quantity": fields.get("shares")}
    match kind:
        case "A" | "F" if fields["side"] not in SIDES:
            return skipped("the side is neither B nor S")
        case "A" | "F":
            return {"action": "add", **order, "side": SIDES[fields["side"]], "price": dollars(fields["price"])}
        case "E":
            return {"action": "execute", **order}
        case "C" if fields["printable"] != b"N":
            return {"action": "execute", **order, "execution_price": dollars(fields["price"])}
        case "C" | "X":
            # An execution that does not print is part of a cross, which no incoming order caused.
            return {"action": "reduce", **order}
        case "D":
            return {"action": "delete", **order}
        case "U":
            ids = {"id": fields["original_reference"], "new_id": fields["order_reference"]}
            return {"action": "replace", **order, **ids, "price": dollars(fields["price"])}
        case "Q" if not fields["shares"]:
            return skipped(EMPTY_CROSS)
        case "P" | "Q":
            return {"action": "sale", "price": dollars(fields["price"])}
        case "B":
            return skipped("a broken trade is not replayed")
        case "H":
            return {"action": "resume" if fields["trading_state"] == b"T" else "halt"}
        case "h":
            market = fields["market_code"].decode("latin-1").strip() or "?"
            return {"action": "resume" if fields["action"] == b"T" else "halt", "market": market}
    return None
