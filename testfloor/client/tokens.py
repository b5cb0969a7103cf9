"""What the translators share whose protocols name an order by a token."""

import secrets
from typing import Any

from gateway.protocols.shared.wires import TOKEN_BYTES
from specs.wire.ouch42 import IOC, MARKET_DAY, SYSTEM_DAY
from testfloor.client.errors import Unsupported
from testfloor.client.report import Kind
from testfloor.client.soup_translator import KINDS, SIDES, SoupTranslator, report_of
from testfloor.client.ticket import SELF_MATCH_FIELDS, OrderType, Side, Ticket, TimeInForce
from testfloor.client.translator import CAPACITIES, DISPLAYS, RETAIL, Reading, check_equities, code

_PROBE = "SYNC0"
_SECONDS = {"ioc": IOC, "day": MARKET_DAY, "extended": SYSTEM_DAY}
_DISPLAYS = DISPLAYS | RETAIL
_NEVER = ("account", "purge_group", "locate_broker", "located", *SELF_MATCH_FIELDS)
_KINDS = KINDS | {"R": Kind.ACCEPTED, "N": Kind.PENDING}


class TokenTranslator(SoupTranslator):
    def entry(self, ticket: Ticket) -> dict[str, Any]:
        """The fields of Enter Order that only this protocol has."""
        raise NotImplementedError

    def connect(self, *, reset: bool = False) -> None:
        self.session.connect(reset=reset)

    def enter(self, client_id: str, ticket: Ticket) -> str:
        self.send(self.fields_of(ticket) | {"token": client_id})
        return client_id

    def cancel(self, client_id: str, key: str, ticket: Ticket, down_to: int) -> str:
        self.send({"type": "X", "token": key, "quantity": down_to})
        return key

    def mass_cancel(self, client_id: str, symbol: str | None, side: Side | None, purge_group: int | None) -> str:
        raise Unsupported(f"{self.name} has no mass cancel")

    def allow_entry(self, client_id: str, allowed: bool) -> str:
        raise Unsupported(f"{self.name} cannot disable or enable order entry")

    def poll(self, timeout_s: float) -> list[Reading]:
        messages = map(self.outbound.decode, self.session.poll(timeout_s))
        return [_read(message) for message in messages if not _answers_probe(message)]

    def sync(self) -> list[Reading]:
        """There is no query, so this sends an invalid order and waits for its reject, which follows all else."""
        token = _PROBE + secrets.token_hex(TOKEN_BYTES)[: TOKEN_BYTES - len(_PROBE)].upper()
        self.enter(token, Ticket(Side.BUY, 0, "", "0"))
        position = self.outbound.layouts["J"].position("token")
        self.session.wait_for(lambda message: position.of(message) == token.encode(), "the reject that marks the end")
        return self.poll(0.0)

    def fields_of(self, ticket: Ticket) -> dict[str, Any]:
        check_equities(self.name, ticket, _NEVER)
        fields = {
            "type": "O",
            "side": SIDES[ticket.side],
            "quantity": ticket.quantity,
            "symbol": ticket.symbol,
            "time_in_force": self._seconds(ticket),
            "firm": ticket.firm,
            "display": self._display(ticket),
            "capacity": CAPACITIES[ticket.capacity],
            "min_quantity": ticket.minimum,
        }
        if ticket.retail_designated is not None:
            fields["customer_type"] = "R" if ticket.retail_designated else "N"
        return fields | self.entry(ticket)

    def _seconds(self, ticket: Ticket) -> int:
        if ticket.time_in_force == TimeInForce.TIMED and IOC < (ticket.expire_after_s or 0) < MARKET_DAY:
            return ticket.expire_after_s or 0
        if ticket.time_in_force not in _SECONDS or ticket.expire_after_s is not None:
            lifetime = "" if ticket.expire_after_s is None else f" with expire_after_s {ticket.expire_after_s}"
            raise Unsupported(f"{self.name} has no code for time_in_force {ticket.time_in_force}{lifetime}")
        return _SECONDS[ticket.time_in_force]

    def _display(self, ticket: Ticket) -> str:
        display = code(self.name, "type", ticket.type, _DISPLAYS)
        if ticket.attributable and display not in "YA":
            raise Unsupported(f"{self.name} has no code for an attributable {ticket.type} order")
        if ticket.type == OrderType.PRICE_TO_COMPLY and not ticket.attributable and "midpoint" in (ticket.peg or ""):
            return "N"
        return "A" if ticket.attributable else display


def cross_fields(ticket: Ticket) -> dict[str, Any]:
    return {"iso": "Y" if ticket.iso else "N", "cross_type": "R" if ticket.type in RETAIL else "N"}


def _answers_probe(message: dict[str, Any]) -> bool:
    return bool(message["type"] == "J" and len(message["token"]) == TOKEN_BYTES and message["token"].startswith(_PROBE))


def _read(message: dict[str, Any]) -> Reading:
    report = report_of(message, _KINDS[message["type"]], message.get("token"), message.get("price") or None)
    return Reading(report, report.id, message.get("previous_token"))
