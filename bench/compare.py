"""Throughput and round trips beside `ordermatch`, QuickFIX's example exchange in C++, and a bare TCP echo.

Each measurement gets a fresh server on one core, which stores its messages, with the flow of load.c on another core.
The servers take turns, and each figure is the median round. `ordermatch` comes with Debian's libquickfix-dev and
libquickfix-doc. It has no setting for its address, so it listens on every interface while it is measured.
"""

import argparse
import gzip
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from chart import Panel, draw
from harness import (
    LOGIN,
    RESTING,
    SECRET,
    SERVER_CORE,
    START_WAIT_S,
    WINDOW,
    Driver,
    built_driver,
    configuration,
    outcome,
    port_table,
    running,
)

ORDERMATCH = Path("/usr/share/doc/libquickfix-doc/examples/ordermatch/.libs/ordermatch.gz")
ECHO, QUICKFIX = "TCP echo", "QuickFIX ordermatch"
PROTOCOLS = {"Testfloor CORE FIX": "core-fix", "Testfloor OUCH 5.0": "ouch5"}
ROUND_TRIPS, QUICKFIX_REQUESTS, REQUESTS = 20_000, 40_000, 200_000
LISTENING = "0A"  # in /proc/net/tcp

Figures = dict[str, float]


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


@contextmanager
def listening(port: int, *command: object) -> Iterator[None]:
    """Watches the system's table, since a probe would use up the echo's one connection."""
    pinned = ["taskset", "-c", *map(str, (SERVER_CORE, *command))]
    with subprocess.Popen(pinned, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as process:
        try:
            deadline_s = time.monotonic() + START_WAIT_S
            while f":{port:04X} 00000000:0000 {LISTENING}" not in Path("/proc/net/tcp").read_text():
                if process.poll() is not None or time.monotonic() > deadline_s:
                    sys.exit(f"{command[0]} did not start")
                time.sleep(0.05)
            yield
        finally:
            process.kill()


def echo(driver: Driver) -> Figures:
    port = free_port()
    with listening(port, driver.program, "echo", port):
        return outcome(driver.start("ping", port, ROUND_TRIPS))


def quickfix(driver: Driver, requests: int, window: int) -> Figures:
    port = free_port()
    with tempfile.TemporaryDirectory() as folder:
        program, config = Path(folder, "ordermatch"), Path(folder, "ordermatch.cfg")
        program.write_bytes(gzip.decompress(ORDERMATCH.read_bytes()))
        program.chmod(0o755)
        settings = (
            f"[DEFAULT] ConnectionType=acceptor SocketAcceptPort={port} SocketNodelay=Y StartTime=00:00:00 "
            "EndTime=00:00:00 UseDataDictionary=N ScreenLogShowIncoming=N ScreenLogShowOutgoing=N "
            f"ScreenLogShowEvents=N [SESSION] BeginString=FIX.4.2 SenderCompID={SECRET} TargetCompID={LOGIN}"
        )
        config.write_text("\n".join([*settings.split(), f"FileStorePath={folder}/store\n"]))
        with listening(port, program, config):
            return outcome(driver.start("fix", port, requests, window, RESTING, LOGIN, SECRET))


def testfloor(driver: Driver, protocol: str, requests: int, window: int, polls: bool) -> Figures:
    with running(configuration(port_table("orders", protocol), polls=polls)) as server:
        return driver.drive(server, "orders", requests, window)


def one_round(driver: Driver, requests: int, polls: bool) -> dict[str, Figures]:
    runs = {QUICKFIX: (quickfix(driver, ROUND_TRIPS, 1), quickfix(driver, QUICKFIX_REQUESTS, WINDOW))}
    for name, protocol in PROTOCOLS.items():
        trips = testfloor(driver, protocol, ROUND_TRIPS, 1, polls)
        runs[name] = trips, testfloor(driver, protocol, requests, WINDOW, polls)
    joined = {name: trips | {"requests_per_s": flood["requests_per_s"]} for name, (trips, flood) in runs.items()}
    return {ECHO: echo(driver)} | joined


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--chart", type=Path, help="where to draw the comparison, as SVG")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--requests", type=int, default=REQUESTS)
    parser.add_argument("--no-polling", action="store_true", help="set busy_poll_us to 0")
    options = parser.parse_args()
    if not ORDERMATCH.exists():
        sys.exit("The comparison needs QuickFIX's example: apt-get install libquickfix-dev libquickfix-doc")
    with built_driver() as driver:
        rounds = [one_round(driver, options.requests, not options.no_polling) for _ in range(options.rounds)]
    rate, p50, p99 = (
        {name: median(each[name][figure] for each in rounds) for name in rounds[0]}
        for figure in ("requests_per_s", "p50_us", "p99_us")
    )
    del rate[ECHO]
    print(f"{'':20}{'requests/s':>12}{'x QuickFIX':>12}{'p50 us':>9}{'x echo':>8}{'p99 us':>9}{'x QuickFIX':>12}")
    for name in p50:
        speed = f"{rate[name]:12,.0f}{rate[name] / rate[QUICKFIX]:12.1f}" if name in rate else ""
        trips = f"{p50[name]:9.1f}{p50[name] / p50[ECHO]:8.2f}{p99[name]:9.1f}{p99[name] / p99[QUICKFIX]:12.2f}"
        print(f"{name:20}{speed:24}{trips}")
    if options.chart:
        panels = [Panel("Requests a second", rate), Panel("Median round trip, µs", p50)]
        options.chart.write_text(draw([*panels, Panel("99th percentile round trip, µs", p99)]), encoding="utf-8")


if __name__ == "__main__":
    main()
