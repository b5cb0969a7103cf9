"""How throughput, memory and pauses hold up as the work grows: a deep book, and many sessions.

Each ratio compares two fresh servers of one run. The servers are not pinned, so that a snapshot's builder need not
share their core. An order's own text is the values of the FIX tags that its flow adds: trader, account and Text.
"""

import argparse
from itertools import product
from string import ascii_uppercase

from flows import FLOWS, Flow, measure
from harness import (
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

REQUESTS_AN_ORDER = 2.4  # about 1.4 of them fill the book
SESSIONS = 100


def depth(driver: Driver, flow: Flow, protocol: str, requests: int, resting: int) -> dict[str, float]:
    figures = measure(driver, flow, protocol, requests, resting=resting, pinned=False)
    return figures | {"finished": figures["orders"] - figures["resting"]}


def report_depth(driver: Driver, flow: Flow, protocol: str, size: int) -> None:
    shallow, deep = (depth(driver, flow, protocol, int(REQUESTS_AN_ORDER * size), each) for each in (RESTING, size))
    finished_bytes = shallow["grown_bytes"] / shallow["finished"]
    resting_bytes = (deep["grown_bytes"] - finished_bytes * deep["finished"]) / deep["resting"]
    full, whole = (deep[figure] / shallow[figure] for figure in ("full_requests_per_s", "requests_per_s"))
    print(f"  {deep['resting']:,} resting: {full:.0%} of the throughput ({whole:.0%} counting the filling of the book)")
    text = f", whose own text is {deep['text_bytes']:.0f} bytes" if deep["text_bytes"] else ""
    print(f"  memory: {resting_bytes:.0f} bytes a resting order{text}; {finished_bytes:.0f} a finished one")
    print(f"  longest wait for an answer, with the deep book: {deep['max_us'] / 1000:.0f} ms")


def sessions_busy_ns(driver: Driver, protocol: str, requests: int, count: int) -> int:
    suffixes = ["".join(pair) for pair in product(ascii_uppercase, repeat=2)][:count]
    ports = [port_table(suffix, protocol, suffix) for suffix in suffixes]
    symbols = [symbol + suffix for suffix in suffixes for symbol in SYMBOLS]
    flow = (requests // count, WINDOW, RESTING // count)
    with running(configuration(*ports, symbols=symbols, polls=False), pinned=False) as server:
        numbers = {suffix: server.address(suffix)[1] for suffix in suffixes}
        before_ns = server.busy_ns()
        started = [driver.start(wire_of(protocol), numbers[each], *flow, each, SECRET, "-s", each) for each in suffixes]
        for each in started:
            outcome(each)
        return server.busy_ns() - before_ns


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--size", type=int, default=1_000_000, help="the deep book's orders, and the sessions' requests"
    )
    size = parser.parse_args().size
    with built_driver() as driver:
        for protocol in ("ouch5", "core-fix"):
            for name in ("desk", "plain"):
                print(f"{protocol}, {name} flow")
                report_depth(driver, FLOWS[name], protocol, size)
            one, many = (sessions_busy_ns(driver, protocol, size, count) for count in (1, SESSIONS))
            print(f"  {SESSIONS} busy sessions: {one / many:.0%} of one's throughput, by processor time", flush=True)


if __name__ == "__main__":
    main()
