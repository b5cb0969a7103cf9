"""The `ouch42` port."""

from typing import Final

from engine.events import Event, Kind
from engine.orders import Order
from engine.prices import BUY
from engine.reasons import Reason
from engine.terms import Peg, TimeInForce
from gateway.day.port import Port, Request
from gateway.protocols.ouch42 import memo
from gateway.protocols.shared.codes import CANCELS, WEIGHTS, Flags, apply_display, side_code
from gateway.protocols.shared.order_entry import unknown
from gateway.protocols.shared.setup import PortSetup
from gateway.protocols.shared.soup_orders import (
    ModifyRequest,
    ReplaceRequest,
    SoupInstructions,
    SoupOrderPort,
    is_dead_on_arrival,
    is_redisplay,
    is_requested_cut,
    is_untimely,
    limit_of,
    ouch_display,
)
from gateway.protocols.shared.tokens import (
    enter_by_token,
    kind_of,
    read_flags,
    read_seconds,
    sizes_of,
    unpadded,
    vet_token,
)
from specs.wire import ouch42

_SIZES: Final = sizes_of(ouch42.INBOUND)
_TOKEN: Final = ouch42.ENTER.position("token")  # every request starts with the token of the order that it concerns
_SIDE: Final = ouch42.ENTER.position("side")
_QUANTITY: Final = ouch42.ENTER.position("quantity")
_SYMBOL: Final = ouch42.ENTER.position("symbol")
_PRICE: Final = ouch42.ENTER.position("price")
_INSTRUCTIONS: Final = ouch42.ENTER.position("time_in_force")
_NEW_TOKEN: Final = ouch42.REPLACE.position("token")
_NEW_QUANTITY: Final = ouch42.REPLACE.position("quantity")
_NEW_PRICE: Final = ouch42.REPLACE.position("price")
_NEW_INSTRUCTIONS: Final = memo.INSTRUCTIONS.overlay(ouch42.REPLACE, "time_in_force", "display", "iso", "min_quantity")
_CANCEL_QUANTITY: Final = ouch42.CANCEL.position("quantity")
_MODIFY_SIDE: Final = ouch42.MODIFY.position("side")
_MODIFY_QUANTITY: Final = ouch42.MODIFY.position("quantity")

_DISPLAYS: Final = "AYNPMWOTQ"
_LIQUIDITY: Final = {"bx": "ARJmkjrtqp78N", "psx": "ARJmkV"}
# K, F and G are Nasdaq's alone.
_CANCELS: Final = {reason: b"Z" if code in b"KFG" else code for reason, code in CANCELS.items()}
# Only Nasdaq has a letter for "other", so each cause gets the nearest one that the venue has.
_ANY_OTHER_REJECT: Final = b"D"
_PSX_REJECTS: Final[dict[Reason, bytes]] = {
    Reason.OTHER: b"a",
    Reason.RATE: b"a",
    Reason.HALTED: b"H",
    Reason.TOO_LARGE: b"Z",
    Reason.QUANTITY: b"Z",
    Reason.SYMBOL: b"S",
    Reason.DISPLAY: b"D",
    Reason.CLOSED: b"C",
    Reason.FIRM: b"L",
    Reason.RETAIL: b"L",
    Reason.CROSS: b"R",
    Reason.PRICE: b"X",
    Reason.FAT_FINGER: b"X",
    Reason.NO_QUOTE: b"X",
    Reason.CROSSED_MARKET: b"X",
    Reason.ISO: b"d",
    Reason.MINIMUM: b"N",
    Reason.MIDPOINT_PRICE: b"W",
}
_REJECTS: Final = {"psx": _PSX_REJECTS, "bx": _PSX_REJECTS | {Reason.CROSSED_MARKET: b"q"}}


class Ouch42Port(SoupOrderPort):
    def __init__(self, setup: PortSetup) -> None:
        super().__init__(setup)
        self._flags = Flags(_LIQUIDITY[self.rules])

    def send_system_event(self, code: bytes) -> None:
        self.soup.send(ouch42.SYSTEM_EVENT.pack(b"S", self.day.time_of_day_ns(), code))

    def handle(self, message: bytes) -> None:
        kind = kind_of(message, _SIZES)
        if kind == b"O":
            self._enter(message)
        elif kind == b"X":
            self.cut(unpadded(_TOKEN.of(message)), _CANCEL_QUANTITY.u32_be(message))
        elif kind == b"U":
            self._replace(message)
        elif kind == b"M":
            self._modify(message)
        else:
            self._trade_now(_TOKEN.of(message))

    def interpret(self, instructions: SoupInstructions) -> None:
        key, form = instructions.key, memo.INSTRUCTIONS
        text = form.split(key)
        terms = instructions.draft = self.new_terms(text["firm"].rstrip(" "))
        if text["display"] not in _DISPLAYS:
            raise unknown(Reason.DISPLAY, "Display", text["display"])
        apply_display(terms, text["display"], Peg.FIXED_MIDPOINT)
        read_seconds(form.positions["time_in_force"].u32_be(key), TimeInForce.UNTIL_CLOSE, terms)
        read_flags(text["capacity"], text["iso"], text["cross_type"], text["customer_type"].rstrip(" "), terms)
        terms.minimum = form.positions["min_quantity"].u32_be(key)

    def _enter(self, message: bytes) -> None:
        instructions, token = self.instructions_for(_INSTRUCTIONS.onward(message)), _TOKEN.of(message)
        listing = self.symbols.find(_SYMBOL.of(message))
        order = Order(listing, BUY, _QUANTITY.u32_be(message), limit_of(_PRICE.u32_be(message)), instructions.terms)
        order.memo = token + instructions.key
        enter_by_token(self, order, token, _SIDE.of(message), instructions.refusal)

    def _replace(self, message: bytes) -> None:
        order, token = self.find_live(unpadded(_TOKEN.of(message)), "Replace"), _NEW_TOKEN.of(message)
        client_id = unpadded(token)
        if order is None or self.ignore_if_used(client_id):
            return
        instructions = self.instructions_for(_NEW_INSTRUCTIONS.apply(message, memo.TOKEN.after(order.memo)))
        quantity, limit = _NEW_QUANTITY.u32_be(message), limit_of(_NEW_PRICE.u32_be(message))
        wanted = Order(order.listing, order.side, quantity, limit, instructions.terms)
        wanted.marking, wanted.client_id, wanted.memo = order.marking, client_id, token + instructions.key
        self.replace_or_cancel(order, wanted, vet_token(client_id) or instructions.refusal)

    def _modify(self, message: bytes) -> None:
        client_id, quantity = unpadded(_TOKEN.of(message)), _MODIFY_QUANTITY.u32_be(message)
        if quantity:
            self.modify(client_id, _MODIFY_SIDE.of(message), quantity, True)
        else:
            self.ignore("bad_modify", "a Modify cannot be for 0 shares: use Cancel", client_id)

    def _trade_now(self, token: bytes) -> None:
        order = self.find_live(unpadded(token), "Trade Now")
        if order is not None and self.rules == "psx":
            self.ignore("no_trade_now", "PSX has no Trade Now message", order.client_id)
        elif order is not None:
            self.soup.send(ouch42.TRADE_NOW_RESPONSE.pack(b"N", self.day.time_of_day_ns(), token))
            self.trade_now(order)

    def tell(self, event: Event, request: Request | None) -> None:
        kind, order, now_ns = event.kind, event.order, self.day.time_of_day_ns()
        token = memo.TOKEN.of(order.memo)
        message: bytes
        if kind is Kind.ACCEPTED or kind is Kind.REPLACED:
            message = self._acknowledgement(event, now_ns)
        elif kind is Kind.FILLED:
            flag = self._flags.of(event)
            message = ouch42.EXECUTED.pack(b"E", now_ns, token, event.quantity, event.price, flag, event.match)
        elif isinstance(request, ModifyRequest) and is_requested_cut(event):
            side = side_code(order.side, order.marking, b"BSTE")
            message = ouch42.MODIFIED.pack(b"M", now_ns, token, side, event.leaves)
        elif kind is Kind.PREVENTED:
            message = ouch42.AIQ_CANCELED.pack(
                b"D", now_ns, token, event.quantity, b"Q", event.unmatched, event.price, self._flags.of(event)
            )
        elif kind is Kind.CANCELLED or kind is Kind.REDUCED:
            if event.reason is Reason.IOC and is_dead_on_arrival(order):
                return
            message = ouch42.CANCELED.pack(b"C", now_ns, token, event.quantity, _CANCELS[event.reason])
        elif kind is Kind.REPRICED and event.shown and is_redisplay(event):
            message = ouch42.PRIORITY_UPDATE.pack(b"T", now_ns, token, event.price, b"Y", event.reference)
        elif kind is Kind.BROKEN:
            message = ouch42.BROKEN.pack(b"B", now_ns, token, event.match, event.code.encode())
        elif kind is Kind.REJECTED:
            message = self._rejected(token, event.reason, now_ns)
        elif kind is Kind.REFUSED and isinstance(request, ReplaceRequest) and is_untimely(event.reason):
            self.retire(request.wanted.client_id, event)
            message = self._rejected(memo.TOKEN.of(request.wanted.memo), event.reason, now_ns)
        else:
            return
        self.soup.send(message)

    def _acknowledgement(self, event: Event, now_ns: int) -> bytes:
        order, terms = event.order, event.order.terms
        seconds = min(int(memo.TIME_IN_FORCE.u32_be(order.memo)), ouch42.SYSTEM_DAY)
        fields = (
            now_ns,
            memo.TOKEN.of(order.memo),
            side_code(order.side, order.marking, b"BSTE"),
            event.leaves,
            self.symbols.padded_as_sent(order.listing),
            event.price if event.leaves and event.price else order.limit,
            ouch42.IOC if terms.time_in_force is TimeInForce.IOC else seconds,
            terms.firm.encode().ljust(4),
            b"%c" % int(ouch_display(event, memo.DISPLAY.byte(order.memo))),
            event.reference,
            terms.capacity.encode(),
            memo.ISO.of(order.memo),
            terms.minimum,
            memo.CROSS_TYPE.of(order.memo),
            b"D" if not event.leaves or is_dead_on_arrival(order) else b"L",
        )
        weight = WEIGHTS[order.weight] if event.shown else b" "
        message: bytes
        if event.kind is Kind.ACCEPTED:
            message = ouch42.ACCEPTED.pack(b"A", *fields, weight)
        else:
            message = ouch42.REPLACED.pack(b"U", *fields, memo.TOKEN.of(event.former_memo), weight)
        return message

    def _rejected(self, token: bytes, reason: Reason, now_ns: int) -> bytes:
        message: bytes = ouch42.REJECTED.pack(b"J", now_ns, token, _REJECTS[self.rules].get(reason, _ANY_OTHER_REJECT))
        return message


def open_port(setup: PortSetup) -> Port:
    return Ouch42Port(setup)
