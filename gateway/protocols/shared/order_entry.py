"""What every order-entry port does, whatever its wire looks like."""

from typing import Final, TypeVar

from engine.equities.matrix import barred_by
from engine.equities.venue import EquitiesVenue
from engine.events import Event, Kind
from engine.hours import SECOND_NS, Phase
from engine.orders import Listing, Order
from engine.reasons import Reason, Refusal
from engine.terms import Choice, Marking, Ownership, SelfMatch, TimeInForce
from engine.terms_draft import TermsDraft
from gateway.day.port import Port, Request
from gateway.journal.used_ids import UNUSED
from gateway.protocols.shared.handling import Handling
from gateway.protocols.shared.setup import PortSetup
from gateway.sessions.limits import Allowance
from gateway.sessions.session import Session

# A port keeps the terms that it has worked out from this many different sets of instructions.
MAX_INSTRUCTIONS: Final = 4096
_MAX_KEY_BYTES: Final = 2048
ANY_GROUP: Final = -1
# The most of a client's text that a refusal repeats.
_QUOTED_CHARACTERS: Final = 32
_QUOTED_FIRM: Final = 16
_DISABLED: Final = b"disabled "  # and a firm, among the saved numbers

Value = TypeVar("Value")


class OrderPort(Port):
    def __init__(self, setup: PortSetup, session: Session, handling: Handling) -> None:
        super().__init__(setup.settings, setup.venue, session, setup.image)
        self.day = setup.day
        self.symbols = setup.symbols
        self._handling = handling
        self.live: dict[bytes, Order] = {}
        self.rules = setup.rules
        self._disabled = {
            key.removeprefix(_DISABLED).decode()
            for key, on in self.saved.values.items()
            if on and key.startswith(_DISABLED)
        }
        self._most_open: int = setup.day.config.limits.open_orders
        self._rate = Allowance(setup.settings.messages_per_s, SECOND_NS) if setup.settings.messages_per_s else None
        session.on_offline = self.cancel_if_disconnected

    def tell(self, event: Event, request: Request | None) -> None:
        """Sends the client its report, if its protocol has one for this."""
        raise NotImplementedError

    def retire(self, client_id: bytes, event: Event) -> None:
        """The id names no live order any more, and stays used all day."""
        self.used_ids.set(client_id, 0)

    def adopt(self, order: Order) -> None:
        """Takes back an order from the journal, perhaps one from an earlier day."""
        self.upgrade(order)
        self.live[order.client_id] = order

    def upgrade(self, order: Order) -> None:
        """Gives an order that an earlier release stored the form of one of today's."""

    def may_start(self) -> bool:
        """Start of Day says that orders are taken, so a day on which none ever is has no start and no end."""
        return self.venue.phase is not Phase.CLOSED

    def report(self, event: Event, request: Request | None) -> None:
        order, kind = event.order, event.kind
        if kind is Kind.ACCEPTED:
            self.live[order.client_id] = order
        elif kind is Kind.REPLACED:
            del self.live[event.former_id]
            self.retire(event.former_id, event)
            self.live[order.client_id] = order
        self.tell(event, request)
        if not event.leaves and kind is not Kind.BROKEN:
            if kind is not Kind.REJECTED:
                del self.live[order.client_id]
            self.retire(order.client_id, event)
            self.session.touch()

    def clordid_of(self, client_id: bytes, order_memo: bytes) -> bytes:
        """What the drop copy gives as the ClOrdID of the order with this id and memo."""
        return client_id

    def user_ref_num_of(self, client_id: bytes) -> bytes:
        """Likewise its UserRefNum, in digits; nothing on a protocol that has none."""
        return b""

    def is_used(self, client_id: bytes) -> bool:
        return client_id in self.live or self.used_ids.get(client_id) != UNUSED

    def ignore(self, code: str, text: str, client_id: bytes) -> None:
        """Nasdaq stays silent here, so the log is the only place that says why."""
        self.session.notice("warning", code, f"ignored: {text}", client_id)

    # Commands

    def enter(self, order: Order, refusal: Refusal | None, request: Request | None = None) -> None:
        """`refusal` is what the port itself found wrong with the message."""
        order.port = self.number
        if refusal is None and order.listing.index < 0:
            refusal = Refusal(Reason.SYMBOL, "GEN-7", f"{self.venue.name} does not list {order.listing.symbol!r}")
        if refusal is None and len(self._disabled) and order.terms.firm in self._disabled:
            refusal = Refusal(Reason.FIRM, "GEN-7", f"order entry is disabled for {order.terms.firm} on this port")
        if refusal is None:
            refusal = self.admit_order()
        if refusal is None:
            self.venue.enter(order)
        else:
            self.venue.reject(order, refusal)
        self.day.dispatch(request)

    def admit_order(self) -> Refusal | None:
        """Counts a new order against the port's faults and limits, and returns the refusal if one of them bars it."""
        faults = self.session.faults
        if faults is not None and faults.reject_next:
            faults.reject_next -= 1
            return Refusal(Reason.OTHER, "PORT", "a fault was set that rejects the next order")
        if len(self.live) >= self._most_open:
            return self._over_limit(Reason.OTHER, f"the port has {len(self.live)} open orders (limits.open_orders)")
        return self._throttle()

    def _throttle(self) -> Refusal | None:
        if self._rate is None or self._rate.take(self.day.turn.real_ns):
            return None
        return self._over_limit(Reason.RATE, f"the port takes {self._rate.most} orders a second (messages_per_s)")

    def _over_limit(self, reason: Reason, why: str) -> Refusal:
        self.session.notice("warning", "limit", why)
        return Refusal(reason, "PORT", why)

    def replace(self, request: Request, wanted: Order, refusal: Refusal | None, may_keep_place: bool) -> Refusal | None:
        """Returns why the order was not replaced, if it was not."""
        refusal = refusal or self._throttle()
        if refusal is not None:
            self.refuse(request, refusal)
            return refusal
        refusal = self.venue.replace(request.order, wanted, may_keep_place)
        self.day.dispatch(request)
        return refusal

    def refuse(self, request: Request, refusal: Refusal) -> None:
        """Turns away a cancel or a replace. The order stands."""
        self.venue.refuse(request.order, refusal)
        self.day.dispatch(request)

    def cancel(self, order: Order, reason: Reason = Reason.USER, why: str = "", request: Request | None = None) -> None:
        self.venue.cancel(order, reason, "REQUEST", why)
        self.day.dispatch(request)

    def reduce(self, order: Order, executable: int, marking: Marking, request: Request | None = None) -> None:
        """`executable` caps what the whole chain may trade."""
        self.venue.reduce(order, executable + order.prevented, marking)
        self.day.dispatch(request)

    def trade_now(self, order: Order) -> None:
        assert isinstance(self.venue, EquitiesVenue)
        self.venue.trade_now(order)
        self.day.dispatch()

    def purge(self, firm: str, listing: Listing | None, side: tuple[int, Marking] | None, group: int) -> None:
        """Cancels the firm's orders on this port that match every filter given."""
        self._cancel_all(
            [
                order
                for order in self.live.values()
                if order.terms.firm == firm
                and (listing is None or order.listing.index == listing.index)
                and (side is None or _is_covered(order, side[0], side[1]))
                and group in (ANY_GROUP, order.terms.purge_group)
            ],
            Reason.USER,
            "a mass cancel covered it",
        )

    def cancel_if_disconnected(self) -> None:
        if self.settings.cancel_on_disconnect:
            self._cancel_all(list(self.live.values()), Reason.DISCONNECT, "its port cancels on disconnect")

    def _cancel_all(self, orders: list[Order], reason: Reason, why: str) -> None:
        self.venue.cancel_all(
            sorted(orders, key=lambda order: order.id), reason, "REQUEST" if reason is Reason.USER else "PORT", why
        )
        self.day.dispatch()

    def set_entry(self, firm: str, enabled: bool) -> None:
        if enabled:
            self._disabled.discard(firm)
        else:
            self._disabled.add(firm)
        self.saved.set(_DISABLED + firm.encode(), int(not enabled))

    # Instructions

    def firm_of(self, named: str) -> str:
        """The firm that a message acts for."""
        if named and named != self.settings.firm and named not in self.settings.other_firms:
            raise Refusal(Reason.FIRM, "GEN-7", f"this port does not act for the firm {named[:_QUOTED_FIRM]!r}")
        return named or self.settings.firm

    def new_terms(self, named_firm: str) -> TermsDraft:
        """What the port's settings say, for a message's own instructions to add to."""
        settings = self.settings
        firm = self.day.config.firm(self.firm_of(named_firm))
        return TermsDraft(
            firm=firm.mpid,
            organization=firm.organization,
            affiliate=firm.affiliate,
            group=settings.group_id,
            self_match=SelfMatch[settings.self_match.upper().replace("-", "_")],
            ownership=Ownership[settings.self_match_level.upper()],
            follows=self._handling.reprices,
            rounds_lots=self._handling.reprices,
            barred=barred_by(self._handling.features),
            choice=Choice[settings.reprice_choice.upper()],
            cancels_for_away=settings.post_only_away == "cancel",
            cancels_for_book=settings.post_only_book == "cancel",
            minimum_each=settings.minimum_mode == "each",
            good_till_cancelled=settings.good_till_cancelled,
            trade_now_if_allowed=settings.trade_now,
            market_maker=firm.market_maker,
            retail_member=firm.retail,
        )

    def finish_terms(self, terms: TermsDraft) -> None:
        """The settings that give a meaning to what the message said."""
        if terms.time_in_force is TimeInForce.MARKET_HOURS and self.settings.day_orders == "until-close":
            terms.time_in_force = TimeInForce.UNTIL_CLOSE


def _is_covered(order: Order, side: int, marking: Marking) -> bool:
    """A plain sell filter covers short sales too."""
    return order.side == side and (marking is Marking.LONG or order.marking is marking)


def remember(cache: dict[bytes, Value], key: bytes, value: Value) -> Value:
    """Adds to a cache of bounded size, and returns the value."""
    if len(cache) >= MAX_INSTRUCTIONS:
        cache.clear()
    if len(key) <= _MAX_KEY_BYTES:
        cache[key] = value
    return value


def unknown(reason: Reason, field: str, value: object) -> Refusal:
    shown = value.decode("latin-1") if isinstance(value, bytes) else str(value)
    return Refusal(reason, "GEN-7", f"{field} cannot be {shown[:_QUOTED_CHARACTERS]!r} here")
