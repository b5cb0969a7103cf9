"""What an ITCH feed and its subscriber cost the order ports, as ratios within one run.

Run `python bench/feed.py`, which measures the installed build. Each measurement gets a fresh server and the flow of
load.c. The cases take turns, and each ratio is the median of the rounds' own ratios. The subscriber shares the
driver's core. One that reads must get the whole feed, and one that has stopped must get it all afterwards.
"""

import argparse
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from harness import LOGIN, SECRET, Driver, Server, built_driver, configuration, port_table, running

sys.path.append(str(Path(__file__).parents[1]))  # last, so that an installed build is the one measured

import tests.support.plain_names  # noqa: F401

# isort: split
from specs.wire import soup

NO_FEED, UNHEARD, READING, STOPPED = "no feed port", "no subscriber", "a subscriber", "a stopped subscriber"
UDP = "MoldUDP64"
CASES = (NO_FEED, UNHEARD, READING, STOPPED, UDP)
FIGURES = ("requests_per_s", "requests_per_busy_s")
STOPPED_BUFFER_BYTES = 4096
TIMEOUT_S = 30


def subscribe(server: Server, case: str) -> socket.socket:
    subscriber = socket.socket()
    subscriber.settimeout(TIMEOUT_S)
    if case == STOPPED:
        subscriber.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, STOPPED_BUFFER_BYTES)
    subscriber.connect(server.address("feed"))
    subscriber.sendall(soup.packet(soup.LOGIN_REQUEST, f"{LOGIN:<6}{SECRET:<10}{'':10}{1:>20}".encode()))
    subscriber.recv(1)  # it is logged in; the byte is half of a length, and is 0
    return subscriber


def read_to_end(subscriber: socket.socket) -> bytes:
    return b"".join([b"\0", *iter(lambda: subscriber.recv(1 << 18), b"")])


def measure(driver: Driver, protocol: str, case: str, requests: int) -> dict[str, float]:
    sink = socket.socket(type=socket.SOCK_DGRAM)  # never read: UDP costs its sender much the same either way
    sink.bind(("127.0.0.1", 0))
    feed = "" if case == NO_FEED else port_table("feed", "itch")
    if case == UDP:
        feed += f'udp = "127.0.0.1:{sink.getsockname()[1]}"\n'
    with sink, running(configuration(port_table("orders", protocol), feed, polls=False)) as server:
        if case not in (READING, STOPPED):
            return driver.drive(server, "orders", requests) | {"compiled": server.compiled}
        with subscribe(server, case) as subscriber, ThreadPoolExecutor(1) as pool:
            reading = pool.submit(read_to_end, subscriber) if case == READING else None
            figures = driver.drive(server, "orders", requests)
            published = int(server.port("feed")["outbound"]) - 1
            subscriber.sendall(soup.packet(soup.LOGOUT_REQUEST))
            packets = soup.split(reading.result() if reading else read_to_end(subscriber))
    received = sum(packet[2] == soup.SEQUENCED for packet in packets)
    if received != published or published < requests // 2:
        raise SystemExit(f"{case}: got {received} of {published} messages for {requests} requests")
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--protocol", choices=["ouch5", "core-fix", "fix"], default="ouch5")
    parser.add_argument("--requests", type=int, default=300_000)
    parser.add_argument("--rounds", type=int, default=7)
    options = parser.parse_args()
    with built_driver() as driver:
        rounds = [
            {case: measure(driver, options.protocol, case, options.requests) for case in CASES}
            for _ in range(options.rounds)
        ]
    print(f"{options.protocol}, {'compiled' if rounds[0][NO_FEED]['compiled'] else 'interpreted'}")
    for figure in FIGURES:
        print(f"\n{figure:22}{'median':>10}{NO_FEED:>16}{UNHEARD:>16}")
        for case in CASES:
            ratios = [median(each[case][figure] / each[base][figure] for each in rounds) for base in (NO_FEED, UNHEARD)]
            rate = median(each[case][figure] for each in rounds)
            print(f"{case:22}{rate:10,.0f}" + "".join(f"{ratio:15.2f}x" for ratio in ratios))


if __name__ == "__main__":
    main()
