"""Tickets on OUCH 4.2."""

from typing import Any

from gateway.protocols.ouch42 import DESCRIPTOR
from specs.wire import ouch42
from testfloor.client.errors import Unsupported
from testfloor.client.soup_translator import units
from testfloor.client.ticket import DISCRETION_FIELDS, OrderType, Peg, Side, Ticket
from testfloor.client.tokens import TokenTranslator, cross_fields
from testfloor.client.translator import refuse

_LACKS = ("peg_offset", "display_quantity", "random_reserve", "trade_now", "route", *DISCRETION_FIELDS)
_LACKS_TYPES = (OrderType.MARKET, OrderType.MARKET_MAKER_PEG, OrderType.RETAIL_PRICE_IMPROVING_UNFLAGGED)
_FIXED_AT_ENTRY = ("symbol", "side", "capacity", "firm", "retail_designated")
_MIDPOINT_DISPLAYS = {"price-to-comply": "M", "non-displayed": "M", "midpoint-post-only": "W"}


class Ouch42(TokenTranslator):
    name, inbound, outbound = DESCRIPTOR.name, ouch42.INBOUND, ouch42.OUTBOUND

    def entry(self, ticket: Ticket) -> dict[str, Any]:
        refuse(self.name, ticket.instructions(), _LACKS)
        if ticket.type in _LACKS_TYPES:
            raise Unsupported(f"{self.name} has no code for type {ticket.type}")
        fields = cross_fields(ticket) | {"price": ouch42.MARKET_PRICE if ticket.price is None else units(ticket.price)}
        if ticket.peg is None:
            return fields
        if ticket.peg != Peg.FIXED_MIDPOINT or ticket.type not in _MIDPOINT_DISPLAYS or ticket.attributable:
            raise Unsupported(f"{self.name} has no code for a {ticket.type} order with peg {ticket.peg}")
        return fields | {"display": _MIDPOINT_DISPLAYS[ticket.type]}

    def replace(self, client_id: str, key: str, old: Ticket, new: Ticket) -> str:
        fields = self.fields_of(new)
        if old.differences(new) == {"side"} and Side.BUY not in (old.side, new.side):
            self.send({"type": "M", "token": key, "side": fields["side"], "quantity": new.quantity})
            return key
        refuse(f"an {self.name} replace", old.differences(new), _FIXED_AT_ENTRY)
        kept = {field.name: fields.get(field.name) for field in ouch42.REPLACE.fields}
        self.send(kept | {"type": "U", "previous_token": key, "token": client_id})
        return client_id


TRANSLATORS = (Ouch42,)
