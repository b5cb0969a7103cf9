"""What the socket benchmarks share: the load driver, and a server on a core of its own. Linux only."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from testfloor.control import ControlClient

SYMBOLS = ["AAPL", "MSFT", "NVDA", "AMZN", "GOOG", "META", "TSLA", "INTC"]  # those of load.c
LOGIN = "BENCH"
SECRET = "NQBX"  # a Soup password, and the venue's CompID
WINDOW = 256
RESTING = 2_000
START_WAIT_S = 30

_CORES = sorted(os.sched_getaffinity(0))
SERVER_CORE, CLIENT_CORE = _CORES[0], _CORES[-1]


def count(argument: str) -> int:
    """For argparse: a whole number above 0."""
    if int(argument) < 1:
        raise ValueError(argument)
    return int(argument)


def port_table(name: str, protocol: str, login: str = LOGIN, number: int = 0) -> str:
    password = "" if wire_of(protocol) == "fix" else f'password = "{SECRET}"\n'
    return (
        f'[[port]]\nname = "{name}"\nvenue = "BX"\nprotocol = "{protocol}"\nlisten = "127.0.0.1:{number}"\n'
        f'login = "{login}"\nfirm = "BNCH"\n{password}'
    )


def configuration(*ports: str, symbols: Sequence[str] = SYMBOLS, polls: bool = True, venue_keys: str = "") -> str:
    """A figure in processor time needs a server that does not poll."""
    network = "" if polls else "[network]\nbusy_poll_us = 0\n"
    venue = f'[[venue]]\nname = "BX"\nsymbols = {json.dumps(symbols)}\n{venue_keys}'
    return "".join(['[control]\nlisten = "127.0.0.1:0"\n', network, venue, *ports])


def wire_of(protocol: str) -> str:
    return "fix" if protocol.endswith("fix") or protocol == "drop" else "ouch"


class Server:
    def __init__(self, pid: int, url: str, log: Path) -> None:
        self.pid = pid
        self.log = log
        self.control = ControlClient(url)
        self.compiled: bool = self.control.request("GET", "/health")["compiled"]

    def port(self, name: str) -> dict[str, str]:
        return next(port for port in self.control.request("GET", "/ports") if port["name"] == name)

    def address(self, name: str) -> tuple[str, int]:
        host, _, number = self.port(name)["address"].rpartition(":")
        return host, int(number)

    def sent(self, name: str) -> int:
        """How many messages a port has numbered today."""
        return int(self.port(name)["outbound"]) - 1

    def books(self, symbols: Sequence[str]) -> dict[str, Any]:
        return {symbol: self.control.request("GET", f"/venues/BX/books/{symbol}") for symbol in symbols}

    def complaints(self) -> list[dict[str, str]]:
        """The warnings and errors in its log."""
        lines = self.log.read_text().split("\n")[:-1]
        return [entry for entry in map(json.loads, lines) if entry["level"] in ("warning", "error")]

    def busy_ns(self) -> int:
        """The processor time of the thread that runs the turns."""
        return int(Path(f"/proc/{self.pid}/schedstat").read_text().split()[0])

    def resident_bytes(self) -> int:
        return int(Path(f"/proc/{self.pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


@contextmanager
def serving(folder: Path, config_toml: str, pinned: bool = True) -> Iterator[Server]:
    """A server of the installed build, which takes up the journal in `folder`/data and ends by `kill -9`."""
    config, log = folder / "testfloor.toml", folder / "server.log"
    config.write_text(config_toml)
    serve = [sys.executable, "-P", "-m", "testfloor", "serve", "--config", str(config), "--log-format", "json"]
    cores = ",".join(map(str, [SERVER_CORE] if pinned else _CORES))
    with log.open("wb") as output:
        command = ["taskset", "-c", cores, *serve, "--data-dir", f"{folder}/data"]
        process = subprocess.Popen(command, stdout=output, stderr=output)
    try:
        deadline_s = time.monotonic() + START_WAIT_S
        while not (announced := re.search(r'(http://[^\s"]+)[\s"]', log.read_text())):
            if process.poll() is not None or time.monotonic() > deadline_s:
                sys.exit(f"the server did not start:\n{log.read_text()}")
            time.sleep(0.02)
        yield Server(process.pid, announced[1], log)
    finally:
        process.kill()
        process.wait()


@contextmanager
def running(config_toml: str, pinned: bool = True) -> Iterator[Server]:
    """A fresh server, which has a core of its own if it is pinned."""
    with tempfile.TemporaryDirectory() as folder, serving(Path(folder), config_toml, pinned) as server:
        yield server


def conditions(server: Server) -> str:
    build = "compiled" if server.compiled else "interpreted"
    return f"{build} build, {len(_CORES)} cores, load average {os.getloadavg()[0]:.1f}"


class Driver:
    def __init__(self, program: str) -> None:
        self.program = program

    def start(self, *arguments: object) -> subprocess.Popen[str]:
        return subprocess.Popen([self.program, *map(str, arguments)], stdout=subprocess.PIPE, text=True)

    def drive(
        self,
        server: Server,
        port_name: str,
        requests: int,
        window: int = WINDOW,
        resting: int = RESTING,
        options: Sequence[str] = (),
    ) -> dict[str, float]:
        """The driver's figures, and `requests_per_busy_s`, which other work on the machine disturbs less."""
        wire, (_, number) = wire_of(server.port(port_name)["protocol"]), server.address(port_name)
        before_ns = server.busy_ns()
        figures = outcome(self.start(wire, number, requests, window, resting, LOGIN, SECRET, *options))
        return figures | {"requests_per_busy_s": requests * 1e9 / (server.busy_ns() - before_ns)}


def outcome(driver: subprocess.Popen[str]) -> dict[str, float]:
    output = driver.communicate()[0]
    if driver.returncode:
        sys.exit(f"{driver.args!r}: {output.strip()}")
    return dict(json.loads(output))


@contextmanager
def built_driver() -> Iterator[Driver]:
    """Also moves this process, and so every client that it starts, off the server's core."""
    os.sched_setaffinity(0, {CLIENT_CORE})
    with tempfile.TemporaryDirectory() as folder:
        program = f"{folder}/load"
        subprocess.run(["cc", "-O2", "-o", program, str(Path(__file__).with_name("load.c"))], check=True)
        yield Driver(program)
