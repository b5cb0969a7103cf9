"""The `ouch5` port."""

from typing import Final, cast

from engine.events import Event, Kind
from engine.orders import Order
from engine.prices import BUY
from engine.reasons import Reason, Refusal
from gateway.day.port import Port, Request
from gateway.journal.recorder import Recorder
from gateway.protocols.ouch5 import memo
from gateway.protocols.ouch5.appendages import ReplaceAppendage, has_its_length, read_tags, vet_tags
from gateway.protocols.ouch5.memo import numbered_id
from gateway.protocols.ouch5.reports import NO_TAGS, Ouch5Instructions, Ouch5Reports, echo_of
from gateway.protocols.ouch5.terms import NO_DETAILS, Tags, read_ouch5
from gateway.protocols.shared.codes import REJECTS, SOUP_SIDES, side_code
from gateway.protocols.shared.order_entry import ANY_GROUP, remember, unknown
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
    read_side,
)
from specs.wire import ouch5
from specs.wire.speed.in_place import is_at

RECENT_INSTRUCTIONS: Final = 8


_NUMBER: Final = ouch5.ENTER.position("user_ref_num")  # in a Cancel Order too
_SIDE: Final = ouch5.ENTER.position("side")
_QUANTITY: Final = ouch5.ENTER.position("quantity")
_SYMBOL: Final = ouch5.ENTER.position("symbol")
_PRICE: Final = ouch5.ENTER.position("price")
_FLAGS: Final = ouch5.ENTER.position("time_in_force", "cross_type")
_CLORDID: Final = ouch5.ENTER.position("clordid")  # the appendage follows
_NEW_NUMBER: Final = ouch5.REPLACE.position("user_ref_num")
_OLD_NUMBER: Final = ouch5.REPLACE.position("orig_user_ref_num")
_NEW_QUANTITY: Final = ouch5.REPLACE.position("quantity")
_NEW_PRICE: Final = ouch5.REPLACE.position("price")
_NEW_FLAGS: Final = ouch5.REPLACE.position("time_in_force", "iso")
_FLAGS_REPLACED: Final = memo.FLAGS.overlay(ouch5.REPLACE, "time_in_force", "display", "iso")
_NEW_CLORDID: Final = ouch5.REPLACE.position("clordid")  # the appendage follows
_CANCEL_QUANTITY: Final = ouch5.CANCEL.position("quantity")  # the appendage may follow
_MODIFY_SIDE: Final = ouch5.MODIFY.position("side")
_LENGTH_BYTES: Final = len(NO_TAGS)
# Stands for any appendage of the wrong length, so that stray bytes never pass for the last part of a memo.
_WRONG_LENGTH: Final = b"\xff\xff"
_CHANNEL_KEYS: Final = [b"%d" % channel for channel in range(256)]


class _Amended:
    """An order's instructions after a Replace."""

    def __init__(self, instructions: Ouch5Instructions, entered: bytes) -> None:
        self.instructions: Final = instructions
        self.memo_end: Final = instructions.key + (b"" if instructions.appendage == entered else entered)


class Ouch5Port(SoupOrderPort):
    def __init__(self, setup: PortSetup) -> None:
        super().__init__(setup)
        self._reports: Final = Ouch5Reports(self)
        self._last_numbers = [self.saved.values.get(key, 0) for key in _CHANNEL_KEYS]
        self._used_channels: list[int] = []  # in this turn
        # A client uses few sets of instructions, and comparing bytes with each is faster than a look-up in a dict.
        self._recent: list[Ouch5Instructions] = []
        self._replace_appendages: dict[bytes, ReplaceAppendage] = {}
        self._amended: dict[bytes, _Amended] = {}  # by the instructions of the Replace and of the order

    def send_system_event(self, code: bytes) -> None:
        self.soup.send(ouch5.SYSTEM_EVENT.pack(b"S", self.day.time_of_day_ns(), code))

    # Requests

    def handle(self, message: bytes) -> None:
        kind = message[0] if message else 0
        if kind == ord("O") and len(message) >= _CLORDID.end + _LENGTH_BYTES:
            self._enter(message)
        elif kind == ord("X") and _is_plain_cancel(message):
            self._cancel(message, 0)
        elif kind == ord("U") and len(message) >= _NEW_CLORDID.end + _LENGTH_BYTES:
            self._replace(message)
        else:
            self._handle_other(message)

    def _handle_other(self, message: bytes) -> None:
        layout = ouch5.INBOUND.layout_of(message)
        assert isinstance(layout, ouch5.AppendageLayout)
        values = layout.decode(message)
        tags: Tags = values.get("tags", {})
        channel: int = tags.get("user_ref_idx", 0)
        if layout is ouch5.CANCEL:
            self._cancel(message, channel)
        elif layout is ouch5.MODIFY:
            client_id, echo = numbered_id(values["user_ref_num"], channel), echo_of(tags, ouch5.MODIFIED)
            self.modify(client_id, _MODIFY_SIDE.of(message), values["quantity"], False, echo)
        elif layout is ouch5.QUERY:
            following = min(self._last_number(channel) + 1, 0xFFFFFFFF)
            self.soup.send(ouch5.QUERY_RESPONSE.pack(b"Q", self.day.time_of_day_ns(), following) + _tail(channel))
        elif self._check_number(values["user_ref_num"], channel):
            self._use(values["user_ref_num"], channel)
            self._act_on_firm(layout, values, tags, channel)

    def clordid_of(self, client_id: bytes, order_memo: bytes) -> bytes:
        return memo.clordid_of(order_memo) or client_id

    def user_ref_num_of(self, client_id: bytes) -> bytes:
        return memo.number_in(client_id)

    def _last_number(self, channel: int) -> int:
        return self._last_numbers[channel]

    def _check_number(self, number: int, channel: int) -> bool:
        """True if it is new. Otherwise the request is ignored, and the log says so."""
        last = self._last_number(channel)
        if number <= last:
            text = f"UserRefNum {number} is not above {last}, so it counts as a re-send"
            self.ignore("stale_user_ref_num", text, numbered_id(number, channel))
        return number > last

    def _use(self, number: int, channel: int) -> None:
        if not self._used_channels or self._used_channels[-1] != channel:
            self._used_channels.append(channel)
        self._last_numbers[channel] = number

    def record(self, recorder: Recorder) -> None:
        while self._used_channels:
            channel = self._used_channels.pop()
            self.saved.set(_CHANNEL_KEYS[channel], self._last_numbers[channel])
        super().record(recorder)

    def adopt(self, order: Order) -> None:
        """An order carried over from an earlier day keeps its number, so new ones must start above it."""
        super().adopt(order)
        channel = self._instructions_of(order).channel
        if _number_of(order) > self._last_number(channel):
            self._use(_number_of(order), channel)
            self.session.touch()

    def retire(self, client_id: bytes, event: Event) -> None:
        """Numbers only rise, so there is nothing to remember."""

    def _instructions_for(self, key: bytes) -> Ouch5Instructions:
        instructions = cast(Ouch5Instructions, self.instructions_for(key))
        if instructions not in self._recent:
            self._recent.append(instructions)
        if len(self._recent) > RECENT_INSTRUCTIONS:
            del self._recent[0]
        return instructions

    def _instructions_in(self, enter: bytes) -> Ouch5Instructions:
        for each in reversed(self._recent):
            fits = len(enter) == _CLORDID.end + len(each.appendage)
            if fits and is_at(enter, _FLAGS.start, each.flags) and is_at(enter, _CLORDID.end, each.appendage):
                return each
        appendage = _CLORDID.after(enter)
        return self._instructions_for(_FLAGS.of(enter) + (appendage if has_its_length(appendage) else _WRONG_LENGTH))

    def new_instructions(self, key: bytes) -> SoupInstructions:
        return Ouch5Instructions(key)

    def interpret(self, instructions: SoupInstructions) -> None:
        assert isinstance(instructions, Ouch5Instructions)
        tags = instructions.tags = read_tags(instructions.appendage)
        instructions.channel = tags.get("user_ref_idx", 0)
        instructions.tail = _tail(instructions.channel)
        instructions.replaced_tags = echo_of(tags, ouch5.REPLACED)
        vet_tags(tags, ouch5.ENTER)
        instructions.accepted_tags = echo_of(tags, ouch5.ACCEPTED)
        instructions.draft = self.new_terms(tags.get("firm", ""))
        read_ouch5(memo.FLAGS.split(instructions.flags), tags, instructions.draft)
        self.finish_terms(instructions.draft)

    def _enter(self, message: bytes) -> None:
        instructions = self._instructions_in(message)
        number = _NUMBER.u32_be(message)
        if not self._check_number(number, instructions.channel):
            return
        self._use(number, instructions.channel)
        listing = self.symbols.find(_SYMBOL.of(message))
        order = Order(listing, BUY, _QUANTITY.u32_be(message), limit_of(_PRICE.u64_be(message)), instructions.terms)
        order.client_id = numbered_id(number, instructions.channel)
        order.memo = b"%b%b%b" % (_NUMBER.of(message), _CLORDID.of(message), instructions.key)
        self.enter(order, read_side(order, _SIDE.of(message)) or instructions.refusal)

    def _replace(self, message: bytes) -> None:
        tail = _NEW_CLORDID.after(message)
        appendage = self._replace_appendages.get(tail) or remember(
            self._replace_appendages, tail, ReplaceAppendage(tail)
        )
        number, channel = _NEW_NUMBER.u32_be(message), appendage.channel
        order = self.find_live(numbered_id(_OLD_NUMBER.u32_be(message), channel), "Replace")
        if order is None or not self._check_number(number, channel):
            return
        key = b"%b%b%b" % (_NEW_FLAGS.of(message), tail, memo.CLORDID.after(order.memo))
        amended = self._amended.get(key) or remember(self._amended, key, self._amend(order, message, appendage))
        limit = limit_of(_NEW_PRICE.u64_be(message))
        wanted = Order(order.listing, order.side, _NEW_QUANTITY.u32_be(message), limit, amended.instructions.terms)
        wanted.client_id = numbered_id(number, channel)
        wanted.memo = b"%b%b%b" % (_NEW_NUMBER.of(message), _NEW_CLORDID.of(message), amended.memo_end)
        side, refusal = appendage.side or side_code(order.side, order.marking, b"BSTE"), appendage.refusal
        if read_side(wanted, side) is not None or wanted.side != order.side:
            refusal = unknown(Reason.SIDE, "the Side of a Replace", side)
        self.replace_or_cancel(order, wanted, refusal or amended.instructions.refusal)

    def _amend(self, order: Order, message: bytes, appendage: ReplaceAppendage) -> _Amended:
        entered = memo.entered_appendage(order.memo)
        flags = _FLAGS_REPLACED.apply(message, self._instructions_of(order).flags)
        return _Amended(self._instructions_for(flags + appendage.over(entered)), entered)

    def _cancel(self, message: bytes, channel: int) -> None:
        self.cut(numbered_id(_NUMBER.u32_be(message), channel), _CANCEL_QUANTITY.u32_be(message))

    def _act_on_firm(self, layout: ouch5.AppendageLayout, values: Tags, tags: Tags, channel: int) -> None:
        """Mass Cancel, Disable and Enable."""
        head = {"timestamp": self.day.time_of_day_ns(), "user_ref_num": values["user_ref_num"]}
        try:
            vet_tags(tags, layout)
            firm = self.firm_of(values["firm"])
            if values["type"] == "C":
                self._mass_cancel(firm, values["symbol"], tags)
                answer = ouch5.MASS_CANCEL_RESPONSE
                head["symbol"] = values["symbol"]
            else:
                self.set_entry(firm, values["type"] == "E")
                answer = ouch5.ENABLE_RESPONSE if values["type"] == "E" else ouch5.DISABLE_RESPONSE
        except Refusal as refusal:
            self.session.notice("debug", "rejected", refusal.why, numbered_id(values["user_ref_num"], channel))
            self.soup.send(ouch5.REJECTED.encode(head | {"reason": REJECTS[refusal.reason][1]}) + _tail(channel))
        else:
            response = answer.encode(head | {"firm": values["firm"]}).removesuffix(NO_TAGS) + echo_of(tags, answer)
            self.day.answer_after_cancels(self, response)

    def answer_mass_cancel(self, answer: bytes) -> None:
        self.soup.send(answer)

    def _mass_cancel(self, firm: str, symbol: str, tags: Tags) -> None:
        listing = self.symbols.find(symbol.encode("latin-1")) if symbol else None
        side = tags.get("side", "").encode("latin-1")
        if listing is not None and listing.index < 0:
            raise unknown(Reason.SYMBOL, "Symbol", symbol)
        if side and side not in SOUP_SIDES:
            raise unknown(Reason.SIDE, "Side", side)
        self.purge(firm, listing, SOUP_SIDES.get(side), tags.get("group_id", ANY_GROUP))

    # Reports

    def _instructions_of(self, order: Order) -> Ouch5Instructions:
        for each in reversed(self._recent):
            if len(order.memo) == memo.CLORDID.end + len(each.key) and order.memo.endswith(each.key):
                return each
        return self._instructions_for(memo.instructions_in(order.memo))

    def tell(self, event: Event, request: Request | None) -> None:
        kind, order, reports = event.kind, event.order, self._reports
        instructions = self._instructions_of(order)
        if kind is Kind.ACCEPTED:
            reports.acknowledge(event, instructions)
        elif kind is Kind.REPLACED:
            self._use(_number_of(order), instructions.channel)
            reports.acknowledge(event, instructions)
        elif kind is Kind.FILLED:
            reports.send_executed(event, instructions.tail or NO_TAGS)
        elif isinstance(request, ModifyRequest) and is_requested_cut(event):
            reports.send_modified(event, request.appendage if instructions.tail else b"")
        elif kind is Kind.PREVENTED and instructions.tags.get("aiq_strategy") not in NO_DETAILS:
            reports.send_aiq_canceled(event, instructions.tail)
        elif kind is Kind.CANCELLED or kind is Kind.REDUCED or kind is Kind.PREVENTED:
            if event.reason is not Reason.IOC or not is_dead_on_arrival(order):
                reports.send_canceled(event, instructions.tail)
        elif kind is Kind.REPRICED and event.shown and is_redisplay(event):
            reports.send_priority_update(event, instructions.tail)
        elif kind is Kind.REFRESHED or (kind is Kind.REPRICED and event.shown):
            reports.send_restated(event, instructions.channel)
        elif kind is Kind.BROKEN:
            reports.send_broken(event, instructions.tail)
        elif kind is Kind.REJECTED:
            reports.send_rejected(order, event.reason, instructions.tail)
        elif kind is Kind.REFUSED and isinstance(request, ReplaceRequest) and is_untimely(event.reason):
            self._use(_number_of(request.wanted), instructions.channel)
            reports.send_rejected(request.wanted, event.reason, instructions.tail)


def _number_of(order: Order) -> int:
    return memo.USER_REF_NUM.u32_be(order.memo)


def _is_plain_cancel(message: bytes) -> bool:
    """Whether it has no appendage, or an empty one."""
    end = _CANCEL_QUANTITY.end
    return len(message) == end or (len(message) == end + _LENGTH_BYTES and message.endswith(NO_TAGS))


def _tail(channel: int) -> bytes:
    """An optional appendage is left out, unless there is a UserRefIdx to echo."""
    return ouch5.encode_appendage({"user_ref_idx": channel}) if channel else b""


def open_port(setup: PortSetup) -> Port:
    return Ouch5Port(setup)
