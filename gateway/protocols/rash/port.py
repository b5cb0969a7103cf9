"""The `rash` port."""

from typing import Final

from engine.events import Event, Kind
from engine.orders import Order
from engine.prices import BUY
from engine.reasons import Reason, Refusal
from engine.terms import TimeInForce
from gateway.day.port import Port, Request
from gateway.protocols.rash import memo
from gateway.protocols.rash.terms import read_digits, read_rash, split_instructions
from gateway.protocols.shared.codes import CANCELS, REJECTS, Flags, side_code
from gateway.protocols.shared.setup import PortSetup
from gateway.protocols.shared.soup_orders import SoupInstructions, SoupOrderPort, accepted_display
from gateway.protocols.shared.tokens import enter_by_token, kind_of, sizes_of, unpadded
from specs.wire import rash
from specs.wire.layout import WireError
from specs.wire.position import Position

_SIZES: Final = sizes_of(rash.INBOUND)
_TOKEN: Final = rash.ENTER.position("token")  # in a Cancel Order too
_SIDE: Final = rash.ENTER.position("side")
_QUANTITY: Final = rash.ENTER.position("quantity")
_SYMBOL: Final = rash.ENTER.position("symbol")
_PRICE: Final = rash.ENTER.position("price")
_INSTRUCTIONS: Final = rash.ENTER.position("time_in_force", "route")
_TERMINAL_ID: Final = rash.ENTER.position("terminal_id")
_CANCEL_QUANTITY: Final = rash.CANCEL.position("quantity")
_TIMESTAMP: Final = rash.EXECUTED.position("timestamp")
_MATCH: Final = rash.EXECUTED.position("match_number")
_REFERENCE: Final = rash.ACCEPTED.position("order_reference")

_LIQUIDITY: Final = {"bx": "ARJkmu78pNj1rtq46XQP", "psx": "ARJkmuVXQB"}
_REJECTS: Final = {reason: codes[0] for reason, codes in REJECTS.items()} | {Reason.DISPLAY: b"D"}
# F and G are PSX's alone.
_CANCELS: Final = {"psx": CANCELS, "bx": {reason: b"Z" if code in b"FG" else code for reason, code in CANCELS.items()}}


class RashPort(SoupOrderPort):
    def __init__(self, setup: PortSetup) -> None:
        super().__init__(setup)
        self._flags = Flags(_LIQUIDITY[self.rules])
        self._letters: bytes = _LIQUIDITY[self.rules].encode()
        self._cancels: dict[Reason, bytes] = _CANCELS[self.rules]

    def send_system_event(self, code: bytes) -> None:
        self._send([b"S", code])

    def _send(self, fields: list[bytes]) -> None:
        self.soup.send(_digits(self.day.time_of_day_ns() // 1_000_000, _TIMESTAMP) + b"".join(fields))

    def handle(self, message: bytes) -> None:
        kind = kind_of(message, _SIZES)
        if kind == b"X":
            self._cancel(message)
        else:
            self._enter(message, kind)

    def _cancel(self, message: bytes) -> None:
        shares = _CANCEL_QUANTITY.of(message)
        if not shares.lstrip(b" ").isdigit():
            raise WireError(f"the Shares of a Cancel Order is not a number: {shares!r}")
        self.cut(unpadded(_TOKEN.of(message)), int(shares))

    def _enter(self, message: bytes, kind: bytes) -> None:
        instructions = self.instructions_for(_INSTRUCTIONS.of(message) + kind + _TERMINAL_ID.after(message))
        quantity, limit, refusal, token = 0, 0, instructions.refusal, _TOKEN.of(message)
        try:
            quantity = read_digits(_QUANTITY.of(message), Reason.QUANTITY, "Shares")
            limit = read_digits(_PRICE.of(message), Reason.PRICE, "Price")
        except Refusal as fault:
            refusal = fault
        order = Order(self.symbols.find(_SYMBOL.of(message)), BUY, quantity, limit, instructions.terms)
        order.memo = token + _TERMINAL_ID.of(message) + instructions.key
        enter_by_token(self, order, token, _SIDE.of(message), refusal)

    def interpret(self, instructions: SoupInstructions) -> None:
        text = split_instructions(instructions.key)
        instructions.draft = self.new_terms(text["firm"].rstrip(" "))
        read_rash(text, instructions.draft)
        self.finish_terms(instructions.draft)

    def tell(self, event: Event, request: Request | None) -> None:
        kind, token = event.kind, memo.TOKEN.of(event.order.memo)
        if kind is Kind.ACCEPTED:
            self._send(self._accepted(event))
        elif kind is Kind.FILLED:
            shares, price = _digits(event.quantity, _QUANTITY), _digits(event.price, _PRICE)
            self._send([b"E", token, shares, price, self._flag(event), _digits(event.match, _MATCH)])
        elif kind is Kind.CANCELLED or kind is Kind.REDUCED or kind is Kind.PREVENTED:
            self._send([b"C", token, _digits(event.quantity, _QUANTITY), self._cancels[event.reason]])
        elif kind is Kind.BROKEN:
            self._send([b"B", token, _digits(event.match, _MATCH), event.code.encode()])
        elif kind is Kind.REJECTED:
            self._send([b"J", token, _REJECTS[event.reason]])

    def _flag(self, fill: Event) -> bytes:
        """A venue has no letter for a fill on an away market with its own code."""
        flag = self._flags.of(fill)
        return flag if flag in self._letters else b"X"

    def _accepted(self, event: Event) -> list[bytes]:
        order, terms, kept = event.order, event.order.terms, event.order.memo
        with_cross = memo.MESSAGE_TYPE.of(kept) == b"Q"
        seconds = 0 if terms.time_in_force is TimeInForce.IOC else int(memo.TIME_IN_FORCE.of(kept))
        # A Max Floor of the order's size asks for no reserve, so no rule has changed it.
        max_floor = int(event.size) if int(memo.MAX_FLOOR.of(kept)) == event.size else terms.display_size
        return [
            b"R" if with_cross else b"A",
            memo.TOKEN.of(kept),
            side_code(order.side, order.marking, b"BSTE"),
            _digits(event.leaves, _QUANTITY),
            self.symbols.padded_as_sent(order.listing),
            _digits(order.limit, _PRICE),
            _digits(seconds, memo.TIME_IN_FORCE),
            terms.firm.encode().ljust(4),
            b"%c" % int(accepted_display(terms, memo.DISPLAY.byte(kept))),
            _digits(event.reference, _REFERENCE),
            _digits(terms.minimum, _QUANTITY),
            _digits(max_floor, _QUANTITY),
            memo.PEGS_AND_DISCRETION.of(kept),
            terms.capacity.encode(),
            memo.RANDOM_RESERVE_AND_ROUTE.of(kept),
            memo.TERMINAL_ID.of(kept),
            memo.ISO_AND_CROSS_TYPE.of(kept) if with_cross else b"",
        ]


def _digits(number: int, field: Position) -> bytes:
    return (b"%d" % number).rjust(field.size, b"0")


def open_port(setup: PortSetup) -> Port:
    return RashPort(setup)
