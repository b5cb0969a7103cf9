"""The `ouch5` port.

An order's client id is its UserRefNum in decimal, followed by `.N` on channel N. Its memo holds what reports echo:
the UserRefNum (4 bytes), ClOrdID (14), the five flags of Enter Order, and the appendage with its length.
"""

from typing import Final, cast

from mypy_extensions import i64

from engine.events import Event, Kind
from engine.orders import Order, Weight
from engine.prices import BUY
from engine.reasons import Liquidity, Reason, Refusal
from engine.terms import TimeInForce
from gateway.buffer import Buffer
from gateway.journal.recorder import Recorder
from gateway.ports.base import Seat
from gateway.ports.codes import CANCELS, REJECTS, SOUP_SIDES, WEIGHTS, Flags, side_code, side_letter
from gateway.ports.order_entry import ANY_GROUP, unknown
from gateway.ports.ouch5_terms import NO_DETAILS, Tags, read_ouch5, strategy_letter
from gateway.ports.soup_orders import Instructions, SoupOrderPort, is_dead_on_arrival, is_redisplay, limit_of
from specs import ouch5
from specs.layout import WireError
from specs.octets import is_at, u32

MAX_APPENDAGE_BYTES: Final = 512
RECENT_INSTRUCTIONS: Final = 8

_NO_TAGS: Final = b"\0\0"
_FLAGS_AT: Final = 18
_CHANNEL_MARKS: Final = [b"%d" % channel for channel in range(256)]
_LIQUIDITY: Final = {"bx": "ARJkmu78eNj1rtqp", "psx": "ARJkmu"}
_ACCEPTED_BYTES: Final = ouch5.ACCEPTED.size
_REPLACED_BYTES: Final = ouch5.REPLACED.size
_EXECUTED_BYTES: Final = ouch5.EXECUTED.size
_CANCELED_BYTES: Final = ouch5.CANCELED.size


class Appended(Instructions):
    """What an order's flags and appendage amount to."""

    def __init__(self, key: bytes) -> None:
        super().__init__(key)
        self.tags: Tags = {}
        self.channel = 0
        self.tail = b""  # the optional appendage of a report
        self.accepted_tags = _NO_TAGS
        self.flags, self.appendage = key[:5], key[5:]


class Ouch5Port(SoupOrderPort):
    def __init__(self, seat: Seat) -> None:
        super().__init__(seat)
        self._flags = Flags(_LIQUIDITY[self.rules])
        self._last_numbers = [self.marks.values.get(mark, 0) for mark in _CHANNEL_MARKS]
        self._used_channels: list[int] = []  # in this turn
        self._recent: list[Appended] = []  # a client uses few, and comparing them beats making a key
        self._request_memo = b""  # of the Replace being handled
        self._replaced_memo = b""  # of the order that it names
        self._modify_tags: Tags | None = None  # of the Modify being handled

    def send_system_event(self, code: bytes) -> None:
        self.soup.send(ouch5.SYSTEM_EVENT.pack(b"S", self.floor.time_of_day_ns(), code))

    # Requests

    def handle(self, message: bytes) -> None:
        kind = message[0] if message else 0
        if kind == 0x4F and len(message) >= 47:
            self._enter(message)
        elif kind == 0x58 and (len(message) == 9 or (len(message) == 11 and message.endswith(_NO_TAGS))):
            self._cancel(message, 0)
        else:
            self._handle_other(message)

    def _handle_other(self, message: bytes) -> None:
        layout = ouch5.INBOUND.layout_of(message)
        assert isinstance(layout, ouch5.Message)
        if layout is ouch5.REPLACE and len(message) >= 40:
            self._replace(message)
            return
        values = layout.decode(message)
        tags: Tags = values.get("tags", {})
        channel: int = tags.get("user_ref_idx", 0)
        if layout is ouch5.CANCEL:
            self._cancel(message, channel)
        elif layout is ouch5.MODIFY:
            self._modify(_client_id(values["user_ref_num"], channel), message[5:6], values["quantity"], tags)
        elif layout is ouch5.QUERY:
            following = min(self._last_number(channel) + 1, 0xFFFFFFFF)
            self.soup.send(ouch5.QUERY_RESPONSE.pack(b"Q", self.floor.time_of_day_ns(), following) + _tail(channel))
        elif self._is_new(values["user_ref_num"], channel):
            self._use(values["user_ref_num"], channel)
            self._act_on_firm(layout, values, tags, channel)

    def known_ids(self, event: Event) -> dict[int, bytes]:
        memo = event.order.memo
        ids = {11: _clordid(memo) or event.order.client_id, 20001: b"%d" % _number(memo)}
        if event.kind is Kind.REPLACED:
            ids[41] = _clordid(self._replaced_memo) or event.former_id
            ids[20007] = event.former_id.split(b".")[0]
        return ids

    def _last_number(self, channel: int) -> int:
        return self._last_numbers[channel]

    def _is_new(self, number: int, channel: int) -> bool:
        last = self._last_number(channel)
        if number <= last:
            text = f"UserRefNum {number} is not above {last}, so it counts as a re-send"
            self.ignore("stale_user_ref_num", text, _client_id(number, channel))
        return number > last

    def _use(self, number: int, channel: int) -> None:
        if not self._used_channels or self._used_channels[-1] != channel:
            self._used_channels.append(channel)
        self._last_numbers[channel] = number

    def record(self, recorder: Recorder) -> None:
        while self._used_channels:
            channel = self._used_channels.pop()
            self.marks.set(_CHANNEL_MARKS[channel], self._last_numbers[channel])
        super().record(recorder)

    def adopt(self, order: Order) -> None:
        """An order carried over from an earlier day keeps its number, so new ones must start above it."""
        super().adopt(order)
        channel = self._instructions_of(order).channel
        if _number(order.memo) > self._last_number(channel):
            self._use(_number(order.memo), channel)
            self.session.touch()

    def retire(self, client_id: bytes, event: Event) -> None:
        """Numbers only rise, so there is nothing to remember."""

    def _instructions_for(self, key: bytes) -> Appended:
        instructions = cast(Appended, self.instructions_for(key))
        if instructions not in self._recent:
            self._recent.append(instructions)
        if len(self._recent) > RECENT_INSTRUCTIONS:
            del self._recent[0]
        return instructions

    def _instructions_in(self, enter: bytes) -> Appended:
        for each in reversed(self._recent):
            if (
                len(enter) == 45 + len(each.appendage)
                and is_at(enter, 26, each.flags)
                and is_at(enter, 45, each.appendage)
            ):
                return each
        return self._instructions_for(enter[26:31] + enter[45 : 48 + MAX_APPENDAGE_BYTES])

    def new_instructions(self, key: bytes) -> Instructions:
        return Appended(key)

    def interpret(self, instructions: Instructions) -> None:
        assert isinstance(instructions, Appended)
        key = instructions.key
        tags = instructions.tags = _read_tags(key[5:])
        instructions.channel = tags.get("user_ref_idx", 0)
        instructions.tail = _tail(instructions.channel)
        _vet_tags(tags, ouch5.ENTER)
        instructions.accepted_tags = _echo(tags, ouch5.ACCEPTED)
        instructions.terms = self.new_terms(tags.get("firm", ""))
        read_ouch5(key[:5].decode("latin-1"), tags, instructions.terms)
        self.finish_terms(instructions.terms)

    def _enter(self, message: bytes) -> None:
        instructions = self._instructions_in(message)
        number = u32(message, 1)
        if not self._is_new(number, instructions.channel):
            return
        self._use(number, instructions.channel)
        limit = limit_of(int(u32(message, 18)) << 32 | int(u32(message, 22)))
        order = Order(self.symbols.find_at(message, 10, 18), BUY, u32(message, 6), limit, instructions.terms)
        order.client_id = _client_id(number, instructions.channel)
        order.memo = b"%b%b%b" % (message[1:5], message[31:45], instructions.key)
        self.enter(order, self.read_side(order, message[5:6]) or instructions.refusal)

    def _replace(self, message: bytes) -> None:
        _, original, number, quantity, price, _, _, _, clordid = ouch5.REPLACE.unpack(message)
        refusal: Refusal | None = None
        tags = _read_tags(message[38:])  # with no readable channel, there is no telling which order is meant
        try:
            _vet_tags(tags, ouch5.REPLACE)
        except Refusal as fault:
            refusal = fault
        channel: int = tags.get("user_ref_idx", 0)
        order = self.find_live(_client_id(original, channel), "Replace")
        if order is None or not self._is_new(number, channel):
            return
        current, self._replaced_memo = self._instructions_of(order), order.memo
        kept = {name: value for name, value in current.tags.items() if name not in ("shares_located", "locate_broker")}
        side = tags.pop("side", "").encode("latin-1") or side_code(order.side, order.marking, b"BSTE")
        flags = message[21:23] + current.key[2:3] + message[23:24] + current.key[4:5]
        instructions = self._instructions_for(flags + ouch5.encode_appendage(kept | tags))
        wanted = Order(order.listing, order.side, quantity, limit_of(price), instructions.terms)
        wanted.client_id = _client_id(number, channel)
        wanted.memo = self._request_memo = b"%b%b%b" % (message[5:9], clordid, instructions.key)
        if self.read_side(wanted, side) is not None or wanted.side != order.side:
            refusal = unknown(Reason.SIDE, "the Side of a Replace", side)
        self.replace_or_cancel(order, wanted, refusal or instructions.refusal)

    def _cancel(self, message: bytes, channel: int) -> None:
        self.cut(_client_id(u32(message, 1), channel), u32(message, 5))

    def _modify(self, client_id: bytes, side: bytes, quantity: int, tags: Tags) -> None:
        self._modify_tags = tags
        self.modify(client_id, side, quantity, False)
        self._modify_tags = None

    def _act_on_firm(self, layout: ouch5.Message, values: Tags, tags: Tags, channel: int) -> None:
        """Mass Cancel, Disable and Enable."""
        head = {"timestamp": self.floor.time_of_day_ns(), "user_ref_num": values["user_ref_num"]}
        try:
            _vet_tags(tags, layout)
            firm = self.firm_of(values["firm"])
            if values["type"] == "C":
                self._mass_cancel(firm, values["symbol"], tags)
                answer = ouch5.MASS_CANCEL_RESPONSE
                head["symbol"] = values["symbol"]
            else:
                self.set_entry(firm, values["type"] == "E")
                answer = ouch5.ENABLE_RESPONSE if values["type"] == "E" else ouch5.DISABLE_RESPONSE
        except Refusal as refusal:
            self.session.notice("debug", "rejected", refusal.why, _client_id(values["user_ref_num"], channel))
            self.soup.send(ouch5.REJECTED.encode(head | {"reason": REJECTS[refusal.reason][1]}) + _tail(channel))
        else:
            self.soup.send(answer.encode(head | {"firm": values["firm"]})[:-2] + _echo(tags, answer))

    def _mass_cancel(self, firm: str, symbol: str, tags: Tags) -> None:
        listing = self.symbols.find(symbol.encode("latin-1")) if symbol else None
        side = tags.get("side", "").encode("latin-1")
        if listing is not None and listing.index < 0:
            raise unknown(Reason.SYMBOL, "Symbol", symbol)
        if side and side not in SOUP_SIDES:
            raise unknown(Reason.SIDE, "Side", side)
        self.purge(firm, listing, SOUP_SIDES.get(side), tags.get("group_id", ANY_GROUP))

    # Reports

    def _instructions_of(self, order: Order) -> Appended:
        memo = order.memo
        for each in reversed(self._recent):
            if len(memo) == _FLAGS_AT + len(each.key) and memo.endswith(each.key):
                return each
        return self._instructions_for(memo[_FLAGS_AT:])

    def tell(self, event: Event) -> None:
        kind, order = event.kind, event.order
        instructions = self._instructions_of(order)
        if kind is Kind.ACCEPTED or kind is Kind.REPLACED:
            self._acknowledge(event, instructions)
        elif kind is Kind.FILLED:
            self._send_executed(event, instructions.tail or _NO_TAGS)
        elif self._modify_tags is not None and order is self.subject and self.is_requested(event):
            self._send_modified(event, _echo(self._modify_tags, ouch5.MODIFIED) if instructions.tail else b"")
        elif kind is Kind.PREVENTED and instructions.tags.get("aiq_strategy") not in NO_DETAILS:
            self._send_aiq_canceled(event, instructions.tail)
        elif kind is Kind.CANCELLED or kind is Kind.REDUCED or kind is Kind.PREVENTED:
            if event.reason is not Reason.IOC or not is_dead_on_arrival(order):
                self._send_canceled(event, instructions.tail)
        elif kind is Kind.REPRICED and event.shown and is_redisplay(event):
            self._send(ouch5.PRIORITY_UPDATE, order.memo, instructions.tail, event.price, b"Y", event.reference)
        elif kind is Kind.REFRESHED or (kind is Kind.REPRICED and event.shown):
            self._send_restated(event, instructions.channel)
        elif kind is Kind.BROKEN:
            self._send(
                ouch5.BROKEN,
                order.memo,
                instructions.tail,
                event.match,
                event.code.encode(),
                _clordid_field(order.memo),
            )
        elif kind is Kind.REJECTED:
            self._send_rejected(order.memo, event.reason, instructions.tail)
        elif kind is Kind.REFUSED and self.spares_order(event):
            self._use(_number(self._request_memo), instructions.channel)
            self._send_rejected(self._request_memo, event.reason, instructions.tail)

    def _send(self, layout: ouch5.Message, memo: bytes, tail: bytes, *fields: int | bytes) -> None:
        """For the rarer reports. `fields` are those after the UserRefNum."""
        self.soup.send(layout.pack(layout.kind.encode(), self.floor.time_of_day_ns(), _number(memo), *fields) + tail)

    def _begin(self, kind: i64, size: int) -> Buffer:
        """For the common reports, which are written straight into the session's output."""
        report = self.soup.begin_packet(size)
        report.byte(kind)
        report.u64(self.floor.time_of_day_ns())
        return report

    def _acknowledge(self, event: Event, instructions: Appended) -> None:
        """Accepted, or Replaced."""
        order, key = event.order, instructions.key
        if event.kind is Kind.ACCEPTED:
            tags = _with_weight(instructions.accepted_tags, event)
            report = self._begin(ord("A"), _ACCEPTED_BYTES + len(tags))
        else:
            self._use(_number(order.memo), instructions.channel)
            tags = _with_weight(_echo(instructions.tags, ouch5.REPLACED), event)
            report = self._begin(ord("U"), _REPLACED_BYTES + len(tags))
            report.u32(int(event.former_id.split(b".")[0]))
        report.copy(order.memo, 0, 4)
        report.byte(side_letter(order.side, order.marking, b"BSTE"))
        report.u32(event.leaves)
        report.text(self.symbols.padded(order.listing))
        report.u64(event.price if event.leaves and event.price else order.limit)
        report.byte(ord("3") if order.terms.time_in_force is TimeInForce.IOC else key[0])  # MQ-2 may shorten it
        report.byte(key[1])
        report.u64(event.reference)
        report.copy(key, 2, 5)
        report.byte(ord("D") if not event.leaves or is_dead_on_arrival(order) else ord("L"))
        report.copy(order.memo, 4, _FLAGS_AT)
        report.text(tags)

    def _send_executed(self, event: Event, tail: bytes) -> None:
        report = self._begin(ord("E"), _EXECUTED_BYTES + len(tail))
        report.copy(event.order.memo, 0, 4)
        report.u32(event.quantity)
        report.u64(event.price)
        report.text(self._flags.of(event))
        report.u64(event.match)
        report.text(tail)

    def _send_canceled(self, event: Event, tail: bytes) -> None:
        report = self._begin(ord("C"), _CANCELED_BYTES + len(tail))
        report.copy(event.order.memo, 0, 4)
        report.u32(event.quantity)
        report.text(CANCELS[event.reason])
        report.text(tail)

    def _send_modified(self, event: Event, tail: bytes) -> None:
        order = event.order
        self._send(ouch5.MODIFIED, order.memo, tail, side_code(order.side, order.marking, b"BSTE"), event.leaves)

    def _send_rejected(self, memo: bytes, reason: Reason, tail: bytes) -> None:
        self._send(ouch5.REJECTED, memo, tail, REJECTS[reason][1], _clordid_field(memo))

    def _send_restated(self, event: Event, channel: int) -> None:
        refreshed = event.kind is Kind.REFRESHED
        tags = {"secondary_reference": event.reference}
        tags |= {"display_quantity": event.quantity} if refreshed else {"display_price": event.shown}
        if channel:
            tags["user_ref_idx"] = channel
        self._send(ouch5.RESTATED, event.order.memo, ouch5.encode_appendage(tags), b"R" if refreshed else b"P")

    def _send_aiq_canceled(self, event: Event, tail: bytes) -> None:
        remover = event.order if event.liquidity is Liquidity.REMOVED else event.contra
        assert remover is not None
        self._send(
            ouch5.AIQ_CANCELED, event.order.memo, tail, event.quantity, b"Q", event.unmatched, event.price,
            self._flags.of(event), strategy_letter(remover.terms),
        )  # fmt: skip


def _client_id(number: int, channel: int) -> bytes:
    return b"%d.%d" % (number, channel) if channel else b"%d" % number


def _clordid_field(memo: bytes) -> bytes:
    return memo[4:_FLAGS_AT]


def _clordid(memo: bytes) -> bytes:
    return _clordid_field(memo).rstrip(b" ")


def _number(memo: bytes) -> int:
    return u32(memo, 0)


def _tail(channel: int) -> bytes:
    """An optional appendage is left out, unless there is a UserRefIdx to echo."""
    return ouch5.encode_appendage({"user_ref_idx": channel}) if channel else b""


def _with_weight(appendage: bytes, event: Event) -> bytes:
    if not event.shown or event.order.weight is Weight.UNKNOWN:
        return appendage
    return b"%b%b\x02\x12%b" % ((len(appendage) + 1).to_bytes(2, "big"), appendage[2:], WEIGHTS[event.order.weight])


def _read_tags(tail: bytes) -> Tags:
    """`tail` is Appendage Length and the appendage."""
    if not len(tail) - 2 == int.from_bytes(tail[:2], "big") <= MAX_APPENDAGE_BYTES:
        raise WireError("Appendage Length does not agree with the message's length, or is far too large")
    return ouch5.decode_appendage(tail[2:])


def _vet_tags(tags: Tags, layout: ouch5.Message) -> None:
    for name in tags:
        if name not in layout.tags:
            raise Refusal(Reason.OTHER, "GEN-7", f"{layout.name} cannot carry the appendage {name}")


def _echo(tags: Tags, layout: ouch5.Message) -> bytes:
    return ouch5.encode_appendage({name: value for name, value in tags.items() if name in layout.tags})
