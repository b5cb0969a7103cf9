"""Orders, cancels and replaces over FIX, in any dialect."""

from typing import Final

from mypy_extensions import i64

from engine.events import Event, Kind
from engine.orders import Listing, Order
from engine.prices import BUY
from engine.reasons import Reason, Refusal
from engine.terms import Terms
from gateway.day.trading_day import PortSetup
from gateway.protocols.shared.codes import FIX_SIDES, set_side
from gateway.protocols.shared.order_entry import MAX_INSTRUCTIONS, OrderPort, unknown
from gateway.sessions.session import quoted
from specs.wire.fix import codec
from specs.wire.fix.codec import FixMessage
from specs.wire.fix.datatypes import ABSENT, SCALE, UNFIT, ZERO, Timestamps, format_decimal, parse_decimal
from specs.wire.fix.dictionary import Dictionary

Fields = dict[int, bytes]

CANCEL: Final = b"1"
REPLACE: Final = b"2"
TOO_LATE: Final = b"0"
UNKNOWN_ORDER: Final = b"1"
BROKER_OPTION: Final = b"2"
MAX_ID_BYTES: Final = 64
MAX_ECHO_BYTES: Final = 1024


class FixInstructions:
    """What a dialect makes of the tags that a client repeats from order to order."""

    def __init__(self, echo: bytes) -> None:
        self.echo = echo  # the tags that reports repeat; an order keeps them as its memo
        self.terms = Terms()
        self.refusal: Refusal | None = None
        self.needs_price = True
        self.located = False
        self.is_market = False
        self.fill_or_kill = False
        self.has_discretion = False  # up to Price (44)
        self.display_price = 0


class FixOrderPort(OrderPort):
    def __init__(self, setup: PortSetup, dictionary: Dictionary, echoed: tuple[int, ...]) -> None:
        self.fix = setup.fix_session(dictionary)
        super().__init__(setup, self.fix)
        self.fix.on_message = self.receive
        self.request: FixMessage | None = None  # the message being handled
        self.subject: Order | None = None  # the order that it cancels or replaces
        self.max_id_bytes = MAX_ID_BYTES
        self._echoed = echoed
        self._by_rest: dict[bytes, FixInstructions] = {}
        self._by_echo: dict[bytes, FixInstructions] = {}
        self._timestamps = Timestamps()

    # A dialect supplies these.

    def interpret(self, fields: Fields, instructions: FixInstructions) -> None:
        """Fills in `instructions`, or raises Refusal."""
        raise NotImplementedError

    def amend(self, current: Fields, requested: Fields) -> Fields:
        """An order's instructions after a replace. Raises Refusal if it changes what it may not."""
        raise NotImplementedError

    def listing_of(self, message: FixMessage) -> Listing:
        return self.symbols.find(message.symbol)

    def receive_other(self, message: FixMessage) -> None:
        self.fix.reject_unsupported(message)

    def refusal_tags(self, reason: Reason) -> bytes:
        raise NotImplementedError

    def absence_tags(self, code: bytes, status: bytes) -> bytes:
        """What a cancel reject says of an order that is finished or unknown."""
        return b"58=Too late to cancel\x01" if code == TOO_LATE else b"58=Unknown order\x01"

    # Requests

    def receive(self, message: FixMessage) -> None:
        kind = message.type
        self.request = message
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
        self.request = self.subject = None

    def reject_long_id(self, message: FixMessage) -> None:
        self.fix.reject(message, 5, 11, f"ClOrdID (11) holds at most {self.max_id_bytes} characters")

    def receive_order(self, message: FixMessage) -> None:
        instructions = self.instructions_of(message)
        order = self.draft(message, instructions)
        self.enter(order, self.find_fault(message, instructions))

    def instructions_of(self, message: FixMessage) -> FixInstructions:
        instructions = self._by_rest.get(message.rest)
        if instructions is None:
            instructions = self._learn(dict(codec.split_fields(message.rest)))
            if len(message.rest) <= MAX_ECHO_BYTES:
                self._by_rest[message.rest] = instructions
        return instructions

    def _learn(self, fields: Fields) -> FixInstructions:
        if len(self._by_rest) + len(self._by_echo) > MAX_INSTRUCTIONS:
            self._by_rest.clear()
            self._by_echo.clear()
        instructions = FixInstructions(codec.join_fields([(tag, fields[tag]) for tag in self._echoed if tag in fields]))
        try:
            if len(instructions.echo) > MAX_ECHO_BYTES:
                instructions.echo = b""
                raise Refusal(Reason.OTHER, "GEN-7", f"its instructions take more than {MAX_ECHO_BYTES} bytes")
            self.interpret(fields, instructions)
        except Refusal as refusal:
            instructions.refusal = refusal
        return instructions

    def draft(self, message: FixMessage, instructions: FixInstructions) -> Order:
        quantity, price = _or_zero(message.quantity) // SCALE, _or_zero(message.price)
        order = Order(self.listing_of(message), BUY, quantity, price, instructions.terms)
        if len(message.side) == 1:
            set_side(order, message.side[0], b"1256")
        order.client_id, order.memo = message.client_id, instructions.echo
        return order

    def find_fault(self, message: FixMessage, instructions: FixInstructions) -> Refusal | None:
        if message.side not in FIX_SIDES:
            return unknown(Reason.SIDE, "Side (54)", message.side)
        if message.quantity <= ABSENT or message.quantity % SCALE:
            return Refusal(Reason.QUANTITY, "GEN-4", "OrderQty (38) is not a whole number in range")
        if message.price == UNFIT:
            return Refusal(Reason.PRICE, "GEN-3", "Price (44) has more than four decimals, or is far too large")
        if instructions.refusal is None and instructions.needs_price and message.price <= 0:
            return Refusal(Reason.PRICE, "GEN-4", "a limit order needs a Price (44) above zero")
        return instructions.refusal

    def _amend(self, message: FixMessage) -> None:
        order = self.subject = self.live.get(message.original_id)
        if message.client_id:
            self.used_ids.set(message.client_id, 0)
        if order is None:
            self.reject_absent(message)
            return
        side = FIX_SIDES.get(message.side)
        if side is None or side[0] != order.side:
            self.refuse(order, Refusal(Reason.SIDE, "GEN-7", "Side (54) is not the order's"))
        elif self.listing_of(message) is not order.listing:
            self.refuse(order, Refusal(Reason.SYMBOL, "GEN-7", "the symbol is not the order's"))
        elif message.type == b"F":
            self.cancel(order)
        else:
            self.receive_replace(message, order)

    def refuse(self, order: Order, refusal: Refusal) -> None:
        self.replace(order, order, refusal, False)

    def receive_replace(self, message: FixMessage, order: Order) -> None:
        key = order.memo + message.rest
        instructions = self._by_echo.get(key)
        if instructions is None:
            try:
                fields = self.amend(dict(codec.split_fields(order.memo)), dict(codec.split_fields(message.rest)))
            except Refusal as refusal:
                self.refuse(order, refusal)
                return
            instructions = self._by_echo[key] = self._learn(fields)
        wanted = self.draft(message, instructions)
        if wanted.quantity > 0:
            wanted.quantity += order.prevented  # FIX restated the order without these shares
        self.replace(order, wanted, self.find_fault(message, instructions), True)

    def reject_absent(self, message: FixMessage) -> None:
        outcome = max(0, int(self.used_ids.get(message.original_id)))
        code, status = (TOO_LATE, b"%d" % (outcome % 10)) if outcome else (UNKNOWN_ORDER, b"8")
        self.reject_cancel(message, outcome // 10, status, code, self.absence_tags(code, status))
        text = "came too late" if outcome else "names no live order by its latest ClOrdID"
        self.session.notice("debug", "cancel_rejected", f"{quoted(message.client_id)} {text}", message.original_id)

    def reject_cancel(self, message: FixMessage, order_id: int, status: bytes, code: bytes, tags: bytes) -> None:
        self.fix.send(
            b"9",
            b"37=%b\x0111=%b\x0141=%b\x0139=%b\x01102=%b\x01434=%b\x01%b"
            % (
                b"%d" % order_id if order_id else b"Unknown", message.client_id, message.original_id, status, code,
                CANCEL if message.type == b"F" else REPLACE, tags,
            ),
        )  # fmt: skip

    def retire(self, client_id: bytes, event: Event) -> None:
        """Keeps the OrderID and the last status, for a cancel that comes too late."""
        last_word = client_id == event.order.client_id
        self.used_ids.set(client_id, event.order.id * 10 + status_of(event)[0] - ZERO if last_word else i64(0))

    # Reports

    def tell_refused(self, event: Event) -> None:
        assert self.request is not None
        self.reject_cancel(
            self.request, event.order.id, status_of(event), BROKER_OPTION, self.refusal_tags(event.reason)
        )

    def ids_of(self, event: Event) -> tuple[bytes, bytes]:
        """The value of ClOrdID (11), and the whole field OrigClOrdID (41) if the report has it."""
        order, request = event.order, self.request
        if event.kind is Kind.REPLACED:
            return order.client_id, b"41=%b\x01" % event.former_id
        if request is not None and order is self.subject and event.reason is Reason.USER:
            return request.client_id or order.client_id, b"41=%b\x01" % order.client_id
        return order.client_id, b""

    def as_sent(self, tags: tuple[int, ...]) -> bytes:
        """A reject repeats what the client wrote, since it may not be a value that an order can hold."""
        assert self.request is not None
        fields = dict(codec.split_fields(self.request.frame))
        return codec.join_fields([(tag, fields[tag]) for tag in tags if tag in fields])

    def transact_time(self) -> bytes:
        return self._timestamps.format(self.day.utc_ns())


def _or_zero(number: i64) -> i64:
    if number > ABSENT:
        return number
    return 0


def status_of(event: Event) -> bytes:
    """OrdStatus (39)."""
    kind = event.kind
    if kind is Kind.REJECTED:
        return b"8"
    if not event.leaves:
        return b"2" if kind is Kind.FILLED or kind is Kind.REPLACED else b"4"
    if event.executed:
        return b"1"
    return b"5" if kind is Kind.REPLACED else b"0"


def exec_type_of(event: Event) -> bytes:
    """ExecType (150)."""
    kind = event.kind
    if kind is Kind.REPLACED:
        return b"5"
    if kind is Kind.ACCEPTED or kind is Kind.FILLED or kind is Kind.BROKEN or not event.leaves:
        return status_of(event)
    return b"D"


def exec_id_parts(event: Event) -> tuple[bytes, int]:
    """A fill carries its match number, as the other side's does."""
    return (b"", int(event.match)) if event.kind is Kind.FILLED else (b"E", int(event.number))


def exec_id_of(event: Event) -> bytes:
    letter, number = exec_id_parts(event)
    return b"%b%d" % (letter, number)


def average_price(event: Event) -> bytes:
    """AvgPx (6), to eight decimals where it has no exact form."""
    if not event.executed:
        return b"0"
    if event.notional % event.executed == 0:
        return format_decimal(event.notional // event.executed)
    notional, executed = int(event.notional), int(event.executed)  # the product can outgrow 64 bits
    fine = (2 * notional * SCALE + executed) // (2 * executed)
    return b"%d.%b" % (fine // 10**8, (b"%d" % (10**8 + fine % 10**8))[1:].rstrip(b"0") or b"0")


def decimal_of(fields: Fields, tag: int, reason: Reason) -> int:
    """A price, or 0 if the tag is absent."""
    value = fields.get(tag, b"0")
    number = int(parse_decimal(value, 0, len(value)))
    if number <= ABSENT:
        raise unknown(reason, f"tag {tag}", value)
    return number


def whole_of(fields: Fields, tag: int, reason: Reason) -> int:
    number = decimal_of(fields, tag, reason)
    if number < 0 or number % SCALE:
        raise unknown(reason, f"tag {tag}", fields[tag])
    return number // SCALE


def text_of(fields: Fields, tag: int, default: str = "") -> str:
    return fields[tag].decode("latin-1") if tag in fields else default
