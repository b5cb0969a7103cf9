"""How throughput, memory and pauses hold up as the work grows: a deep book, many sessions, and richer orders.

Each ratio compares two fresh servers of one run. The servers are not pinned, so that a snapshot's builder need not
share their core.
"""

import argparse
import random
import socket
import struct
import time
from itertools import product
from string import ascii_uppercase

from harness import (
    LOGIN,
    RESTING,
    SECRET,
    SYMBOLS,
    WINDOW,
    Driver,
    built_driver,
    configuration,
    outcome,
    port_table,
    running,
    wire_of,
)
from traders import MID, PATIENCE_S, TICK, Order, ouch_order, require, soup_login

from specs import soup

DEEP, DEEP_REQUESTS = 1_000_000, 2_000_000
SESSIONS, SESSION_REQUESTS = 100, 1_000_000
BATCH, BATCHES = 10, 3_000

# Each is a Display and its OUCH tags. The mix has displayed, reserve and hidden orders, and two pegs.
PLAIN = [(b"Y", b"")]
MIX = [*PLAIN, (b"Y", b"\5\5" + (100).to_bytes(4)), (b"N", b""), (b"N", b"\2\6R"), (b"N", b"\2\6M")]
QUERY = b"\0\4UQ\0\0"  # its answer marks the end of a batch's


def depth(driver: Driver, protocol: str, resting: int) -> dict[str, float]:
    with running(configuration(port_table("orders", protocol)), pinned=False) as server:
        before = server.resident_bytes()
        figures = driver.drive(server, "orders", DEEP_REQUESTS, resting=resting)
        grown = server.resident_bytes() - before
    return figures | {"bytes": grown, "finished": figures["orders"] - figures["resting"]}


def report_depth(driver: Driver, protocol: str) -> None:
    shallow, deep = depth(driver, protocol, RESTING), depth(driver, protocol, DEEP)
    finished_bytes = shallow["bytes"] / shallow["finished"]
    resting_bytes = (deep["bytes"] - finished_bytes * deep["finished"]) / deep["resting"]
    print(f"  {deep['resting']:,} resting: {deep['requests_per_s'] / shallow['requests_per_s']:.0%} of the throughput")
    print(f"  memory: {resting_bytes:.0f} bytes a resting order, {finished_bytes:.0f} a finished one")
    print(f"  longest wait for an answer, with the deep book: {deep['max_us'] / 1000:.0f} ms")


def sessions_busy_ns(driver: Driver, protocol: str, count: int) -> int:
    suffixes = ["".join(pair) for pair in product(ascii_uppercase, repeat=2)][:count]
    ports = [port_table(suffix, protocol, suffix) for suffix in suffixes]
    symbols = [symbol + suffix for suffix in suffixes for symbol in SYMBOLS]
    flow = (SESSION_REQUESTS // count, WINDOW, RESTING // count)
    with running(configuration(*ports, symbols=symbols), pinned=False) as server:
        numbers = {suffix: server.address(suffix)[1] for suffix in suffixes}
        before_ns = server.busy_ns()
        started = [driver.start(wire_of(protocol), numbers[each], *flow, each, SECRET, each) for each in suffixes]
        for each in started:
            outcome(each)
        return server.busy_ns() - before_ns


def batches(kinds: list[tuple[bytes, bytes]]) -> list[bytes]:
    """Each enters ten orders, and cancels the ten that were entered RESTING orders before."""
    dice, requests = random.Random(1), []
    for number in range(1, BATCH * BATCHES + 1):
        is_buy, reach = dice.random() < 0.5, dice.randint(1, 10) if dice.random() < 1 / 8 else -dice.randint(1, 20)
        price = MID + TICK * (reach if is_buy else -reach)
        order = Order(number, dice.choice(SYMBOLS), is_buy, price, 100 * dice.randint(2, 5))
        cancel = struct.pack(">H2sIIH", 12, b"UX", number - RESTING, 0, 0) if number > RESTING else b""
        requests.append(ouch_order(order, b"0", *kinds[number % len(kinds)]) + cancel)
    return [b"".join(requests[at : at + BATCH]) + QUERY for at in range(0, len(requests), BATCH)]


def read_answers(client: socket.socket) -> int:
    """Returns how many orders were rejected."""
    data, kinds = b"", list[bytes]()
    while b"SQ" not in kinds:
        more = client.recv(1 << 16)
        require(more, "the exchange closed the connection")
        data += more
        kinds = [packet[2:4] for packet in soup.split(data)]
    return kinds.count(b"SJ")


def mix(kinds: list[tuple[bytes, bytes]], moves_quotes: bool) -> tuple[float, float]:
    """The flow's time on the clock, and in the thread that runs the turns."""
    flow = batches(kinds)
    with running(configuration(port_table("orders", "ouch5"))) as server:

        def quote(step: int) -> None:
            shift = step // len(SYMBOLS) % 2
            prices = {"bid": f"99.{88 + shift}", "ask": f"100.{11 + shift}"}
            server.control.request("PUT", f"/symbols/{SYMBOLS[step % len(SYMBOLS)]}/quote", prices)

        for step in range(len(SYMBOLS)):
            quote(step)
        with socket.create_connection(server.address("orders"), PATIENCE_S) as client:
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            client.sendall(soup_login(LOGIN, 1))
            started_s, before_ns, rejects = time.monotonic(), server.busy_ns(), 0
            for step, batch in enumerate(flow, len(SYMBOLS)):
                client.sendall(batch)
                rejects += read_answers(client)
                if moves_quotes:
                    quote(step)
            require(not rejects, f"{rejects} orders were rejected")
            return time.monotonic() - started_s, server.busy_ns() - before_ns


def report_mix() -> None:
    plain = mix(PLAIN, False)
    for name, moves_quotes in (("a still quote", False), ("a quote change per ten orders", True)):
        clock, busy = (base / taken for base, taken in zip(plain, mix(MIX, moves_quotes), strict=True))
        print(f"pegs, reserve and hidden, {name}: {clock:.0%} of the plain flow ({busy:.0%} by processor time)")


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    with built_driver() as driver:
        report_mix()
        for protocol in ("ouch5", "core-fix"):
            print(protocol)
            report_depth(driver, protocol)
            one, many = (sessions_busy_ns(driver, protocol, count) for count in (1, SESSIONS))
            print(f"  {SESSIONS} busy sessions: {one / many:.0%} of one's throughput, by processor time", flush=True)


if __name__ == "__main__":
    main()
