"""Throughput and round trips beside `ordermatch`, QuickFIX's example exchange in C++, and a bare TCP echo.

The desk flow comes first, and then the plain one: see flows.py. Each measurement gets a fresh server on one core, which
stores its messages, with load.c on another core. The servers take turns. Each figure is the median round, with the
lowest and highest in brackets, and each ratio is of medians. `ordermatch` comes with Debian's libquickfix-dev and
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
from dataclasses import replace
from pathlib import Path
from statistics import median

from chart import Panel, draw
from flows import CORE_FIX, FLOWS, OUCH, Flow, measure
from harness import LOGIN, RESTING, SECRET, SERVER_CORE, START_WAIT_S, WINDOW, Driver, built_driver, count, outcome
from tables import markdown, spread

ORDERMATCH = Path("/usr/share/doc/libquickfix-doc/examples/ordermatch/.libs/ordermatch.gz")
ECHO, QUICKFIX = "TCP echo", "QuickFIX ordermatch"
PROTOCOLS = {"Testfloor CORE FIX": CORE_FIX, "Testfloor OUCH 5.0": OUCH}
NOT_POLLING = ", not polling"
COMPARED = ("desk", "plain")
ROUND_TRIPS, QUICKFIX_REQUESTS, REQUESTS = 20_000, 40_000, 200_000
LISTENING = "0A"  # in /proc/net/tcp
HEADINGS = (
    "Flow",
    "Server",
    "Requests a second",
    "x QuickFIX",
    "Median round trip, µs",
    "x echo",
    "x OUCH",
    "99th percentile, µs",
    "x QuickFIX",
)

Figures = dict[str, float]
Round = dict[str, Figures]  # by server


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


def echo(driver: Driver, round_trips: int) -> Figures:
    port = free_port()
    with listening(port, driver.program, "echo", port):
        return outcome(driver.start("ping", port, round_trips))


def quickfix(driver: Driver, flow: Flow, requests: int, window: int) -> Figures:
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
            return outcome(driver.start("fix", port, requests, window, RESTING, LOGIN, SECRET, *flow.options(CORE_FIX)))


def one_round(driver: Driver, flow: Flow, requests: int, round_trips: int, not_polling: bool) -> Round:
    peer_requests = min(requests, QUICKFIX_REQUESTS)
    runs = {QUICKFIX: (quickfix(driver, flow, round_trips, 1), quickfix(driver, flow, peer_requests, WINDOW))}
    for polls in (True, False) if not_polling else (True,):
        for name, protocol in PROTOCOLS.items():
            trips = measure(driver, flow, protocol, round_trips, window=1, polls=polls)
            runs[name if polls else name + NOT_POLLING] = trips, measure(driver, flow, protocol, requests, polls=polls)
    joined = {name: trips | {"requests_per_s": flood["requests_per_s"]} for name, (trips, flood) in runs.items()}
    return {ECHO: echo(driver, round_trips)} | joined


def medians(rounds: list[Round], figure: str) -> dict[str, float]:
    return {name: median(each[name][figure] for each in rounds) for name in rounds[0]}


def rows(rounds: list[Round]) -> Iterator[list[str]]:
    figures = ("requests_per_s", "p50_us", "p99_us")
    rate, p50, p99 = (medians(rounds, figure) for figure in figures)
    ouch = next(name for name, protocol in PROTOCOLS.items() if protocol == OUCH)
    for name in rounds[0]:
        rates, p50s, p99s = ([each[name][figure] for each in rounds] for figure in figures)
        speed = ["", ""] if name == ECHO else [spread(rates, ",.0f"), f"{rate[name] / rate[QUICKFIX]:.1f}"]
        like_ouch = ouch + NOT_POLLING if name.endswith(NOT_POLLING) else ouch
        trips = [spread(p50s, ".1f"), f"{p50[name] / p50[ECHO]:.2f}", f"{p50[name] / p50[like_ouch]:.2f}"]
        yield [name, *speed, *trips, spread(p99s, ",.0f"), f"{p99[name] / p99[QUICKFIX]:.2f}"]


def chart(rounds: list[Round]) -> str:
    def panel(title: str, figure: str, names: list[str]) -> Panel:
        values = medians(rounds, figure)
        return Panel(title, {name: values[name] for name in names})

    servers = [QUICKFIX, *PROTOCOLS]
    rate = panel("Requests a second, on the desk flow", "requests_per_s", servers)
    p50 = panel("Median round trip, µs", "p50_us", [ECHO, *servers])
    return draw([rate, p50, panel("99th percentile round trip, µs", "p99_us", [ECHO, *servers])])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flow", choices=COMPARED, help="run only this one")
    parser.add_argument("--chart", type=Path, help="where to draw the desk flow, as SVG")
    parser.add_argument("--rounds", type=count, default=5)
    parser.add_argument("--requests", type=count, default=REQUESTS, help="for a throughput")
    parser.add_argument("--round-trips", type=count, default=ROUND_TRIPS)
    parser.add_argument("--no-polling", action="store_true", help="add rows with busy_poll_us at 0")
    parser.add_argument("--tags", nargs=2, metavar=("HEADER", "BODY"), help="the flow's FIX fields: see load.c")
    options = parser.parse_args()
    flows = {name: FLOWS[name] for name in COMPARED if options.flow in (None, name)}
    if options.chart and "desk" not in flows:
        parser.error("the chart is of the desk flow")
    if options.tags:
        flows = {name: replace(flow, header=options.tags[0], body=options.tags[1]) for name, flow in flows.items()}
    if not ORDERMATCH.exists():
        sys.exit("The comparison needs QuickFIX's example: apt-get install libquickfix-dev libquickfix-doc")
    settings = options.requests, options.round_trips, options.no_polling
    with built_driver() as driver:
        rounds = {
            name: [one_round(driver, flow, *settings) for _ in range(options.rounds)] for name, flow in flows.items()
        }
    print(markdown(HEADINGS, [[name, *row] for name in flows for row in rows(rounds[name])]))
    if options.chart:
        options.chart.write_text(chart(rounds["desk"]), encoding="utf-8")


if __name__ == "__main__":
    main()
