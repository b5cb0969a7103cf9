"""Tickets and reports on OUCH 5.0."""

import secrets
from typing import Any

from gateway.protocols.ouch5 import DESCRIPTOR
from specs.wire import ouch5
from testfloor.client.errors import Unsupported
from testfloor.client.report import Kind
from testfloor.client.soup_session import SoupSession
from testfloor.client.soup_translator import KINDS, SIDES, SoupTranslator, report_of, units
from testfloor.client.ticket import OrderType, Peg, SelfMatch, SelfMatchLevel, Side, Ticket
from testfloor.client.translator import CAPACITIES, PEGS, RETAIL, Reading, check_equities, code, flag, refuse

NAME = DESCRIPTOR.name
MARKET_PRICE = 0x7FFFFFFF
_TIMES_IN_FORCE = {"day": "0", "ioc": "3", "extended": "5", "timed": "6", "after-hours": "E"}
_PEGS = PEGS | {"fixed-midpoint": "m"}
_STRATEGIES = ("decrement-no-details", "decrement", "cancel-oldest", "cancel-newest", "use-remover")
_HIDDEN_TYPES = ("non-displayed", "midpoint-post-only", *RETAIL)
_FIXED_AT_ENTRY = ("symbol", "capacity", "firm", "route", "purge_group")
# A tag that a Replace leaves out has its value from the Enter Order, so a dropped instruction is sent as its default.
_CLEARED = {"price_type": "L", "discretion_price_type": "L", "post_only": "N", "aiq_strategy": "*"}
_MARKER_QUERIES = 4
_KINDS = KINDS | {"R": Kind.RESTATED, "X": Kind.MASS_CANCELED, "G": Kind.ENTRY_DISABLED, "K": Kind.ENTRY_ENABLED}


class Ouch5(SoupTranslator):
    name, inbound, outbound = NAME, ouch5.INBOUND, ouch5.OUTBOUND

    def __init__(self, session: SoupSession, firm: str | None = None) -> None:
        super().__init__(session, firm)
        self.next_number = 1
        self._old_answers_due = False  # from a replay, or to a query that timed out
        self._dropped: dict[str, list[str]] = {}  # by an order's key: the tags that its chain has had, and has no more

    def connect(self, *, reset: bool = False) -> None:
        self.session.connect(reset=reset)
        if reset:
            self.next_number = 1
        self._old_answers_due = self.session.replaying
        self._query()

    def enter(self, client_id: str, ticket: Ticket) -> str:
        entry = {
            "side": SIDES[ticket.side],
            "symbol": ticket.symbol,
            "capacity": code(NAME, "capacity", ticket.capacity, CAPACITIES),
        }
        entry["cross_type"] = "R" if ticket.type in RETAIL else "N"
        return self._request({"type": "O", **entry, **_terms(client_id, ticket), "tags": _tags(ticket)})

    def replace(self, client_id: str, key: str, old: Ticket, new: Ticket) -> str:
        refuse(f"an {NAME} replace", old.differences(new), _FIXED_AT_ENTRY)
        if old.differences(new) == {"side"} and Side.BUY not in (old.side, new.side):
            return self._remark(key, new)
        tags = _tags(new)
        dropped = [name for name in dict.fromkeys([*self._dropped.get(key, ()), *_tags(old)]) if name not in tags]
        if dropped:
            self._dropped[str(self.next_number)] = dropped
        tags = {name: _CLEARED.get(name) for name in dropped} | tags
        if new.side != old.side:
            tags["side"] = SIDES[new.side]
        tags = {name: value for name, value in tags.items() if name in ouch5.REPLACE.tags}
        return self._request({"type": "U", "orig_user_ref_num": int(key), **_terms(client_id, new), "tags": tags})

    def cancel(self, client_id: str, key: str, ticket: Ticket, down_to: int) -> str:
        self.send({"type": "X", "user_ref_num": int(key), "quantity": down_to})
        return key

    def mass_cancel(self, client_id: str, symbol: str | None, side: Side | None, purge_group: int | None) -> str:
        tags = _present({"group_id": purge_group, "side": side and SIDES[side]})
        return self._request({"type": "C", "firm": self.firm, "symbol": symbol, "tags": tags})

    def allow_entry(self, client_id: str, allowed: bool) -> str:
        return self._request({"type": "E" if allowed else "D", "firm": self.firm})

    def poll(self, timeout_s: float) -> list[Reading]:
        messages = map(self.outbound.decode, self.session.poll(timeout_s))
        return [_read(message) for message in messages if message["type"] != "Q"]

    def sync(self) -> list[Reading]:
        self._query()
        return self.poll(0.0)

    def _remark(self, key: str, ticket: Ticket) -> str:
        """A Modify keeps the order's priority, which a Replace never does."""
        tags = {name: value for name, value in _tags(ticket).items() if name in ouch5.MODIFY.tags}
        change = {"side": SIDES[ticket.side], "quantity": ticket.quantity, "tags": tags}
        self.send({"type": "M", "user_ref_num": int(key), **change})
        return key

    def _request(self, message: dict[str, Any]) -> str:
        self.send(message | {"user_ref_num": self.next_number})
        self.next_number += 1
        return str(self.next_number - 1)

    def _query(self) -> None:
        """Sends Account Queries and waits. The port answers in order, so every earlier report has then arrived."""
        # Answers to earlier queries may still arrive. Asking on random channels tells the new answers from them.
        channels = [*(1 + secrets.randbelow(255) for _ in range(_MARKER_QUERIES * self._old_answers_due)), 0]
        self._old_answers_due = True
        answers: list[dict[str, Any]] = []

        def is_last_answer(message: bytes) -> bool:
            if message.startswith(b"Q"):
                answers.append(self.outbound.decode(message))
            return [answer.get("tags", {}).get("user_ref_idx", 0) for answer in answers[-len(channels) :]] == channels

        for channel in channels:
            self.send({"type": "Q", "tags": {"user_ref_idx": channel}} if channel else {"type": "Q"})
        self.session.wait_for(is_last_answer, "an Account Query")
        self._old_answers_due = False
        self.next_number = max(self.next_number, answers[-1]["next_user_ref_num"])


def _present(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _terms(client_id: str, ticket: Ticket) -> dict[str, Any]:
    """The fields that Enter and Replace share."""
    check_equities(NAME, ticket, ["account"])
    if ticket.type == OrderType.MARKET and ticket.price is not None:
        raise Unsupported(f"{NAME} cannot carry a price on a market order")
    return {
        "quantity": ticket.quantity,
        "price": MARKET_PRICE if ticket.price is None else units(ticket.price),
        "time_in_force": code(NAME, "time_in_force", ticket.time_in_force, _TIMES_IN_FORCE),
        "display": _display(ticket),
        "iso": "Y" if ticket.iso else "N",
        "clordid": client_id,
    }


def _display(ticket: Ticket) -> str:
    if ticket.type in _HIDDEN_TYPES:
        if ticket.attributable:
            raise Unsupported(f"{NAME} has no code for an attributable {ticket.type} order")
        return "N"
    if ticket.attributable or ticket.type in (OrderType.PRICE_TO_DISPLAY, OrderType.MARKET_MAKER_PEG):
        return "A"
    at_midpoint = ticket.peg in (Peg.MIDPOINT, Peg.FIXED_MIDPOINT)
    return "N" if at_midpoint and ticket.type == OrderType.PRICE_TO_COMPLY else "Y"


def _price_type(ticket: Ticket) -> str | None:
    if ticket.type == OrderType.MARKET_MAKER_PEG:
        if ticket.peg:
            raise Unsupported(f"{NAME} cannot carry a peg on a market maker peg")
        return "Q"
    if ticket.peg:
        return _PEGS[ticket.peg]
    return "M" if ticket.type == OrderType.MIDPOINT_POST_ONLY else None


def _self_match(ticket: Ticket) -> str | None:
    if ticket.self_match is None:
        if ticket.self_match_level != SelfMatchLevel.FIRM:
            raise Unsupported(f"{NAME} cannot carry self_match_level without self_match")
        return None
    if ticket.self_match == SelfMatch.OFF:
        return "N"
    return ouch5.AIQ_STRATEGIES[ticket.self_match_level][_STRATEGIES.index(ticket.self_match)]


def _tags(ticket: Ticket) -> dict[str, Any]:
    return _present(
        {
            "firm": ticket.firm,
            "min_quantity": ticket.minimum,
            "customer_type": flag(ticket.retail_designated, "R", "N"),
            "max_floor": ticket.display_quantity,
            "price_type": _price_type(ticket),
            "peg_offset": units(ticket.peg_offset),
            "discretion_price": units(ticket.discretion_price),
            "discretion_price_type": ticket.discretion_peg
            and code(NAME, "discretion_peg", ticket.discretion_peg, PEGS),
            "discretion_peg_offset": units(ticket.discretion_offset),
            "post_only": "P" if ticket.type in (OrderType.POST_ONLY, OrderType.MIDPOINT_POST_ONLY) else None,
            "random_reserves": ticket.random_reserve,
            "route": ticket.route,
            "expire_time": ticket.expire_after_s,
            "trade_now": flag(ticket.trade_now, "Y", "N"),
            "handle_inst": RETAIL.get(ticket.type),
            "group_id": ticket.purge_group,
            "shares_located": flag(ticket.located, "Y", "N") if ticket.is_short else None,
            "locate_broker": ticket.locate_broker,
            "aiq_strategy": _self_match(ticket),
            "aiq_group_id": ticket.self_match_group,
        }
    )


def _read(message: dict[str, Any]) -> Reading:
    price = message.get("price", message.get("tags", {}).get("display_price"))
    price = None if price in ouch5.MARKET_PRICES else price
    keys = (str(message[name]) if name in message else None for name in ("user_ref_num", "orig_user_ref_num"))
    return Reading(report_of(message, _KINDS[message["type"]], message.get("clordid"), price), *keys)


TRANSLATORS = (Ouch5,)
