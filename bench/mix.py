"""What richer orders and a moving quote cost, against plain orders and a still one.

It is measured twice. In this process, a quote change is the turn that its route runs, so the figure is the exchange's
own. Over sockets, each is also an HTTP call that the client waits for.
"""

import argparse
import json
import random
import socket
import struct
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from statistics import median
from urllib.parse import urlsplit

from harness import LOGIN, RESTING, SYMBOLS, configuration, port_table, running
from traders import MID, PATIENCE_S, TICK, Order, ouch_order, require, soup_login

sys.path.append(str(Path(__file__).parents[1]))  # last, so that an installed build is the one measured

import tests.support.plain_names  # noqa: F401

# isort: split
from engine.events import Kind
from engine.market import Quote
from engine.prices import dollars
from gateway.config import parse_config
from gateway.day.exchange import Exchange
from gateway.journal import records
from gateway.journal.orders import decode_events
from gateway.journal.storage import DataDirectory, File
from specs.wire import soup

BATCH, ROUNDS = 10, 5
CONFIGURATION = configuration(port_table("orders", "ouch5"))

# Each is a Display and its OUCH tags. The mix has displayed, reserve and hidden orders, and two pegs.
PLAIN = [(b"Y", b"")]
MIX = [*PLAIN, (b"Y", b"\5\5" + (100).to_bytes(4)), (b"N", b""), (b"N", b"\2\6R"), (b"N", b"\2\6M")]
QUERY = b"\0\4UQ\0\0"  # its answer marks the end of a batch's

Quoter = Callable[[str, int, int], object]


def batches(kinds: list[tuple[bytes, bytes]], count: int) -> list[bytes]:
    """Each enters ten orders, and cancels the ten that were entered RESTING orders before."""
    dice, requests = random.Random(1), []
    for number in range(1, BATCH * count + 1):
        is_buy, reach = dice.random() < 0.5, dice.randint(1, 10) if dice.random() < 1 / 8 else -dice.randint(1, 20)
        price = MID + TICK * (reach if is_buy else -reach)
        order = Order(number, dice.choice(SYMBOLS), is_buy, price, 100 * dice.randint(2, 5))
        cancel = struct.pack(">H2sIIH", 12, b"UX", number - RESTING, 0, 0) if number > RESTING else b""
        requests.append(ouch_order(order, b"0", *kinds[number % len(kinds)]) + cancel)
    return [b"".join(requests[at : at + BATCH]) for at in range(0, len(requests), BATCH)]


def quote_at(step: int) -> tuple[str, int, int]:
    """The symbols take turns. Each change moves both sides by a tick."""
    middle = MID + TICK * (step // len(SYMBOLS) % 2)
    return SYMBOLS[step % len(SYMBOLS)], middle - 12 * TICK, middle + 11 * TICK


def play(flow: list[bytes], send: Callable[[bytes], object], quote: Quoter, moves_quotes: bool) -> float:
    quotes = [quote_at(step) for step in range(len(SYMBOLS) + len(flow))]
    for each in quotes[: len(SYMBOLS)]:
        quote(*each)
    started_s = time.perf_counter()
    for batch, each in zip(flow, quotes[len(SYMBOLS) :]):
        send(batch)
        if moves_quotes:
            quote(*each)
    return time.perf_counter() - started_s


class Sink:
    """A connection whose client reads everything at once."""

    write = len


def in_process(flow: list[bytes], moves_quotes: bool) -> tuple[float, int]:
    """The time that it took, and how many orders were re-priced."""
    config = parse_config(CONFIGURATION)
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Exchange(config, DataDirectory(Path(folder), True))) as exchange,
    ):
        link, engine = exchange.connect(Sink(), config.ports[0].listener, "bench"), exchange.engine
        exchange.receive(link, soup_login(LOGIN, 1))

        def quote(symbol: str, bid: int, ask: int) -> None:
            exchange.run(lambda: engine.outside.quote(engine.markets[symbol], "XNAS", Quote(bid, 100, ask, 100), True))

        taken_s = play(flow, lambda batch: exchange.receive(link, batch), quote, moves_quotes)
        kinds = decisions(exchange.day.file)
    require(kinds.count(Kind.ACCEPTED) == BATCH * len(flow), "not every order was accepted")
    return taken_s, kinds.count(Kind.REPRICED)


def decisions(journal: File) -> list[Kind]:
    entries = (entry for record in records.read_records(journal) for entry in record.entries())
    return [event.kind for entry in entries if entry.kind == records.EVENTS for event in decode_events(entry.body)]


def over_sockets(flow: list[bytes], moves_quotes: bool) -> float:
    with running(CONFIGURATION) as server, socket.create_connection(server.address("orders"), PATIENCE_S) as client:
        control = HTTPConnection(urlsplit(server.control.url).netloc)

        def quote(symbol: str, bid: int, ask: int) -> None:
            control.request("PUT", f"/symbols/{symbol}/quote", json.dumps({"bid": dollars(bid), "ask": dollars(ask)}))
            answer = control.getresponse()
            require(answer.read() and answer.status == 200, "a quote was refused")

        def send(batch: bytes) -> None:
            client.sendall(batch + QUERY)
            data, kinds = b"", list[bytes]()
            while b"SQ" not in kinds:
                more = client.recv(1 << 16)
                require(more, "the exchange closed the connection")
                data += more
                kinds = [packet[2:4] for packet in soup.split(data)]
            require(b"SJ" not in kinds, "an order was rejected")

        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.sendall(soup_login(LOGIN, 1))
        return play(flow, send, quote, moves_quotes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--batches", type=int, default=5_000)
    count = parser.parse_args().batches
    plain, mix = batches(PLAIN, count), batches(MIX, count)
    runs = [(plain, False), (mix, False), (mix, True)]
    rounds = [[in_process(*run) for run in runs] for _ in range(ROUNDS)]
    inside = [median(each[place][0] for each in rounds) for place in range(len(runs))]
    outside = [over_sockets(*run) for run in runs]
    print(f"{'pegs, reserve and hidden orders':34}{'in process':>12}{'over sockets':>14}{'re-priced a batch':>19}")
    for place, name in ((1, "a still quote"), (2, "a quote change per ten orders")):
        ratios = f"{inside[0] / inside[place]:12.0%}{outside[0] / outside[place]:14.0%}"
        print(f"  {name:32}{ratios}{rounds[0][place][1] / count:19.1f}")
    for name, times in (("in process", inside), ("over sockets", outside)):
        print(f"  a batch {name}, in us: plain, still, moving:", *(f"{each / count * 1e6:.0f}" for each in times))


if __name__ == "__main__":
    main()
