"""Orders, cancels and replaces over FIX, in any dialect."""

from typing import Final

from mypy_extensions import i64

from engine.events import Event
from engine.orders import Listing, Order
from engine.prices import BUY
from engine.reasons import Reason, Refusal
from gateway.day.port import Request
from gateway.journal.used_ids import UNUSED
from gateway.protocols.shared.codes import FIX_SIDES, set_side
from gateway.protocols.shared.execution_reports import status_of
from gateway.protocols.shared.fix_fields import MAX_MEMO_BYTES, Fields, FixInstructions, FixMemo
from gateway.protocols.shared.fix_reports import FixReports, FixRequest, Target
from gateway.protocols.shared.order_entry import OrderPort, remember, unknown
from gateway.protocols.shared.setup import PortSetup
from gateway.sessions.turn import quoted
from specs.wire.fix import codec
from specs.wire.fix.datatypes import ABSENT, SCALE, UNFIT, ZERO
from specs.wire.fix.message import FixMessage

MAX_ID_BYTES: Final = 64
# After a finished order's ClOrdID among the used ids, the key of its firm. No ClOrdID can hold an SOH.
_FIRM_KEY: Final = b"\x01firm"
_FIRM_BYTES: Final = 4
_SIDE_LETTERS: Final = b"1256"


class FixOrderPort(OrderPort):
    def __init__(self, setup: PortSetup, reports: FixReports, memo: FixMemo) -> None:
        self.fix = reports.session
        super().__init__(setup, self.fix, setup.settings.descriptor.handling)
        self.fix.on_message = self.receive
        self.reports: Final = reports
        self.memo: Final = memo
        self.max_id_bytes = MAX_ID_BYTES
        self._own_firm: Final[str] = setup.settings.firm
        self._entered: dict[bytes, FixInstructions] = {}  # by the message's instructions
        self._amended: dict[bytes, FixInstructions] = {}  # by the order's memo and the replace's instructions

    # A dialect supplies these.

    def interpret(self, fields: Fields, instructions: FixInstructions) -> None:
        """Fills in `instructions`, or raises Refusal."""
        raise NotImplementedError

    def amend(self, current: Fields, requested: Fields) -> Fields:
        """An order's instructions after a replace. Raises Refusal if it changes what it may not."""
        raise NotImplementedError

    def amend_text(self, text: bytes, message: FixMessage) -> bytes:
        """An order's own fields after a replace."""
        return text

    def listing_of(self, message: FixMessage) -> Listing:
        return self.symbols.find(message.symbol)

    def receive_other(self, message: FixMessage) -> None:
        self.fix.reject_unsupported(message)

    # Requests

    def receive(self, message: FixMessage) -> None:
        kind = message.type
        if len(message.client_id) > self.max_id_bytes:
            self.reject_long_id(message)
        elif self.is_used(message.client_id):
            text = f"the ClOrdID {quoted(message.client_id)} was already used today"
            self.ignore("reused_id", text, message.client_id)
        elif kind == b"D":
            self.receive_order(message)
        elif kind == b"F" or kind == b"G":
            self._amend(message)
        else:
            self.receive_other(message)

    def reject_long_id(self, message: FixMessage) -> None:
        self.fix.reject(message, 5, 11, f"ClOrdID (11) holds at most {self.max_id_bytes} characters")

    def receive_order(self, message: FixMessage) -> None:
        instructions = self.instructions_of(message)
        order = self.draft(message, instructions, message.own_fields)
        self.enter(
            order, self.find_fault(message, instructions) or self.find_text_fault(message), FixRequest(order, message)
        )

    def fields_in(self, message: FixMessage) -> Fields:
        """A request's instructions, less the tags that this message does not support on this venue."""
        return codec.fields_of(message.instructions)

    def instructions_of(self, message: FixMessage) -> FixInstructions:
        key = message.instructions
        return self._entered.get(key) or remember(self._entered, key, self._learn(self.fields_in(message)))

    def _learn(self, fields: Fields) -> FixInstructions:
        instructions = FixInstructions(self.memo.kept(fields))
        try:
            if len(instructions.memo) > MAX_MEMO_BYTES:
                instructions.memo = b""
                raise _too_long()
            instructions.memo += self.memo.implied(fields)
            self.interpret(fields, instructions)
        except Refusal as refusal:
            instructions.refusal = refusal
        instructions.terms = instructions.draft.finish()
        return instructions

    def draft(self, message: FixMessage, instructions: FixInstructions, text: bytes) -> Order:
        quantity, price = _or_zero(message.quantity) // SCALE, _or_zero(message.price)
        order = Order(self.listing_of(message), BUY, quantity, price, instructions.terms)
        if len(message.side) == 1:
            set_side(order, message.side[0], _SIDE_LETTERS)
        order.client_id, order.memo = message.client_id, instructions.memo
        if len(text) <= MAX_MEMO_BYTES:
            order.text = text
        return order

    def find_fault(self, message: FixMessage, instructions: FixInstructions) -> Refusal | None:
        if len(message.side) != 1 or message.side[0] not in _SIDE_LETTERS:
            return unknown(Reason.SIDE, "Side (54)", message.side)
        if message.quantity <= ABSENT or message.quantity % SCALE:
            return Refusal(Reason.QUANTITY, "GEN-4", "OrderQty (38) is not a whole number in range")
        if message.price == UNFIT:
            return Refusal(Reason.PRICE, "GEN-3", "Price (44) has more than four decimals, or is far too large")
        if instructions.refusal is None and instructions.needs_price and message.price <= 0:
            return Refusal(Reason.PRICE, "GEN-4", "a limit order needs a Price (44) above zero")
        return instructions.refusal

    def find_text_fault(self, message: FixMessage) -> Refusal | None:
        """Of the fields that the order is to take from this message for its own."""
        return _too_long() if len(message.own_fields) > MAX_MEMO_BYTES else None

    def upgrade(self, order: Order) -> None:
        """Format 1 has an order's own fields in its memo."""
        roles = self.fix.dictionary.roles
        if order.text:
            return
        order.text = b"".join([codec.field_in(order.memo, b"%d=" % tag) for tag in roles.own])
        if order.text:
            fields = [(tag, b"" if tag in roles.own else value) for tag, value in codec.split_fields(order.memo)]
            order.memo = codec.join_fields([(tag, value) for tag, value in fields if value or tag in roles.flags])

    def _amend(self, message: FixMessage) -> None:
        order = self.live.get(message.original_id)
        if message.client_id:
            self.used_ids.set(message.client_id, 0)
        if order is None:
            self.reject_absent(message)
            return
        request, side = FixRequest(order, message), FIX_SIDES.get(message.side)
        # On a replace, sell, short and short exempt are three different sides.
        if side is None or side[0] != order.side or (message.type == b"G" and side[1] is not order.marking):
            self.refuse(request, Refusal(Reason.SIDE, "GEN-7", "Side (54) is not the order's"))
        elif self.listing_of(message).index != order.listing.index:
            self.refuse(request, Refusal(Reason.SYMBOL, "GEN-7", "the symbol is not the order's"))
        elif message.type == b"F":
            self.cancel(order, Reason.USER, "", request)
        else:
            self.receive_replace(request)

    def receive_replace(self, request: FixRequest) -> None:
        order, message = request.order, request.message
        key = order.memo + message.instructions
        instructions = self._amended.get(key)
        if instructions is None:
            try:
                fields = self.amend(codec.fields_of(order.memo), self.fields_in(message))
            except Refusal as refusal:
                self.refuse(request, refusal)
                return
            instructions = remember(self._amended, key, self._learn(fields))
        wanted = self.draft(message, instructions, self.amend_text(order.text, message))
        if wanted.quantity > 0:
            wanted.quantity += order.prevented  # FIX restated the order without these shares
        fault = self.find_fault(message, instructions)
        is_same_text = wanted.text == order.text
        self.replace(request, wanted, fault if is_same_text else fault or self.find_text_fault(message), is_same_text)

    def reject_absent(self, message: FixMessage) -> None:
        outcome = max(0, int(self.used_ids.get(message.original_id)))
        if outcome:
            firm = self._firm_of_finished(message.original_id)
            self.reports.reject_absent(message, Target(outcome // 10, b"%d" % (outcome % 10), firm))
        else:
            self.reports.reject_absent(message, Target(0, b"8", self.fields_in(message).get(109, b"")))
        text = "came too late" if outcome else "names no live order by its latest ClOrdID"
        self.session.notice("debug", "cancel_rejected", f"{quoted(message.client_id)} {text}", message.original_id)

    def retire(self, client_id: bytes, event: Event) -> None:
        """Keeps the OrderID, with the last OrdStatus as a final digit, for a cancel that comes too late."""
        is_latest_id = client_id == event.order.client_id
        self.used_ids.set(client_id, event.order.id * 10 + status_of(event)[0] - ZERO if is_latest_id else i64(0))
        firm = event.order.terms.firm
        if is_latest_id and firm and firm != self._own_firm:
            self.used_ids.set(client_id + _FIRM_KEY, int.from_bytes(firm.encode()))

    def _firm_of_finished(self, client_id: bytes) -> bytes:
        number = int(self.used_ids.get(client_id + _FIRM_KEY))
        return self._own_firm.encode() if number == UNUSED else number.to_bytes(_FIRM_BYTES).lstrip(b"\0")

    def tell(self, event: Event, request: Request | None) -> None:
        self.reports.tell(event, request if isinstance(request, FixRequest) else None)


def _too_long() -> Refusal:
    return Refusal(Reason.OTHER, "GEN-7", f"its instructions take more than {MAX_MEMO_BYTES} bytes")


def _or_zero(number: i64) -> i64:
    if number > ABSENT:
        return number
    return 0
