"""Tickets and reports on FLITE."""

from dataclasses import replace
from typing import ClassVar

from gateway.protocols.flite import DESCRIPTOR
from testfloor.client.errors import Unsupported
from testfloor.client.fix import SIDES, Fix, MarketTime, Tags
from testfloor.client.fix_session import FixMessage, FixSession
from testfloor.client.ticket import DISCRETION_FIELDS, OrderType, Ticket
from testfloor.client.translator import Reading, refuse

_TAGS = (21, 55, 54, 38, 40, 44, 59, 9140, 47, 110, 9355, 109, 18)
_FIXED_AT_ENTRY = (47, 9355, 109)
_NEW_ORDERS_ONLY = ("O", "T", "Q")  # a replace keeps such a DisplayInst (9140) by leaving it out
_MISSING = (
    *("peg_offset", "display_quantity", "random_reserve", *DISCRETION_FIELDS),
    *("route", "trade_now", "locate_broker", "retail_designated", "purge_group", "account"),
)


class Flite(Fix):
    name = DESCRIPTOR.name
    times_in_force: ClassVar = {"day": "0", "ioc": "3", "fok": "4", "extended": "6", "timed": ""}

    def __init__(self, session: FixSession, firm: str | None = None, market_time: MarketTime | None = None) -> None:
        super().__init__(session, firm, market_time)
        self._replaces: dict[str, str] = {}  # OrigClOrdID of each pending replace, since a reject has no ClOrdID

    def order_tags(self, ticket: Ticket) -> Tags:
        refuse(self.name, ticket.instructions(), _MISSING)
        if ticket.peg not in (None, "fixed-midpoint") or ticket.type in (OrderType.MARKET_MAKER_PEG, OrderType.MARKET):
            raise Unsupported(f"{self.name} has no market order, and no peg but the fixed midpoint")
        tags = super().order_tags(replace(ticket, peg=None))
        if ticket.peg and tags[9140] in ("Y", "N"):
            tags[9140] = "M"
        elif bool(ticket.peg) != (tags[9140] == "W") or tags[9140] == "L":
            raise Unsupported(f"{self.name} has no code for this kind of {ticket.type} order")
        if ticket.time_in_force == "timed":
            tags[59] = f"{ticket.expire_after_s or 0:02d}"  # a single digit would be read as a TimeInForce code
        elif ticket.time_in_force == "fok":
            tags[110] = ticket.minimum or ticket.quantity
        return {tag: tags[tag] for tag in _TAGS}

    def replace(self, client_id: str, key: str, old: Ticket, new: Ticket) -> str:
        before, tags = self.order_tags(old), self.order_tags(new)
        if any(tags.pop(tag) != before[tag] for tag in _FIXED_AT_ENTRY):
            raise Unsupported(f"a replace on {self.name} cannot change the capacity, the firm or a retail type")
        if tags[9140] == before[9140] and tags[9140] in _NEW_ORDERS_ONLY:
            del tags[9140]
        if old.minimum and not tags[110]:
            tags[110] = 0
        self._replaces[client_id] = key
        return self._send("G", client_id, {41: key, **tags})

    def cancel(self, client_id: str, key: str, ticket: Ticket, down_to: int) -> str:
        if down_to:
            return super().cancel(client_id, key, ticket, down_to)
        self.session.send("F", [(41, key), (55, ticket.symbol), (54, SIDES[ticket.side])])
        return key

    def sync(self) -> list[Reading]:
        readings = super().sync()
        self._replaces.clear()
        return readings

    def _purge(self, client_id: str, tags: Tags) -> str:
        raise Unsupported(f"{self.name} has no mass cancel, and cannot disable order entry")

    def _read(self, message: FixMessage) -> Reading:
        reading = super()._read(message)
        if message[35] == "9":
            asked = (client_id for client_id, key in self._replaces.items() if key == message[41])
            reading = reading._replace(key=next(asked, None))
        self._replaces.pop(reading.key or "", None)
        return reading


TRANSLATORS = (Flite,)
