"""FIX and OUCH 5.0 clients that recover as their protocols say, and keep an account of what they are told.

They share no code with the exchange, and never block, so that one thread can run a thousand.
"""

import random
import selectors
import socket
import struct
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from harness import SECRET, Server

HEARTBEAT_S = 1
MID, TICK = 1_000_000, 100  # in $0.0001
PATIENCE_S = 30


def require(truth: object, violation: str) -> None:
    if not truth:
        sys.exit(f"violation: {violation}")


@dataclass(slots=True)
class Order:
    number: int
    symbol: str
    is_buy: bool
    price: int
    leaves: int
    order_id: int = 0  # the exchange's
    entered_s: float = field(default_factory=time.monotonic)


class Trader:
    def __init__(self, name: str, symbols: Sequence[str], dice: random.Random) -> None:
        self.name, self.symbols, self.dice = name, symbols, dice
        self.unanswered: dict[int, Order] = {}
        self.open: dict[int, Order] = {}
        self.fills: list[tuple[int, bool, int, int]] = []  # match number, is_buy, quantity, price
        self.order_ids: list[int] = []
        self.waits_s: list[float] = []  # for each order's answer
        self.heard: list[int] = []  # a hash of each report
        self.replayed: list[int] | None = None  # the same, once the whole day has been asked for again
        self.online = False
        self.requests = self.requests_resent = self.reports_recovered = self.heartbeats = 0
        self.last_sent_s = self.last_heard_s = self.longest_silence_s = 0.0
        self.expected = 1
        self._input = self._output = b""

    def log_in(self) -> None:
        raise NotImplementedError

    def send_heartbeat(self) -> None:
        raise NotImplementedError

    def _send_order(self, order: Order) -> None:
        raise NotImplementedError

    def _send_cancel(self, order: Order) -> None:
        raise NotImplementedError

    def _take(self, data: bytes, start: int) -> int:
        """Handles one message and returns its end, or 0 if it is not whole."""
        raise NotImplementedError

    def connect(self, address: tuple[str, int]) -> None:
        self.socket = socket.create_connection(address, PATIENCE_S)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket.setblocking(False)
        self.online, self._input, self._output, self.last_heard_s = False, b"", b"", time.monotonic()
        self.log_in()
        self.flush()

    def flush(self) -> None:
        if self._output:
            try:
                self._output = self._output[self.socket.send(self._output) :]
                self.last_sent_s = time.monotonic()
            except (BlockingIOError, ConnectionError):
                pass  # the next read tells of a lost connection

    def read(self) -> bool:
        """False once the connection has ended."""
        try:
            data = self.socket.recv(1 << 18)
        except ConnectionError:
            return False
        self.note_silence()
        self.last_heard_s = time.monotonic()
        held, start = self._input + data, 0
        while end := self._take(held, start):
            start = end
        self._input = held[start:]
        return bool(data)

    def note_silence(self) -> None:
        self.longest_silence_s = max(self.longest_silence_s, time.monotonic() - self.last_heard_s)

    def trade(self, depth: int) -> None:
        """Cancels the oldest order if over `depth` are open; then enters one, marketable one time in four."""
        if len(self.open) > depth:
            oldest = self.open.pop(next(iter(self.open)))
            self.open[oldest.number] = oldest  # to the back, so that the next cancel is of another
            self.requests += 1
            self._send_cancel(oldest)
        is_buy = self.dice.random() < 0.5
        self.enter(is_buy, MID + (TICK if is_buy else -TICK) * self.dice.randint(-8, 3))

    def enter(self, is_buy: bool, price: int) -> None:
        self.requests += 1
        order = Order(self.requests, self.dice.choice(self.symbols), is_buy, price, 100 * self.dice.randint(1, 5))
        self.unanswered[order.number] = order
        self._send_order(order)

    def _is_news(self, report: bytes) -> bool:
        (self.heard if self.replayed is None else self.replayed).append(hash(report))
        return self.replayed is None

    def _accepted(self, number: int, order_id: int) -> None:
        require(number in self.unanswered, f"{self.name}: order {number} was accepted twice")
        order = self.open[number] = self.unanswered.pop(number)
        order.order_id = order_id
        self.order_ids.append(order_id)
        self.waits_s.append(time.monotonic() - order.entered_s)

    def _filled(self, number: int, quantity: int, price: int, match: int) -> None:
        require(number in self.open and self.open[number].leaves >= quantity, f"{self.name}: {number} was overfilled")
        order = self.open[number]
        self.fills.append((match, order.is_buy, quantity, price))
        order.leaves -= quantity
        if not order.leaves:
            del self.open[number]

    def _canceled(self, number: int) -> None:
        require(self.open.pop(number, None), f"{self.name}: order {number} was cancelled when it was not open")


class FixTrader(Trader):
    def __init__(self, name: str, symbols: Sequence[str], dice: random.Random) -> None:
        super().__init__(name, symbols, dice)
        self._sent: list[tuple[str, str, str]] = []  # type, time and body
        self._asked = False

    def _write(self, kind: str, sequence: int, body: str, now: str) -> None:
        text = f"35={kind}|49={self.name}|56={SECRET}|34={sequence}|52={now}|{body}"
        frame = f"8=FIX.4.2|9={len(text)}|{text}".replace("|", "\x01").encode()
        self._output += b"%b10=%03d\x01" % (frame, sum(frame) % 256)

    def _send(self, kind: str, body: str) -> None:
        now = time.strftime("%Y%m%d-%H:%M:%S", time.gmtime())
        self._sent.append((kind, now, body + f"60={now}|" if kind in "DF" else body))
        self._write(kind, len(self._sent), self._sent[-1][2], now)

    def _resend(self, begin: int) -> None:
        now = time.strftime("%Y%m%d-%H:%M:%S", time.gmtime())
        for sequence, (kind, then, body) in enumerate(self._sent[begin - 1 :], begin):
            if kind in "DF":
                self.requests_resent += 1
                self._write(kind, sequence, f"43=Y|122={then}|{body}", now)
            else:
                self._write("4", sequence, f"43=Y|122={then}|123=Y|36={sequence + 1}|", now)

    def log_in(self) -> None:
        self._asked = False
        self._send("A", f"98=0|108={HEARTBEAT_S}|")

    def send_heartbeat(self) -> None:
        self._send("0", "")

    def _describe(self, order: Order) -> str:
        return f"55={order.symbol}|54={1 if order.is_buy else 2}|38={order.leaves}|"

    def _send_order(self, order: Order) -> None:
        self._send("D", f"11={order.number}|21=1|{self._describe(order)}40=2|44={order.price / 10_000:.2f}|47=A|59=0|")

    def _send_cancel(self, order: Order) -> None:
        self._send("F", f"41={order.number}|11={self.requests}|{self._describe(order)}")

    def _take(self, data: bytes, start: int) -> int:
        end = data.find(b"\x0110=", start) + 8
        if not 8 <= end <= len(data):
            return 0
        fields = dict(pair.split("=", 1) for pair in data[start : end - 1].decode().split("\x01"))
        kind, sequence, is_resent = fields["35"], int(fields["34"]), fields.get("43") == "Y"
        require(kind in "A012489", f"{self.name} got {fields}")
        require(is_resent or sequence >= self.expected, f"{self.name}: number {sequence} was used twice")
        if kind == "A":
            self.online = True
        elif kind == "0":
            self.heartbeats += 1
        elif kind == "1":
            self._send("0", f"112={fields['112']}|")
        elif kind == "2":
            self._resend(int(fields["7"]))
        if sequence > self.expected and not self._asked:
            require(kind == "A", f"{self.name}: a gap before {sequence} on a sound connection")
            self._asked = True
            self._send("2", f"7={self.expected}|16=0|")
        elif sequence == self.expected:
            self.expected = int(fields["36"]) if kind == "4" else sequence + 1
            if kind in "89":
                self._report(fields, is_resent)
        return end

    def _report(self, fields: dict[str, str], is_resent: bool) -> None:
        lasting = [item for item in fields.items() if item[0] not in ("9", "10", "43", "52", "122")]
        if not self._is_news(repr(lasting).encode()):
            return
        self.reports_recovered += is_resent
        if fields["35"] == "9":
            require(int(fields["41"]) not in self.open, f"{self.name}: an open order cannot be cancelled: {fields}")
        elif fields["150"] == "0":
            self._accepted(int(fields["11"]), int(fields["37"]))
        elif fields["150"] == "4":
            self._canceled(int(fields["41"]))
        else:
            require(fields["150"] in "12", f"{self.name} got {fields}")
            self._filled(int(fields["11"]), int(fields["32"]), int(Decimal(fields["31"]) * 10_000), int(fields["17"]))


class OuchTrader(Trader):
    def _send(self, packet: bytes) -> None:
        self._output += len(packet).to_bytes(2) + packet

    def log_in(self) -> None:
        self._output += soup_login(self.name, self.expected)
        for order in self.unanswered.values():  # the exchange must ignore those that it already has
            self.requests_resent += 1
            self._send_order(order)

    def send_heartbeat(self) -> None:
        self._send(b"R")

    def _send_order(self, order: Order) -> None:
        self._output += ouch_order(order)

    def _send_cancel(self, order: Order) -> None:
        self._send(struct.pack(">2sIIH", b"UX", order.number, 0, 0))

    def _take(self, data: bytes, start: int) -> int:
        end = start + 2 + int.from_bytes(data[start : start + 2])
        if end > len(data):
            return 0
        kind, message = data[start + 2 : start + 3], data[start + 3 : end]
        if kind == b"A":
            require(int(message[10:]) == self.expected, f"{self.name}: messages before {self.expected} are lost")
            self.online = True
        elif kind == b"H":
            self.heartbeats += 1
        else:
            require(kind == b"S", f"{self.name} got {data[start:end]!r}")
            self.expected += 1
            if self._is_news(message):
                self._report(message)
        return end

    def _report(self, message: bytes) -> None:
        kind, number = message[:1], int.from_bytes(message[9:13])
        if kind == b"A":
            self._accepted(number, int.from_bytes(message[36:44]))
        elif kind == b"E":
            self._filled(number, *struct.unpack_from(">IQxQ", message, 13))
        elif kind == b"C":
            self._canceled(number)
        else:
            require(kind == b"S", f"{self.name} got {message!r}")


def soup_login(username: str, sequence: int) -> bytes:
    return f"\0\x2fL{username:<6}{SECRET:<10}{'':10}{sequence:>20}".encode()


def ouch_order(order: Order, time_in_force: bytes = b"0", display: bytes = b"Y", tags: bytes = b"") -> bytes:
    side, symbol = b"B" if order.is_buy else b"S", order.symbol.ljust(8).encode()
    fields = (order.number, side, order.leaves, symbol, order.price, time_in_force, display + b"ANN")
    return struct.pack(">H2sIcI8sQc4s14sH", 48 + len(tags), b"UO", *fields, b"%-14d" % order.number, len(tags)) + tags


def new_trader(name: str, protocol: str, symbols: Sequence[str], dice: random.Random) -> Trader:
    return (FixTrader if protocol.endswith("fix") else OuchTrader)(name, symbols, dice)


class Traders:
    """Traders, each connected to the port of its own name."""

    def __init__(self, server: Server, traders: list[Trader]) -> None:
        self.server, self.traders = server, traders
        self.is_doomed = False  # the server is being killed
        self._selector = selectors.DefaultSelector()
        addresses = {port["name"]: port["address"].split(":") for port in server.control.request("GET", "/ports")}
        for trader in traders:
            host, number = addresses[trader.name]
            trader.connect((host, int(number)))
            self._selector.register(trader.socket, selectors.EVENT_READ, trader)

    def poll(self, wait_s: float = 0.01) -> None:
        now_s = time.monotonic()
        for trader in self.traders:
            if trader.online and now_s - trader.last_sent_s >= 0.9 * HEARTBEAT_S:
                trader.send_heartbeat()
            trader.flush()
        for key, _ in self._selector.select(wait_s):
            if not key.data.read():
                require(self.is_doomed, f"{key.data.name} was disconnected")
                self._selector.unregister(key.fileobj)

    @property
    def connected(self) -> int:
        return len(self._selector.get_map())

    def wait_until(self, is_done: Callable[[Trader], object], what: str) -> None:
        deadline_s = time.monotonic() + PATIENCE_S
        while late := [trader.name for trader in self.traders if not is_done(trader)]:
            require(time.monotonic() < deadline_s, f"{late[:5]} waited {PATIENCE_S} s for {what}")
            self.poll()

    def close(self) -> None:
        self._selector.close()
        for trader in self.traders:
            trader.socket.close()

    def audit(self) -> str:
        """Lets trading come to rest, then checks the reports against each other and against the books."""
        self.wait_until(lambda trader: trader.online, "a login")
        for _ in range(2):  # the first answers follow all requests, and so the second follow all reports
            for trader in self.traders:
                trader.enter(True, MID - 50 * TICK)
            self.wait_until(lambda trader: not trader.unanswered, "the answers to their orders")
        order_ids = [order_id for trader in self.traders for order_id in trader.order_ids]
        require(len(set(order_ids)) == len(order_ids), "an order id was used twice")
        trades = defaultdict(list)
        for trader in self.traders:
            for match, *side in trader.fills:
                trades[match].append(side)
        require(trades, "nothing traded")
        for match, sides in trades.items():
            terms = sides[0][1:]
            require(sorted(sides) == [[False, *terms], [True, *terms]], f"match {match} has the sides {sides}")
        reported = {
            (order.order_id, order.symbol, order.is_buy, order.price, order.leaves)
            for trader in self.traders
            for order in trader.open.values()
        }
        resting = [
            (entry["order_id"], symbol, side == "bids", int(Decimal(entry["price"]) * 10_000), entry["quantity"])
            for symbol, book in self.server.books(self.traders[0].symbols).items()
            for side, entries in book.items()
            for entry in entries
        ]
        difference = list(reported.symmetric_difference(resting))[:5]
        require(sorted(resting) == sorted(reported), f"the books and the reports differ, as in {difference}")
        return f"{len(order_ids):,} orders, {len(trades):,} trades, {len(resting):,} resting"
