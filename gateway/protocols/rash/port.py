"""The `rash` port.

An order's memo is its token, its Customer/Terminal ID, and its instructions: the bytes of its Enter Order from Time In
Force to Route Destination, its type, and whatever follows the Customer/Terminal ID.
"""

from typing import Final

from engine.events import Event, Kind
from engine.orders import Order
from engine.prices import BUY
from engine.reasons import Reason, Refusal
from engine.terms import OrderType, Peg, Terms, TimeInForce
from gateway.day.trading_day import PortSetup
from gateway.protocols.shared.codes import (
    CANCELS,
    FIX_FLAGS,
    PEGS,
    REJECTS,
    Flags,
    apply_display,
    set_trade_now,
    side_code,
)
from gateway.protocols.shared.order_entry import R_GROUP, unknown
from gateway.protocols.shared.soup_orders import SoupInstructions
from gateway.protocols.shared.tokens import (
    TOKEN_BYTES,
    TokenOrderPort,
    client_id_of,
    kind_of,
    read_flags,
    read_seconds,
    sizes_of,
)
from specs.wire import rash
from specs.wire.layout import WireError

_SIZES: Final = sizes_of(rash.INBOUND)
_KEY_AT: Final = TOKEN_BYTES + 32
_DISPLAYS: Final = "YNAPMWOTQR"
_REJECTS: Final = {reason: codes[0] for reason, codes in REJECTS.items()} | {Reason.DISPLAY: b"D"}
# F and G are PSX's alone.
_CANCELS: Final = {"psx": CANCELS, "bx": {reason: b"Z" if code in b"FG" else code for reason, code in CANCELS.items()}}


class RashPort(TokenOrderPort):
    def __init__(self, setup: PortSetup) -> None:
        super().__init__(setup)
        self.column = R_GROUP
        self._flags = Flags(FIX_FLAGS[self.rules])
        self._cancels: dict[Reason, bytes] = _CANCELS[self.rules]

    def send_system_event(self, code: bytes) -> None:
        self._send(b"S" + code)

    def _send(self, body: bytes) -> None:
        self.soup.send(b"%08d%b" % (self.day.time_of_day_ns() // 1_000_000, body))

    def handle(self, message: bytes) -> None:
        kind = kind_of(message, _SIZES)
        if kind != b"X":
            self._enter(message, kind)
        elif message[15:].lstrip(b" ").isdigit():
            self.cut(client_id_of(message, 1), int(message[15:]))
        else:
            raise WireError(f"the Shares of a Cancel Order is not a number: {message[15:]!r}")

    def _enter(self, message: bytes, kind: bytes) -> None:
        instructions = self.instructions_for(message[40:107] + kind + message[139:])
        quantity, limit, refusal = 0, 0, instructions.refusal
        try:
            quantity = _number(message[16:22], Reason.QUANTITY, "Shares")
            limit = _number(message[30:40], Reason.PRICE, "Price")
        except Refusal as fault:
            refusal = fault
        order = Order(self.symbols.find(message[22:30]), BUY, quantity, limit, instructions.terms)
        order.memo = message[1:15] + message[107:139] + instructions.key
        self.enter_token(order, message[15:16], refusal)

    def interpret(self, instructions: SoupInstructions) -> None:
        key = instructions.key
        text = key.decode("latin-1")
        terms = instructions.terms = self.new_terms(text[5:9].rstrip(" "))
        read_seconds(_number(key[0:5], Reason.TIME_IN_FORCE, "Time In Force"), TimeInForce.MARKET_HOURS, terms)
        _read_type(text[9], text[22], terms)
        terms.minimum = _number(key[10:16], Reason.MINIMUM, "Min Qty")
        terms.display_size = _number(key[16:22], Reason.RESERVE, "Max Floor")
        terms.peg_offset = _difference(key[23:34], "Peg Difference")
        terms.discretion_price = _number(key[34:44], Reason.PRICE, "Discretion Price")
        terms.discretion_peg = _peg(text[44], "Discretion Peg Type")
        terms.discretion_offset = _difference(key[45:56], "Discretion Peg Difference")
        terms.display_range = _number(key[57:63], Reason.RESERVE, "Random Reserve")
        terms.route = text[63:67].rstrip(" ").removeprefix("INET")
        flags = (text[68:] if text[67] == "Q" else "NN" + text[68:]).ljust(4)
        read_flags(text[56], flags[0], flags[1], flags[2].rstrip(" "), terms)
        if flags[3] not in " BN":
            raise unknown(Reason.OTHER, "Trade Now", flags[3])
        if flags[3] != " ":
            set_trade_now(terms, flags[3] == "B")
        self.finish_terms(terms)

    def tell(self, event: Event) -> None:
        kind, token = event.kind, event.order.memo[:TOKEN_BYTES]
        if kind is Kind.ACCEPTED:
            self._send(self._accepted(event))
        elif kind is Kind.FILLED:
            self._send(b"E%b%06d%010d%b%09d" % (token, event.quantity, event.price, self._flags.of(event), event.match))
        elif kind is Kind.CANCELLED or kind is Kind.REDUCED or kind is Kind.PREVENTED:
            self._send(b"C%b%06d%b" % (token, event.quantity, self._cancels[event.reason]))
        elif kind is Kind.BROKEN:
            self._send(b"B%b%09d%b" % (token, event.match, event.code.encode()))
        elif kind is Kind.REJECTED:
            self._send(b"J%b%b" % (token, _REJECTS[event.reason]))

    def _accepted(self, event: Event) -> bytes:
        order, terms, memo = event.order, event.order.terms, event.order.memo
        key = memo[_KEY_AT:]
        crossed = key[67:68] == b"Q"
        return b"%b%b%b%06d%b%010d%05d%b%b%09d%06d%06d%b%b%b%b%b" % (
            b"R" if crossed else b"A", memo[:TOKEN_BYTES], side_code(order.side, order.marking, b"BSTE"), event.leaves,
            self.symbols.padded(order.listing), order.limit,
            0 if terms.time_in_force is TimeInForce.IOC else int(key[0:5]), terms.firm.encode().ljust(4), key[9:10],
            event.reference, terms.minimum, terms.display_size, key[22:56], terms.capacity.encode(), key[57:67],
            memo[TOKEN_BYTES:_KEY_AT], key[68:70] if crossed else b"",
        )  # fmt: skip


def _number(raw: bytes, reason: Reason, field: str) -> int:
    if not raw.lstrip(b" ").isdigit():
        raise unknown(reason, field, raw)
    return int(raw)


def _difference(signed: bytes, field: str) -> int:
    if signed[:1] not in b"+-":
        raise unknown(Reason.PEG, f"{field} Sign", signed[:1])
    amount = _number(signed[1:], Reason.PEG, field)
    return -amount if signed[:1] == b"-" else amount


def _peg(code: str, field: str) -> Peg:
    if code != "N" and code not in PEGS:
        raise unknown(Reason.PEG, field, code)
    return PEGS.get(code, Peg.NONE)


def _read_type(display: str, peg_type: str, terms: Terms) -> None:
    if display not in _DISPLAYS:
        raise unknown(Reason.DISPLAY, "Display", display)
    apply_display(terms, display, Peg.MIDPOINT)
    if peg_type == "Q":
        if terms.type is not OrderType.PRICE_TO_DISPLAY:
            raise Refusal(Reason.DISPLAY, "MMP-2", "a Market Maker Peg is attributable: Display must be A")
        terms.type = OrderType.MARKET_MAKER_PEG
    elif peg_type != "N":
        peg = _peg(peg_type, "Peg Type")
        if terms.peg is not Peg.NONE and terms.peg is not peg:
            raise Refusal(Reason.PEG, "GEN-6", "the order names two pegs")
        terms.peg = peg
