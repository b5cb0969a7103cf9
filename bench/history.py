"""`explain` on a day of 5,000,000 requests: `python bench/history.py`.

The flow is that of load.c. It asks for an early order, a late one and an id that no order has: by route as soon as the
flow ends, again once the index has caught up, and by the command from the files after `kill -9`. Exits 1 if any answer
takes a second. Needs about 4 GB of temporary disk.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from harness import Driver, Server, built_driver, conditions, configuration, port_table, serving, wire_of

from testfloor.control import ControlError

TARGET_S = 1.0
QUIET_S = 3.0  # an index that has not grown for this long has caught up


def seconds(ask: Callable[[str], object], ids: list[str]) -> list[float]:
    took = []
    for client_id in ids:
        start_s = time.monotonic()
        ask(client_id)
        took.append(round(time.monotonic() - start_s, 2))
    return took


def by_route(server: Server, ids: list[str]) -> list[float]:
    def ask(client_id: str) -> None:
        with suppress(*([ControlError] if client_id == ids[-1] else [])):
            server.control.request("GET", f"/orders/{client_id}/explain")

    return seconds(ask, ids)


def from_files(data: Path, ids: list[str]) -> list[float]:
    def ask(client_id: str) -> None:
        command = [sys.executable, "-P", "-m", "testfloor", "explain", client_id, "--data-dir", str(data)]
        subprocess.run(command, capture_output=True, check=client_id != ids[-1])

    return seconds(ask, ids)


def latest_id(server: Server, field: str) -> str:
    messages = server.control.request("GET", "/recent/messages")["messages"]
    return next(str(message["fields"][field]) for message in messages if field in message["fields"])


def megabytes(data: Path, ending: str) -> float:
    return sum(path.stat().st_size for path in data.glob(f"*.{ending}")) / 1e6


def wait_for_index(data: Path) -> None:
    size = -1.0
    while size != (size := megabytes(data, "index")):
        time.sleep(QUIET_S)


def measure(driver: Driver, protocol: str, requests: int) -> bool:
    first, field = ("O1", "ClOrdID") if wire_of(protocol) == "fix" else ("1", "user_ref_num")
    with tempfile.TemporaryDirectory() as name:
        data = Path(name, "data")
        with serving(Path(name), configuration(port_table("orders", protocol)), pinned=False) as server:
            rate = driver.drive(server, "orders", requests)["requests_per_s"]
            ids = [first, latest_id(server, field), "NONE"]
            at_once = by_route(server, ids)
            wait_for_index(data)
            later, machine = by_route(server, ids), conditions(server)
        files = from_files(data, ids)
        print(
            f"{protocol}: {requests:,} requests ({rate:,.0f} a second); journal {megabytes(data, 'journal'):,.0f} MB, "
            f"index {megabytes(data, 'index'):,.0f} MB; {machine}\n"
            f"  seconds for early, late and missing: at once {at_once}, later {later}, from the files {files}",
            flush=True,
        )
    return max(at_once + later + files) < TARGET_S


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--requests", type=int, default=5_000_000)
    parser.add_argument("--protocols", nargs="+", default=["core-fix", "ouch5"], choices=["core-fix", "fix", "ouch5"])
    arguments = parser.parse_args()
    with built_driver() as driver:
        passed = [measure(driver, protocol, arguments.requests) for protocol in arguments.protocols]
    sys.exit(0 if all(passed) else f"an answer took over {TARGET_S:.0f} s")


if __name__ == "__main__":
    main()
