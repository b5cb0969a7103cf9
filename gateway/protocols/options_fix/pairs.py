"""The two orders of a New Order List: a PRISM pair, or a customer cross."""

from typing import Final

from engine.orders import Order
from engine.reasons import Reason, Refusal
from gateway.day.port import Request
from gateway.protocols.options_fix.terms import DUPLICATE, MODE_TAGS, SIDE_NUMBER, UNSUPPORTED, worded
from gateway.protocols.shared.fix_fields import Fields
from gateway.protocols.shared.fix_reports import FixRequest
from specs.wire.fix import codec
from specs.wire.fix.message import FixMessage
from specs.wire.fix.options import OPTIONS
from specs.wire.fix.reader import Reader

_NOT_ON_A_SIDE: Final = (10, 76, 9373, 9370, 9210, 9211, *MODE_TAGS)


class PairRequest(FixRequest):
    """The first side, which also answers for the second."""

    def __init__(self, sides: list[FixRequest]) -> None:
        super().__init__(sides[0].order, sides[0].message)
        self._sides = sides

    def about(self, order: Order) -> Request | None:
        return next((side for side in self._sides if side.order is order), None)


def sides_of(message: FixMessage, reader: Reader) -> list[FixMessage]:
    """Each side of a list as a message of its own, with the list's tags dealt to the side that they are for."""
    pairs = codec.split_fields(message.frame)
    whole, known = dict(pairs), OPTIONS.messages[b"E"].body.used_tags
    sides: list[Fields] = []
    for tag, value in pairs:
        if tag == SIDE_NUMBER:
            sides.append({35: b"E", 9373: whole[9373]})
        if sides and tag in known and tag not in _NOT_ON_A_SIDE:
            sides[-1][tag] = value
    if len(sides) == 2:
        customers = [side.get(47, b"C") == b"C" for side in sides]
        initiating = sides[0 if customers == [False, True] else 1]  # PRISM-20
        initiating.update({tag: whole[tag] for tag in MODE_TAGS if tag in whole})
        initiating.pop(79, None)
    parsed = [reader.read(codec.frame(codec.join_fields(list(side.items())))) for side in sides]
    return [side for side in parsed if side is not None]


def pair_fault(orders: list[Order]) -> Refusal | None:
    if len(orders) < 2:
        return worded(Reason.OTHER, DUPLICATE, "the other side's ClOrdID is this one, or was already used today")
    first, second = orders[0], orders[1]
    if first.limit and second.limit and first.limit != second.limit:
        return Refusal(Reason.PRICE, "PRISM-3", "the two sides have different prices")
    if first.quantity != second.quantity:
        return Refusal(Reason.QUANTITY, "PRISM-2", "the two sizes differ")
    initiating = first if first.terms.capacity != "C" and second.terms.capacity == "C" else second
    if initiating.terms.all_or_none:
        return worded(Reason.MINIMUM, UNSUPPORTED, "in an auction, only the PRISM Order may be all-or-none")
    return None
