"""The flows that the benchmarks send: what load.c is told, and what the server is configured with.

To run one by hand, as under a profiler, `python bench/flows.py FLOW PROTOCOL > testfloor.toml` writes its
configuration, with the driver's command in the first line. That leaves out any subscriber.
"""

import argparse
import shlex
import socket
import sys
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import islice, product
from string import ascii_uppercase
from typing import Literal

from harness import LOGIN, RESTING, SECRET, SYMBOLS, WINDOW, Driver, configuration, count, port_table, running, wire_of
from subscriber import subscribed

CORE_FIX, OUCH, OPTIONS_FIX = "core-fix", "ouch5", "options-fix"
ITCH, DROP = "itch", "drop"
LOWEST_STRIKE, EXPIRY = 100, "600116"  # those of load.c
# The driver's prices are in cents, and its model knows neither pro rata nor a trade range.
OPTIONS_KEYS = (
    f'rules = "bx-options"\ncomp_id = "{SECRET}"\n'
    'allocation = "price-time"\nincrements = "all-penny"\ntrade_range = "1.00"\n'
)


@dataclass(frozen=True)
class Flow:
    symbols: int = len(SYMBOLS)  # series, on options FIX
    header: str = ""  # further FIX fields, as load.c reads them
    body: str = ""
    replace_percent: int = 0
    strict: bool = False
    ports: tuple[str, ...] = ()  # the protocols of further ports, which have no client unless it is the subscriber
    subscriber: Literal["reading", "stopped"] | None = None  # to ITCH
    udp: bool = False  # ITCH also goes out as MoldUDP64

    def options(self, protocol: str) -> list[str]:
        """For load.c."""
        values = {"-n": self.symbols, "-r": self.replace_percent, "-H": self.header, "-B": self.body}
        words = [str(word) for pair in values.items() if pair[1] for word in pair]
        return [*words, "-o"] if protocol == OPTIONS_FIX else words

    def configuration(self, protocol: str, polls: bool = True, number: int = 0, udp_number: int = 0) -> str:
        ports = [port_table("orders", protocol, number=number) + ("strict = true\n" if self.strict else "")]
        udp = f'udp = "127.0.0.1:{udp_number}"\n' if self.udp else ""
        ports += [port_table(each, each) + (udp if each == ITCH else "") for each in self.ports]
        if protocol == OPTIONS_FIX:
            return configuration(*ports, symbols=series(self.symbols), polls=polls, venue_keys=OPTIONS_KEYS)
        return configuration(*ports, symbols=stocks(self.symbols), polls=polls)


FLOWS = {
    "plain": Flow(),
    "desk": Flow(symbols=500, header="50=TRADER{23}|", body="1=ACCT{997}|58=parent-{id}|", ports=(ITCH, DROP)),
    "text": Flow(body="58=parent-{id}|"),
    "accounts": Flow(body="1=ACCT{100000}|"),
    "expiry": Flow(body="59=6|126={expiry}|"),
    "strict": Flow(strict=True),
    "symbols": Flow(symbols=4000),
    "drop": Flow(ports=(DROP,)),
    "itch": Flow(ports=(ITCH,), subscriber="reading"),
    "itch-unheard": Flow(ports=(ITCH,)),
    "itch-stopped": Flow(ports=(ITCH,), subscriber="stopped"),
    "itch-udp": Flow(ports=(ITCH,), udp=True),
    "replaces": Flow(replace_percent=80),
    "one-series": Flow(symbols=1),
    "series": Flow(symbols=1000),
}


def stocks(size: int) -> list[str]:
    further = ("S" + "".join(letters) for letters in product(ascii_uppercase, repeat=3))
    return [*SYMBOLS, *islice(further, size)][:size]


def series(size: int) -> list[str]:
    return [f"AAPL{EXPIRY}{'PC'[index % 2]}{(LOWEST_STRIKE + index // 2) * 1000:08}" for index in range(size)]


def measure(
    driver: Driver,
    flow: Flow,
    protocol: str,
    requests: int,
    *,
    window: int = WINDOW,
    resting: int = RESTING,
    polls: bool = True,
    pinned: bool = True,
) -> dict[str, float]:
    """The driver's figures on a fresh server, and `grown_bytes`, the growth of its resident set."""
    with ExitStack() as stack:
        sink = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        sink.bind(("127.0.0.1", 0))  # never read: UDP costs its sender much the same either way
        config = flow.configuration(protocol, polls, udp_number=sink.getsockname()[1])
        server = stack.enter_context(running(config, pinned))
        if flow.subscriber:
            stack.enter_context(subscribed(server, ITCH, reads=flow.subscriber == "reading"))
        before_bytes, before = server.resident_bytes(), {name: server.sent(name) for name in flow.ports}
        figures = driver.drive(server, "orders", requests, window, resting, flow.options(protocol))
        figures["grown_bytes"] = server.resident_bytes() - before_bytes
        for name in flow.ports:
            # Every request changes a book, so a port with fewer messages has skipped work.
            if (sent := server.sent(name) - before[name]) < requests:
                sys.exit(f"{name}: only {sent} messages for {requests} requests")
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("flow", choices=FLOWS)
    parser.add_argument("protocol", choices=(CORE_FIX, OUCH, OPTIONS_FIX))
    parser.add_argument("--port", type=count, default=9100, help="the order port; MoldUDP64 goes to the same number")
    parser.add_argument("--requests", type=count, default=200_000)
    options = parser.parse_args()
    flow, protocol = FLOWS[options.flow], options.protocol
    words = [wire_of(protocol), options.port, options.requests, WINDOW, RESTING, LOGIN, SECRET, *flow.options(protocol)]
    print(f"# load {shlex.join(map(str, words))}")
    print(flow.configuration(protocol, number=options.port, udp_number=options.port), end="")


if __name__ == "__main__":
    main()
