"""How orders behave on the protocols that travel over SoupBinTCP."""

from typing import Final

from mypy_extensions import i64, mypyc_attr

from engine.equities.attributes import is_displayed
from engine.events import Event, Kind
from engine.orders import Order
from engine.prices import TOP_PRICE
from engine.reasons import Reason, Refusal
from engine.terms import Terms, TimeInForce
from engine.terms_draft import NO_TERMS, TermsDraft
from gateway.day.port import Request
from gateway.protocols.shared.codes import SOUP_SIDES, set_side
from gateway.protocols.shared.order_entry import OrderPort, remember, unknown
from gateway.protocols.shared.setup import PortSetup
from gateway.sessions.soup import SoupSession
from gateway.sessions.turn import quoted
from specs.wire.layout import WireError
from specs.wire.ouch5 import MARKET_PRICES


class SoupInstructions:
    """What the bytes that say how to handle an order amount to."""

    def __init__(self, key: bytes) -> None:
        self.key = key
        self.draft = TermsDraft()
        self.terms = NO_TERMS  # until the draft is finished
        self.refusal: Refusal | None = None


@mypyc_attr(acyclic=True)
class ReplaceRequest(Request):
    def __init__(self, order: Order, wanted: Order) -> None:
        super().__init__(order)
        self.wanted: Final = wanted


class ModifyRequest(Request):
    def __init__(self, order: Order, appendage: bytes) -> None:
        super().__init__(order)
        self.appendage: Final = appendage  # for the answer


class SoupOrderPort(OrderPort):
    def __init__(self, setup: PortSetup) -> None:
        self.soup = setup.soup_session(SoupSession)
        super().__init__(setup, self.soup, setup.settings.descriptor.handling)
        self.soup.on_message = self.receive
        self._instructions: dict[bytes, SoupInstructions] = {}

    def new_instructions(self, key: bytes) -> SoupInstructions:
        return SoupInstructions(key)

    def interpret(self, instructions: SoupInstructions) -> None:
        """Works out the terms from the key, or raises why it cannot."""
        raise NotImplementedError

    def instructions_for(self, key: bytes) -> SoupInstructions:
        instructions = self._instructions.get(key)
        if instructions is None:
            instructions = remember(self._instructions, key, self.new_instructions(key))
            try:
                self.interpret(instructions)
            except Refusal as refusal:
                instructions.refusal = refusal
            except WireError as error:
                instructions.refusal = Refusal(Reason.OTHER, "GEN-7", str(error))
            instructions.terms = instructions.draft.finish()
        return instructions

    def handle(self, message: bytes) -> None:
        """Raises WireError for a message that it cannot read."""
        raise NotImplementedError

    def send_system_event(self, code: bytes) -> None:
        raise NotImplementedError

    def start_day(self) -> None:
        self.send_system_event(b"S")

    def end_day(self) -> None:
        self.send_system_event(b"E")

    def receive(self, message: bytes) -> None:
        try:
            self.handle(message)
        except WireError as error:
            self.soup.drop(str(error))

    def ignore_if_used(self, token: bytes) -> bool:
        """For a protocol with tokens. True if the request was ignored."""
        if not self.is_used(token):
            return False
        self.ignore("used_token", f"the token {quoted(token)} has been used today, so it counts as a re-send", token)
        return True

    def find_live(self, client_id: bytes, request: str) -> Order | None:
        order = self.live.get(client_id)
        if order is None:
            # Losing the race with a fill is ordinary, so this stays out of the log.
            text = f"ignored: the {request} names {quoted(client_id)}, which is no live order"
            self.session.notice("debug", "not_live", text, client_id)
        return order

    def cut(self, client_id: bytes, executable: int) -> None:
        """Cancel Order. One that changes nothing gets no answer."""
        order = self.find_live(client_id, "Cancel")
        if order is not None and executable >= order.executed + order.leaves:
            text = f"ignored: a Cancel down to {executable} takes nothing from the order"
            self.session.notice("debug", "no_effect", text, client_id)
        elif order is not None:
            self.reduce(order, executable, order.marking)

    def modify(self, client_id: bytes, side: bytes, quantity: int, counts_prevented: bool, echo: bytes = b"") -> None:
        order = self.find_live(client_id, "Modify")
        if order is None:
            return
        executable = quantity - order.prevented if counts_prevented else quantity
        if side not in SOUP_SIDES or SOUP_SIDES[side][0] != order.side:
            self.ignore("bad_modify", "a Modify may change the side only among S, T and E", client_id)
        elif executable > order.executed + order.leaves:
            self.ignore("bad_modify", "a Modify cannot raise the size: use Replace", client_id)
        else:
            self.reduce(order, executable, SOUP_SIDES[side][1], ModifyRequest(order, echo))

    def replace_or_cancel(self, order: Order, wanted: Order, refusal: Refusal | None) -> None:
        """A Replace always loses priority, and one with invalid details cancels the order that it names."""
        refusal = self.replace(ReplaceRequest(order, wanted), wanted, refusal, False)
        if refusal is not None and not is_untimely(refusal.reason) and order.leaves:
            self.cancel(order, Reason.USER, "a Replace with invalid details cancels the order")


def is_untimely(reason: Reason) -> bool:
    """A Replace that only came at the wrong time is rejected, and its order stands."""
    return reason in (Reason.HALTED, Reason.CLOSED, Reason.RATE)


def is_requested_cut(event: Event) -> bool:
    return event.reason is Reason.USER and (event.kind is Kind.REDUCED or event.kind is Kind.CANCELLED)


def read_side(order: Order, side: bytes) -> Refusal | None:
    return None if len(side) == 1 and set_side(order, side[0], b"BSTE") else unknown(Reason.SIDE, "Side", side)


def limit_of(price: int) -> int:
    """A market price means no limit, which only a pegged order may have."""
    if price <= TOP_PRICE:
        return price
    return 0 if price in MARKET_PRICES else min(price, 10**18)


def is_dead_on_arrival(order: Order) -> bool:
    """An IOC order that did nothing is acknowledged as dead, and no Canceled follows."""
    return order.ending is Reason.IOC and not order.executed and not order.prevented


def accepted_display(terms: Terms, entered: i64) -> i64:
    """Display is `N` for an order sent as visible that rests hidden. An IOC never rests, and keeps its own."""
    if is_displayed(terms) or terms.time_in_force is TimeInForce.IOC:
        return entered
    return i64(ord("N")) if entered == ord("Y") or entered == ord("A") else entered


def ouch_display(acknowledged: Event, entered: i64) -> i64:
    """OUCH also has `Z`, for an order that is priced to comply: shown behind the price at which it ranks."""
    if acknowledged.shown and acknowledged.shown != acknowledged.price:
        return ord("Z")
    return accepted_display(acknowledged.order.terms, entered)


def is_redisplay(repriced: Event) -> bool:
    """PTC-4, which OUCH tells as a Priority Update."""
    return repriced.rule == "PTC-4" or repriced.rule == "PO-8"
