"""The `ouch5` port. An order's client id is its UserRefNum in decimal, followed by `.N` on channel N."""

from typing import Final, cast

from engine.events import Event, Kind
from engine.orders import Order
from engine.prices import BUY
from engine.reasons import Reason, Refusal
from gateway.day.trading_day import PortSetup
from gateway.journal.recorder import Recorder
from gateway.protocols.ouch5.reports import FLAGS_AT, NO_TAGS, Appended, Reports, clordid_of, echo_of, number_of
from gateway.protocols.ouch5.terms import NO_DETAILS, Tags, read_ouch5
from gateway.protocols.shared.codes import REJECTS, SOUP_SIDES, side_code
from gateway.protocols.shared.order_entry import ANY_GROUP, unknown
from gateway.protocols.shared.soup_orders import (
    SoupInstructions,
    SoupOrderPort,
    is_dead_on_arrival,
    is_redisplay,
    limit_of,
)
from specs.wire import ouch5
from specs.wire.layout import WireError
from specs.wire.speed.in_place import is_at, u32_be

MAX_APPENDAGE_BYTES: Final = 512
RECENT_INSTRUCTIONS: Final = 8

_ENTER_FLAGS_AT: Final = 26
_ENTER_APPENDAGE_AT: Final = 45
_CHANNEL_KEYS: Final = [b"%d" % channel for channel in range(256)]


class Ouch5Port(SoupOrderPort):
    def __init__(self, setup: PortSetup) -> None:
        super().__init__(setup)
        self._reports: Final = Reports(self)
        self._last_numbers = [self.saved.values.get(key, 0) for key in _CHANNEL_KEYS]
        self._used_channels: list[int] = []  # in this turn
        self._recent: list[Appended] = []  # a client uses few, and comparing them beats making a key
        self._request_memo = b""  # of the Replace being handled
        self._replaced_memo = b""  # of the order that it names
        self._modify_tags: Tags | None = None  # of the Modify being handled

    def send_system_event(self, code: bytes) -> None:
        self.soup.send(ouch5.SYSTEM_EVENT.pack(b"S", self.day.time_of_day_ns(), code))

    # Requests

    def handle(self, message: bytes) -> None:
        kind = message[0] if message else 0
        if kind == 0x4F and len(message) >= 47:
            self._enter(message)
        elif kind == 0x58 and (len(message) == 9 or (len(message) == 11 and message.endswith(NO_TAGS))):
            self._cancel(message, 0)
        else:
            self._handle_other(message)

    def _handle_other(self, message: bytes) -> None:
        layout = ouch5.INBOUND.layout_of(message)
        assert isinstance(layout, ouch5.AppendageLayout)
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
            self.soup.send(ouch5.QUERY_RESPONSE.pack(b"Q", self.day.time_of_day_ns(), following) + _tail(channel))
        elif self._is_new(values["user_ref_num"], channel):
            self._use(values["user_ref_num"], channel)
            self._act_on_firm(layout, values, tags, channel)

    def known_ids(self, event: Event) -> dict[int, bytes]:
        memo = event.order.memo
        ids = {11: clordid_of(memo) or event.order.client_id, 20001: b"%d" % number_of(memo)}
        if event.kind is Kind.REPLACED:
            ids[41] = clordid_of(self._replaced_memo) or event.former_id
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
            self.saved.set(_CHANNEL_KEYS[channel], self._last_numbers[channel])
        super().record(recorder)

    def adopt(self, order: Order) -> None:
        """An order carried over from an earlier day keeps its number, so new ones must start above it."""
        super().adopt(order)
        channel = self._instructions_of(order).channel
        if number_of(order.memo) > self._last_number(channel):
            self._use(number_of(order.memo), channel)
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
            fits = len(enter) == _ENTER_APPENDAGE_AT + len(each.appendage)
            if fits and is_at(enter, _ENTER_FLAGS_AT, each.flags) and is_at(enter, _ENTER_APPENDAGE_AT, each.appendage):
                return each
        # One byte more than an appendage may have, so that a longer one is refused.
        appendage = enter[_ENTER_APPENDAGE_AT : _ENTER_APPENDAGE_AT + len(NO_TAGS) + MAX_APPENDAGE_BYTES + 1]
        return self._instructions_for(enter[_ENTER_FLAGS_AT : _ENTER_FLAGS_AT + 5] + appendage)

    def new_instructions(self, key: bytes) -> SoupInstructions:
        return Appended(key)

    def interpret(self, instructions: SoupInstructions) -> None:
        assert isinstance(instructions, Appended)
        key = instructions.key
        tags = instructions.tags = _read_tags(key[5:])
        instructions.channel = tags.get("user_ref_idx", 0)
        instructions.tail = _tail(instructions.channel)
        _vet_tags(tags, ouch5.ENTER)
        instructions.accepted_tags = echo_of(tags, ouch5.ACCEPTED)
        instructions.terms = self.new_terms(tags.get("firm", ""))
        read_ouch5(key[:5].decode("latin-1"), tags, instructions.terms)
        self.finish_terms(instructions.terms)

    def _enter(self, message: bytes) -> None:
        instructions = self._instructions_in(message)
        number = u32_be(message, 1)
        if not self._is_new(number, instructions.channel):
            return
        self._use(number, instructions.channel)
        limit = limit_of(int(u32_be(message, 18)) << 32 | int(u32_be(message, 22)))
        order = Order(self.symbols.find_at(message, 10, 18), BUY, u32_be(message, 6), limit, instructions.terms)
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
        self.cut(_client_id(u32_be(message, 1), channel), u32_be(message, 5))

    def _modify(self, client_id: bytes, side: bytes, quantity: int, tags: Tags) -> None:
        self._modify_tags = tags
        self.modify(client_id, side, quantity, False)
        self._modify_tags = None

    def _act_on_firm(self, layout: ouch5.AppendageLayout, values: Tags, tags: Tags, channel: int) -> None:
        """Mass Cancel, Disable and Enable."""
        head = {"timestamp": self.day.time_of_day_ns(), "user_ref_num": values["user_ref_num"]}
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
            self.soup.send(answer.encode(head | {"firm": values["firm"]})[:-2] + echo_of(tags, answer))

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
            if len(memo) == FLAGS_AT + len(each.key) and memo.endswith(each.key):
                return each
        return self._instructions_for(memo[FLAGS_AT:])

    def tell(self, event: Event) -> None:
        kind, order, reports = event.kind, event.order, self._reports
        instructions = self._instructions_of(order)
        if kind is Kind.ACCEPTED:
            reports.acknowledge(event, instructions)
        elif kind is Kind.REPLACED:
            self._use(number_of(order.memo), instructions.channel)
            reports.acknowledge(event, instructions)
        elif kind is Kind.FILLED:
            reports.send_executed(event, instructions.tail or NO_TAGS)
        elif self._modify_tags is not None and order is self.subject and self.is_requested(event):
            reports.send_modified(event, echo_of(self._modify_tags, ouch5.MODIFIED) if instructions.tail else b"")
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
            reports.send_rejected(order.memo, event.reason, instructions.tail)
        elif kind is Kind.REFUSED and self.spares_order(event):
            self._use(number_of(self._request_memo), instructions.channel)
            reports.send_rejected(self._request_memo, event.reason, instructions.tail)


def _client_id(number: int, channel: int) -> bytes:
    return b"%d.%d" % (number, channel) if channel else b"%d" % number


def _tail(channel: int) -> bytes:
    """An optional appendage is left out, unless there is a UserRefIdx to echo."""
    return ouch5.encode_appendage({"user_ref_idx": channel}) if channel else b""


def _read_tags(tail: bytes) -> Tags:
    """`tail` is Appendage Length and the appendage."""
    if not len(tail) - 2 == int.from_bytes(tail[:2], "big") <= MAX_APPENDAGE_BYTES:
        raise WireError("Appendage Length does not agree with the message's length, or is far too large")
    return ouch5.decode_appendage(tail[2:])


def _vet_tags(tags: Tags, layout: ouch5.AppendageLayout) -> None:
    for name in tags:
        if name not in layout.tags:
            raise Refusal(Reason.OTHER, "GEN-7", f"{layout.name} cannot carry the appendage {name}")
