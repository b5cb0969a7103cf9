"""The exchange's moves, and what they have done to the client's latest buy."""

import random
import secrets

from engine.orders import Order
from engine.prices import SELL, dollars
from engine.reasons import Reason
from gateway.protocols.shared.order_entry import OrderPort
from gateway.sessions.fix.session import FixSession
from testfloor.certification.suite import Move, Quantity
from testfloor.private import PrivateExchange

AWAY_BID, AWAY_OFFER = "9.90", "10.05"
SOME = range(101, 300)  # three of them leave part of 900 open


class Counterparty:
    def __init__(self, private: PrivateExchange, name: str, symbol: str) -> None:
        port = private.exchange.ports[name]
        assert isinstance(port, OrderPort)
        self.port = port
        self.symbol = symbol
        self.order_id = 0
        self.open = 0  # before any cancel
        self.fills: list[int] = []
        self.test_id = ""
        self.first_missed = 0  # the number of the first report that a fault kept from the client
        self.lost = 0  # the number of the client's message that the exchange claims not to have had
        self._private = private
        self._sizes = random.sample(SOME, len(SOME))  # all different, so that a miscounted fill changes the total
        self._quote(AWAY_OFFER)

    def follow(self, order_id: int, quantity: int) -> None:
        self.order_id, self.open, self.fills = order_id, quantity, []

    def size(self, quantity: Quantity) -> int:
        if isinstance(quantity, int):
            return quantity
        return self._sizes.pop() if quantity == "some" else self.open if quantity == "open" else sum(self.fills)

    def play(self, move: Move) -> str | None:
        """Returns what kept it from making the move, if anything did."""
        request, session = self._private.request, self.port.session
        match move.do:
            case "fill" | "self-match" | "cancel":
                order = next((order for order in self.port.live.values() if order.id == self.order_id), None)
                return self._act_on(order, move) if order else "the order was gone before the exchange could act on it"
            case "quote":
                self._quote(dollars(move.price))
            case "halt" | "resume":
                status = "halted" if move.do == "halt" else "trading"
                request("PUT", f"/symbols/{self.symbol}/status", {"status": status})
            case "fault":
                self.first_missed = session.stream.next_sequence
                request("PUT", f"/ports/{session.name}/faults", move.faults)
            case "disconnect":
                self.first_missed = session.stream.next_sequence
                request("POST", f"/ports/{session.name}/disconnect")
            case "lose-message":
                self.lost = session.next_inbound - 1
                request("PUT", f"/ports/{session.name}/sequence", {"inbound": self.lost})
            case "test-request":
                assert isinstance(session, FixSession)
                self.test_id = secrets.token_hex(4).upper()
                self._private.exchange.run(lambda: session.send(b"1", b"112=%b\x01" % self.test_id.encode()))
        return None

    def _quote(self, offer: str) -> None:
        self._private.request("PUT", f"/symbols/{self.symbol}/quote", {"bid": AWAY_BID, "ask": offer})

    def _act_on(self, order: Order, move: Move) -> str | None:
        exchange, venue = self._private.exchange, self.port.venue
        if move.do == "cancel":
            exchange.run(lambda: venue.cancel(order, Reason.SUPERVISOR, "REQUEST", "the exchange canceled it"))
            return None
        quantity, executed = self.size(move.quantity), order.executed
        if move.do == "fill":
            ticket = {"symbol": self.symbol, "side": "sell", "quantity": quantity, "time_in_force": "ioc"}
            self._private.request("POST", "/orders", ticket | {"price": dollars(order.limit)})
            self.fills.append(quantity)
            executed += quantity
        else:
            house = exchange.day.houses[venue.name]  # under the order's own terms, it has the same firm and group
            exchange.run(lambda: house.submit(b"SELF", self.symbol, SELL, quantity, order.limit, order.terms))
        self.open -= quantity
        if (order.leaves, order.executed) != (self.open, executed):
            return f"the order's instructions kept a {move.do} of {quantity} from it"
        return None
