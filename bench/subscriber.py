"""An ITCH subscriber on SoupBinTCP, which must get the whole feed. It shares the driver's core."""

import socket
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from harness import LOGIN, SECRET, Server

sys.path.append(str(Path(__file__).parents[1]))  # last, so that an installed build is the one measured

import tests.support.plain_names  # noqa: F401

# isort: split
from specs.wire import soup

STOPPED_BUFFER_BYTES = 4096
TIMEOUT_S = 30


def read_to_end(subscriber: socket.socket) -> bytes:
    return b"".join(iter(lambda: subscriber.recv(1 << 18), b""))


@contextmanager
def subscribed(server: Server, port_name: str, reads: bool) -> Iterator[None]:
    """One that does not read meanwhile catches up at the end."""
    with socket.socket() as subscriber, ThreadPoolExecutor(1) as pool:
        subscriber.settimeout(TIMEOUT_S)
        if not reads:
            subscriber.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, STOPPED_BUFFER_BYTES)
        subscriber.connect(server.address(port_name))
        subscriber.sendall(soup.packet(soup.LOGIN_REQUEST, f"{LOGIN:<6}{SECRET:<10}{'':10}{1:>20}".encode()))
        subscriber.recv(1, socket.MSG_PEEK)  # it is logged in
        reading = pool.submit(read_to_end, subscriber) if reads else None
        try:
            yield
            published = server.sent(port_name)
        finally:
            subscriber.sendall(soup.packet(soup.LOGOUT_REQUEST))
        packets = soup.split(reading.result() if reading else read_to_end(subscriber))
    received = sum(packet[2] == soup.SEQUENCED for packet in packets)
    if received != published:
        sys.exit(f"the subscriber got {received} of {published} messages")
