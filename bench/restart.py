"""Restart after 5,000,000 requests with 100,000 orders resting: `python bench/restart.py`.

The flow is that of load.c, and the configuration is the default. The server gets `kill -9` as soon as its books have
been read, so it restarts from whatever snapshot it had by then. The time runs from exec until every port listens.
Exits 1 if that takes 10 s, or if the books or the sequence numbers differ. Needs about 4 GB of temporary disk.
"""

import argparse
import struct
import sys
import tempfile
import time
from pathlib import Path

from harness import SYMBOLS, Driver, Server, built_driver, conditions, configuration, port_table, serving

TARGET_S = 10.0
SPARE_ORDERS = 100  # the driver hovers round the depth that it is given


def numbers(server: Server) -> tuple[str, str]:
    port = server.port("orders")
    return port["inbound"], port["outbound"]


def describe_files(folder: Path) -> str:
    (journal,) = folder.glob("data/*.journal")
    size, snapshot = journal.stat().st_size, journal.with_suffix(".snapshot")
    # A snapshot ends with the offset, end and checksum of the last record that it covers.
    covered = struct.unpack("<3q", snapshot.read_bytes()[-24:])[1] if snapshot.exists() else 0
    return f"journal {size / 1e6:,.0f} MB, {(size - covered) / 1e6:,.0f} MB of it after the snapshot"


def measure(driver: Driver, protocol: str, requests: int, resting: int) -> list[str]:
    config = configuration(port_table("orders", protocol))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with serving(folder, config, pinned=False) as server:
            figures = driver.drive(server, "orders", requests, resting=resting + SPARE_ORDERS)
            books, sequence = server.books(SYMBOLS), numbers(server)
        sizes = describe_files(folder)
        start_s = time.monotonic()
        with serving(folder, config, pinned=False) as server:
            took_s = time.monotonic() - start_s
            count = sum(len(side) for book in books.values() for side in book.values())
            print(
                f"{protocol}: restart in {took_s:.1f} s after {requests:,} requests "
                f"({figures['requests_per_s']:,.0f} a second), {count:,} resting; {sizes}; {conditions(server)}",
                flush=True,
            )
            checks = {
                f"the restart took over {TARGET_S:.0f} s": took_s < TARGET_S,
                "too few orders were resting": count >= resting,
                "the books changed": server.books(SYMBOLS) == books,
                "the sequence numbers changed": numbers(server) == sequence,
            }
    return [f"{protocol}: {fault}" for fault, passed in checks.items() if not passed]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=5_000_000)
    parser.add_argument("--resting", type=int, default=100_000)
    parser.add_argument("--protocols", nargs="+", default=["core-fix", "ouch5"], choices=["core-fix", "fix", "ouch5"])
    arguments = parser.parse_args()
    faults = []
    with built_driver() as driver:
        for protocol in arguments.protocols:
            faults += measure(driver, protocol, arguments.requests, arguments.resting)
    sys.exit("\n".join(faults) or 0)


if __name__ == "__main__":
    main()
