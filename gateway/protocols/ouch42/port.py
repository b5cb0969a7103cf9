"""The `ouch42` port. An order's memo is its token, and its Enter Order from Time In Force on."""

from typing import Final

from engine.events import Event, Kind
from engine.orders import Order
from engine.prices import BUY
from engine.reasons import Reason
from engine.terms import OrderType, Peg, TimeInForce
from gateway.day.trading_day import PortSetup
from gateway.protocols.shared.codes import CANCELS, WEIGHTS, Flags, apply_display, side_code
from gateway.protocols.shared.order_entry import unknown
from gateway.protocols.shared.soup_orders import SoupInstructions, is_dead_on_arrival, is_redisplay, limit_of
from gateway.protocols.shared.tokens import (
    TOKEN_BYTES,
    TokenOrderPort,
    client_id_of,
    kind_of,
    read_flags,
    read_seconds,
    sizes_of,
    vet_token,
)
from specs.wire import ouch42
from specs.wire.speed.in_place import u32_be

_SIZES: Final = sizes_of(ouch42.INBOUND)
_DISPLAYS: Final = "AYNPMWOTQ"
_LIQUIDITY: Final = {"bx": "ARJmkjrtqp78N", "psx": "ARJmkV"}
# K, F and G are Nasdaq's alone.
_CANCELS: Final = {reason: b"Z" if code in b"KFG" else code for reason, code in CANCELS.items()}
_REJECTS: Final[dict[Reason, bytes]] = {
    Reason.HALTED: b"H",
    Reason.TOO_LARGE: b"Z",
    Reason.SYMBOL: b"S",
    Reason.DISPLAY: b"D",
    Reason.CLOSED: b"C",
    Reason.FIRM: b"L",
    Reason.CROSS: b"R",
    Reason.PRICE: b"X",
    Reason.FAT_FINGER: b"X",
    Reason.RATE: b"x",
    Reason.MINIMUM: b"N",
    Reason.MIDPOINT_PRICE: b"W",
    Reason.CROSSED_MARKET: b"q",
}


class Ouch42Port(TokenOrderPort):
    def __init__(self, setup: PortSetup) -> None:
        super().__init__(setup)
        self._flags = Flags(_LIQUIDITY[self.rules])
        self._replacement = b""  # the new token of the Replace being handled
        self._is_modifying = False

    def send_system_event(self, code: bytes) -> None:
        self.soup.send(ouch42.SYSTEM_EVENT.pack(b"S", self.day.time_of_day_ns(), code))

    def handle(self, message: bytes) -> None:
        kind = kind_of(message, _SIZES)
        if kind == b"O":
            self._enter(message)
        elif kind == b"X":
            self.cut(client_id_of(message, 1), u32_be(message, 15))
        elif kind == b"U":
            self._replace(message)
        elif kind == b"M":
            self._is_modifying = True
            self.modify(client_id_of(message, 1), message[15:16], u32_be(message, 16), True)
            self._is_modifying = False
        else:
            self._trade_now(message)

    def interpret(self, instructions: SoupInstructions) -> None:
        key = instructions.key
        text = key.decode("latin-1")
        terms = instructions.terms = self.new_terms(text[4:8].rstrip(" "))
        if text[8] not in _DISPLAYS:
            raise unknown(Reason.DISPLAY, "Display", text[8])
        apply_display(terms, text[8], Peg.FIXED_MIDPOINT)
        read_seconds(u32_be(key, 0), TimeInForce.UNTIL_CLOSE, terms)
        read_flags(text[9], text[10], text[15], text[16:].rstrip(" "), terms)
        terms.minimum = u32_be(key, 11)

    def _enter(self, message: bytes) -> None:
        instructions = self.instructions_for(message[32:])
        listing = self.symbols.find(message[20:28])
        order = Order(listing, BUY, u32_be(message, 16), limit_of(u32_be(message, 28)), instructions.terms)
        order.memo = message[1:15] + instructions.key
        self.enter_token(order, message[15:16], instructions.refusal)

    def _replace(self, message: bytes) -> None:
        order = self.find_live(client_id_of(message, 1), "Replace")
        client_id = client_id_of(message, 15)
        if order is None or not self.is_new(client_id):
            return
        old = order.memo[TOKEN_BYTES:]  # gives the firm, the capacity, the cross type and the customer type
        key = message[37:41] + old[4:8] + message[41:42] + old[9:10] + message[42:47] + old[15:]
        instructions = self.instructions_for(key)
        wanted = Order(
            order.listing, order.side, u32_be(message, 29), limit_of(u32_be(message, 33)), instructions.terms
        )
        wanted.marking, wanted.client_id, wanted.memo = order.marking, client_id, message[15:29] + key
        self._replacement = client_id
        self.replace_or_cancel(order, wanted, vet_token(client_id) or instructions.refusal)

    def _trade_now(self, message: bytes) -> None:
        order = self.find_live(client_id_of(message, 1), "Trade Now")
        if order is not None and self.rules == "psx":
            self.ignore("no_trade_now", "PSX has no Trade Now message", order.client_id)
        elif order is not None:
            self.soup.send(ouch42.TRADE_NOW_RESPONSE.pack(b"N", self.day.time_of_day_ns(), message[1:15]))
            self.trade_now(order)

    def tell(self, event: Event) -> None:
        kind, order, now_ns = event.kind, event.order, self.day.time_of_day_ns()
        token = order.memo[:TOKEN_BYTES]
        message: bytes
        if kind is Kind.ACCEPTED or kind is Kind.REPLACED:
            message = self._acknowledgement(event, now_ns)
        elif kind is Kind.FILLED:
            flag = self._flags.of(event)
            message = ouch42.EXECUTED.pack(b"E", now_ns, token, event.quantity, event.price, flag, event.match)
        elif self._is_modifying and order is self.subject and self.is_requested(event):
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
            message = _rejected(token, event.reason, now_ns)
        elif kind is Kind.REFUSED and self.spares_order(event):
            self.retire(self._replacement, event)
            message = _rejected(self._replacement.ljust(TOKEN_BYTES), event.reason, now_ns)
        else:
            return
        self.soup.send(message)

    def _acknowledgement(self, event: Event, now_ns: int) -> bytes:
        order, terms, key = event.order, event.order.terms, event.order.memo[TOKEN_BYTES:]
        seconds = ouch42.IOC if terms.time_in_force is TimeInForce.IOC else min(u32_be(key, 0), ouch42.SYSTEM_DAY)
        made_hidden = terms.type is OrderType.NON_DISPLAYED and key[8:9] in b"YA"
        fields = (
            now_ns, order.memo[:TOKEN_BYTES], side_code(order.side, order.marking, b"BSTE"), event.leaves,
            self.symbols.padded(order.listing), event.price if event.leaves and event.price else order.limit, seconds,
            terms.firm.encode().ljust(4), b"Z" if made_hidden else key[8:9], event.reference, terms.capacity.encode(),
            key[10:11], terms.minimum, key[15:16], b"D" if not event.leaves or is_dead_on_arrival(order) else b"L",
        )  # fmt: skip
        weight = WEIGHTS[order.weight] if event.shown else b" "
        message: bytes
        if event.kind is Kind.ACCEPTED:
            message = ouch42.ACCEPTED.pack(b"A", *fields, weight)
        else:
            message = ouch42.REPLACED.pack(b"U", *fields, event.former_id.ljust(TOKEN_BYTES), weight)
        return message


def _rejected(token: bytes, reason: Reason, now_ns: int) -> bytes:
    message: bytes = ouch42.REJECTED.pack(b"J", now_ns, token, _REJECTS.get(reason, b"O"))
    return message
