"""The options feed and the Clearing Trade Interface, read over the wire as a subscriber would."""

from decimal import Decimal
from typing import Any

from specs.wire import cti, options_feed
from specs.wire.layout import Catalog
from testfloor.client import SoupSession
from testfloor.private import PrivateExchange
from testfloor.scenarios.notation import FeedQuote, Interest, TopSide

_SIDES = {"B": "buy", "S": "sell"}
_NOT_FIRM = {"bid": "Y", "ask": "X"}


class Subscriber:
    """Logs in when it is first read, and asks for the whole day."""

    messages: Catalog

    def __init__(self, exchange: PrivateExchange, port: str, login: str, password: str) -> None:
        self.unchecked: list[Interest] = []
        self.session = SoupSession(exchange.addresses[port], login, password)
        self._exchange = exchange
        self._port = port

    def catch_up(self) -> None:
        """SoupBinTCP has no test request, so the exchange is asked how many messages there are."""
        session = self.session
        if not session.connected:
            session.connect(reset=True)
        due = next(port["outbound"] for port in self._exchange.request("GET", "/ports") if port["name"] == self._port)
        if session.next_inbound < due:
            session.wait_for(lambda _: session.next_inbound >= due, f"with message {due - 1}")
        for message in session.poll():
            layout = self.messages.layout_of(message)
            fields = layout.decode(message)
            prices = (field for field in layout.fields if field.is_price)
            self.note(fields | {field.name: Decimal(fields[field.name]).scaleb(-field.decimals) for field in prices})

    def take(self) -> list[Interest]:
        self.catch_up()
        taken, self.unchecked = self.unchecked, []
        return taken

    def end_day(self) -> None:
        self.catch_up()
        self.session.disconnect()

    def note(self, fields: dict[str, Any]) -> None:
        raise NotImplementedError


class FeedSubscriber(Subscriber):
    messages = options_feed.MESSAGES

    def __init__(self, exchange: PrivateExchange, port: str, login: str, password: str) -> None:
        super().__init__(exchange, port, login, password)
        self.auction_ids: list[int] = []
        self._sides: dict[str, tuple[int, Decimal]] = {}
        self._condition = ""

    def top(self) -> FeedQuote:
        self.catch_up()
        return FeedQuote(self._side("bid"), self._side("ask"))

    def end_day(self) -> None:
        super().end_day()
        self._sides.clear()

    def note(self, fields: dict[str, Any]) -> None:
        if fields["type"] == options_feed.IMBALANCE.kind:
            self.auction_ids.append(fields["auction_id"])
            self.unchecked.append(_interest(fields, "volume"))
        self._condition = fields.get("quote_condition", self._condition)
        for side in _NOT_FIRM:
            if f"{side}_size" in fields:
                self._sides[side] = fields[f"{side}_size"], fields[f"{side}_price"]

    def _side(self, side: str) -> TopSide | None:
        size, price = self._sides.get(side, (0, Decimal()))
        return TopSide(size, price, self._condition != _NOT_FIRM[side]) if size else None


class Clearing(Subscriber):
    messages = cti.MESSAGES

    def note(self, fields: dict[str, Any]) -> None:
        if fields["type"] == cti.TRADE.kind:
            self.unchecked.append(_interest(fields, "contracts"))


def _interest(fields: dict[str, Any], size: str) -> Interest:
    details = {name: str(value) for name, value in fields.items()}
    return Interest(_SIDES[fields["side"]], fields[size], fields["price"], details)
