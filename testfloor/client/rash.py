"""Tickets on RASH."""

import dataclasses
from typing import Any

from gateway.protocols.rash import DESCRIPTOR
from specs.wire import rash
from testfloor.client.errors import Unsupported
from testfloor.client.soup_translator import units
from testfloor.client.ticket import OrderType, Peg, Price, Ticket
from testfloor.client.tokens import TokenTranslator, cross_fields
from testfloor.client.translator import PEGS, RETAIL, ROUTED_TO, Reading, code


class Rash(TokenTranslator):
    name, inbound, outbound = DESCRIPTOR.name, rash.INBOUND, rash.OUTBOUND

    def entry(self, ticket: Ticket) -> dict[str, Any]:
        fields = {
            "price": units(ticket.price),
            "max_floor": ticket.display_quantity,
            "random_reserve": ticket.random_reserve,
            "discretion_price": units(ticket.discretion_price),
            "route": ticket.route,
            **self._peg("peg", ticket.peg, ticket.peg_offset),
            **self._peg("discretion_peg", ticket.discretion_peg, ticket.discretion_offset),
        }
        if ticket.type in (OrderType.MARKET, OrderType.MARKET_MAKER_PEG):
            if ticket.peg:
                raise Unsupported(f"{self.name} cannot carry a peg on a {ticket.type} order")
            fields |= {"peg_type": "P", "time_in_force": 0} if ticket.type == OrderType.MARKET else {"peg_type": "Q"}
        if ticket.trade_now is not None:
            fields["trade_now"] = "B" if ticket.trade_now else "N"
        if ticket.iso or ticket.type in RETAIL:
            fields |= cross_fields(ticket) | {"type": "Q"}
        return fields

    def replace(self, client_id: str, key: str, old: Ticket, new: Ticket) -> str:
        raise Unsupported(f"{self.name} has no replace")

    def poll(self, timeout_s: float) -> list[Reading]:
        return [
            Reading(dataclasses.replace(report, contra=ROUTED_TO.get(report.liquidity or "")), key)
            for report, key, _ in super().poll(timeout_s)
        ]

    def _peg(self, name: str, peg: Peg | str | None, offset: Price | None) -> dict[str, Any]:
        amount = units(offset) or 0
        return {
            f"{name}_type": code(self.name, name, peg, PEGS) if peg else "N",
            f"{name}_sign": "-" if amount < 0 else "+",
            f"{name}_difference": abs(amount),
        }


TRANSLATORS = (Rash,)
