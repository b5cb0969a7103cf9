"""A market data client that shares nothing with the code under test: `itchfeed` parses, and this keeps the book."""

import struct
from dataclasses import dataclass

from itch.parser import MessageParser

from tests.support.rig import port_table

_PARSER = MessageParser()
# The rig has no sockets, so nothing is ever sent there.
UDP = 'udp = "127.0.0.1:9"'


def feed_ports(venue="BX"):
    name = venue.lower()
    return port_table(f"{name}feed", "itch", venue=venue, settings=UDP) + port_table(
        f"{name}snap", "glimpse", venue=venue
    )


def parse(message):
    parsed = _PARSER.get_message_type(message)
    assert len(message) == parsed.message_size
    return parsed


def brief(messages):
    """Each message's type and its fields after the header, as one line of words."""
    lines = []
    for message in map(parse, messages):
        header = ("stock_locate", "tracking_number", "timestamp")
        values = [message.message_type, *(value for name, value in vars(message).items() if name not in header)]
        words = [value.decode() if isinstance(value, bytes) else str(value) for value in values]
        lines.append(" ".join(" ".join(words).split()))
    return lines


@dataclass
class Shown:
    stock: str
    side: str
    shares: int
    price: int
    firm: str


class Picture:
    """What a subscriber knows. It refuses any message that a strict feed handler would."""

    def __init__(self, messages=()):
        self.stocks = {}  # by locate
        self.orders = {}  # by reference, oldest first
        self.states, self.short_tests, self.retail = {}, {}, {}
        self.system_events = ""
        self.added = []  # (reference, the order as it was added)
        self.trades = {}  # by match: shares, price, reference
        self._references = set()
        self._timestamp = 0
        self.apply(messages)

    def state(self):
        books = {
            stock: [each for each in self.orders.items() if each[1].stock == stock] for stock in self.stocks.values()
        }
        retail = {stock: self.retail.get(stock, "N") for stock in books}
        return self.stocks, books, self.states, self.short_tests, retail, self.system_events

    def apply(self, messages):
        for message in map(parse, messages):
            kind = message.message_type.decode()
            assert message.timestamp >= self._timestamp
            assert not self.system_events.endswith("C")
            self._timestamp = message.timestamp
            if kind == "R":
                assert message.stock_locate not in self.stocks
                self.stocks[message.stock_locate] = message.stock.decode().strip()
            if kind in "SVW":
                assert message.stock_locate == 0
                self.system_events += message.event_code.decode() if kind == "S" else ""
                continue
            stock = self.stocks[message.stock_locate]
            assert getattr(message, "stock", stock.encode()).decode().strip() == stock
            if kind in "HYN":
                self._note(kind, stock, message)
            elif kind not in "RLB":
                self._change(kind, stock, message)

    def _note(self, kind, stock, message):
        if kind == "H":
            self.states[stock] = message.trading_state.decode()
        elif kind == "Y":
            self.short_tests[stock] = int(message.reg_sho_action)
        else:
            assert self.retail.get(stock, "N") != message.interest_flag.decode()
            self.retail[stock] = message.interest_flag.decode()

    def _change(self, kind, stock, message):
        reference = message.order_reference_number
        if kind in "AF":
            firm = message.attribution.decode() if kind == "F" else ""
            self._add(reference, Shown(stock, message.buy_sell_indicator.decode(), message.shares, message.price, firm))
            return
        if kind == "P":
            assert (reference, message.buy_sell_indicator) == (0, b"B")
            self._trade(message, message.shares, message.price)
            return
        order = self.orders[reference]
        assert order.stock == stock
        if kind == "U":
            self._add(
                message.new_order_reference_number, Shown(stock, order.side, message.shares, message.price, order.firm)
            )
        if kind in "EC":
            assert kind == "E" or message.execution_price != order.price
            self._trade(message, message.executed_shares, message.execution_price if kind == "C" else order.price)
        gone = order.shares if kind in "DU" else message.cancelled_shares if kind == "X" else message.executed_shares
        assert 0 < gone <= order.shares
        order.shares -= gone
        if not order.shares:
            del self.orders[reference]

    def _add(self, reference, order):
        assert reference not in self._references, "a reference is unique for the day"
        assert reference and order.shares and order.price
        self._references.add(reference)
        self.orders[reference] = order
        self.added.append((reference, Shown(**vars(order))))

    def _trade(self, message, shares, price):
        assert message.match_number not in self.trades
        self.trades[message.match_number] = (shares, price, message.order_reference_number)


def glimpse(rig, name="bxsnap"):
    """The snapshot's messages, and the number at which to join the feed."""
    peer = rig.soup(name, 1)
    *messages, end = peer.read()
    peer.wire.drop()
    assert (end[:1], len(end)) == (b"G", 21)
    return messages, int(end[1:])


def mold_header(session, sequence, count):
    return struct.pack(">10sQH", session, sequence, count)


def read_mold(packet):
    """The session, sequence number, count and messages."""
    session, sequence, count = struct.unpack_from(">10sQH", packet)
    messages, at = [], 20
    for _ in range(0 if count == 0xFFFF else count):
        end = at + 2 + int.from_bytes(packet[at : at + 2])
        messages.append(packet[at + 2 : end])
        at = end
    assert at == len(packet) <= 1400
    return session, sequence, count, messages


class MoldClient:
    """Puts a stream back in order. `ask` takes a request packet and returns the reply."""

    def __init__(self, ask):
        self.messages = []
        self.requests = 0
        self._ask = ask

    def receive(self, packet):
        """Returns the messages that are new."""
        known = len(self.messages)
        session, sequence, _, messages = read_mold(packet)
        while (wanted := len(self.messages) + 1) < sequence:
            self.requests += 1
            *head, _, missed = read_mold(self._ask(mold_header(session, wanted, sequence - wanted)))
            assert head == [session, wanted] and 0 < len(missed) <= sequence - wanted
            self.messages += missed
        self.messages += messages[len(self.messages) + 1 - sequence :]
        return self.messages[known:]
