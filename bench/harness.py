"""What the socket benchmarks share: the load driver, and a server on a core of its own. Linux only."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from testfloor.control import ControlClient

SYMBOLS = ["AAPL", "MSFT", "NVDA", "AMZN", "GOOG", "META", "TSLA", "INTC"]  # those of load.c
LOGIN = "BENCH"
SECRET = "NQBX"  # a Soup password, and the venue's CompID
WINDOW = 256
RESTING = 2_000
START_WAIT_S = 30

_CORES = sorted(os.sched_getaffinity(0))
SERVER_CORE, CLIENT_CORE = _CORES[0], _CORES[-1]


def port_table(name: str, protocol: str) -> str:
    password = "" if _wire(protocol) == "fix" else f'password = "{SECRET}"\n'
    return (
        f'[[port]]\nname = "{name}"\nvenue = "BX"\nprotocol = "{protocol}"\nlisten = "127.0.0.1:0"\n'
        f'login = "{LOGIN}"\nfirm = "BNCH"\n{password}'
    )


def configuration(*ports: str) -> str:
    venue = f'[[venue]]\nname = "BX"\nsymbols = {json.dumps(SYMBOLS)}\n'
    return "".join(['[control]\nlisten = "127.0.0.1:0"\n', venue, *ports])


def _wire(protocol: str) -> str:
    return "fix" if protocol.endswith("fix") else "ouch"


class Server:
    def __init__(self, pid: int, url: str) -> None:
        self.pid = pid
        self.control = ControlClient(url)
        self.compiled: bool = self.control.request("GET", "/health")["compiled"]

    def port(self, name: str) -> dict[str, str]:
        return next(port for port in self.control.request("GET", "/ports") if port["name"] == name)

    def address(self, name: str) -> tuple[str, int]:
        host, _, number = self.port(name)["address"].rpartition(":")
        return host, int(number)

    def busy_ns(self) -> int:
        """The processor time of the thread that runs the turns."""
        return int(Path(f"/proc/{self.pid}/schedstat").read_text().split()[0])


@contextmanager
def running(config_toml: str) -> Iterator[Server]:
    """A fresh server of the installed build, with its journal on disk."""
    with tempfile.TemporaryDirectory() as folder:
        config, log = Path(folder, "testfloor.toml"), Path(folder, "server.log")
        config.write_text(config_toml)
        serve = [sys.executable, "-P", "-m", "testfloor", "serve", "--config", str(config), "--log-format", "json"]
        with log.open("wb") as output:
            command = ["taskset", "-c", str(SERVER_CORE), *serve, "--data-dir", f"{folder}/data"]
            process = subprocess.Popen(command, stdout=output, stderr=output)
        try:
            deadline_s = time.monotonic() + START_WAIT_S
            while not (announced := re.search(r'(http://[^\s"]+)[\s"]', log.read_text())):
                if process.poll() is not None or time.monotonic() > deadline_s:
                    sys.exit(f"the server did not start:\n{log.read_text()}")
                time.sleep(0.02)
            yield Server(process.pid, announced[1])
        finally:
            process.kill()
            process.wait()


class Driver:
    def __init__(self, program: str) -> None:
        self.program = program

    def drive(self, server: Server, port_name: str, requests: int, window: int = WINDOW) -> dict[str, float]:
        """The driver's figures, and `requests_per_busy_s`, which other work on the machine disturbs less."""
        wire, (_, number) = _wire(server.port(port_name)["protocol"]), server.address(port_name)
        command = [self.program, wire, *map(str, (number, requests, window, RESTING)), LOGIN, SECRET]
        before_ns = server.busy_ns()
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            sys.exit(f"{port_name}: {done.stdout.strip()}")
        return {**json.loads(done.stdout), "requests_per_busy_s": requests * 1e9 / (server.busy_ns() - before_ns)}


@contextmanager
def built_driver() -> Iterator[Driver]:
    """Also moves this process, and so every client that it starts, off the server's core."""
    os.sched_setaffinity(0, {CLIENT_CORE})
    with tempfile.TemporaryDirectory() as folder:
        program = f"{folder}/load"
        subprocess.run(["cc", "-O2", "-o", program, str(Path(__file__).with_name("load.c"))], check=True)
        yield Driver(program)
