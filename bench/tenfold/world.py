"""An exchange of a given size in this process, with its data in a real folder and a stopwatch on its turns."""

import asyncio
import gc
import json
import shutil
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

from bench.tenfold.clients import Client, client_of
from gateway.config import parse_config
from gateway.control.server import ControlServer
from gateway.day.exchange import Exchange
from gateway.history.indexing import extend_index
from gateway.journal.storage import DataDirectory, days
from gateway.sessions.turn import Notice
from gateway.shell.builders import INDEX_BYTES
from gateway.shell.listeners import Listeners
from tests.drivers.registry import DRIVERS, drivers_with
from tests.drivers.shared.driver import Ticket
from tests.support.rig import START_NS

SERIES = "AAPL  270115C00150000"  # the drivers' own, which is why the calendar is fixed
SPARE_PORT = "spare"  # left free for `testfloor order`
PASSWORD = "secret"
BATCH = 100
EARLIER_DAYS_ORDERS = 28
TURNS = ("connect", "receive", "pump", "disconnect", "rerequest", "tick", "run")


class Size(NamedTuple):
    orders: int
    symbols: int
    sessions: int
    days: int


class TimedExchange:
    """Runs the turns of any thread one at a time, and keeps the longest, in processor time."""

    def __init__(self, exchange: Exchange) -> None:
        self.longest_ns = 0
        self._exchange = exchange
        self._lock = threading.Lock()

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._exchange, name)
        return partial(self._timed, found) if name in TURNS else found

    def _timed(self, turn: Callable[..., Any], *arguments: object) -> Any:
        with self._lock:
            start_ns = time.thread_time_ns()
            try:
                return turn(*arguments)
            finally:
                self.longest_ns = max(self.longest_ns, time.thread_time_ns() - start_ns)


def configuration(size: Size, udp_port: int) -> str:
    stocks = ["AAPL"] + ["S" + "".join(chr(65 + int(digit)) for digit in str(n)) for n in range(1, size.symbols)]
    series = [SERIES] + [f"AAPL  270115P{strike:05}000" for strike in range(1, size.symbols)]
    text = (
        '[clock]\nmode = "manual"\n[control]\nlisten = "127.0.0.1:0"\n[network]\nbusy_poll_us = 0\n'
        f'[[venue]]\nname = "BX"\nsymbols = {json.dumps(stocks)}\n'
        f'[[venue]]\nname = "BXOP"\nrules = "bx-options"\nsymbols = {json.dumps(series)}\n'
    )
    idle = zip((f"idle{number}" for number in range(size.sessions)), cycle(drivers_with(role="orders").values()))
    spare = SPARE_PORT, next(iter(drivers_with(role="orders", session_layer="soup").values()))
    for number, (name, driver) in enumerate([*DRIVERS.items(), spare, *idle]):
        text += (
            f'[[port]]\nname = "{name}"\nvenue = "{driver.venue}"\nprotocol = "{driver.name}"\n'
            f'listen = "127.0.0.1:0"\nlogin = "L{number}"\npassword = "{PASSWORD}"\n'
            f'firm = "{"ALFA" if name in DRIVERS else "IDLE"}"\n'
        )
        if "udp" in driver.descriptor.keys.model_fields:
            text += f'udp = "127.0.0.1:{udp_port}"\nrerequest = "127.0.0.1:0"\n'
    return text


class World:
    """Each protocol has a port of its own name. `build` writes the folder once, and each `opened` runs on a copy."""

    def __init__(self, size: Size, folder: Path, udp: socket.socket) -> None:
        self.size = size
        self.folder = folder
        self.data = folder / "data"
        self.config = parse_config(configuration(size, udp.getsockname()[1]))
        self.now_ns = START_NS
        self.wire_bytes = 0  # written to all clients
        self.complaints: list[str] = []
        self.clients: dict[str, Client] = {}
        self.url = ""
        self._last_number = 0

    def number(self) -> int:
        """An unused id. It leaves the next one free too, since a PRISM pair takes two."""
        self._last_number += 2
        return self._last_number

    def start(self, data: Path) -> Exchange:
        return Exchange(self.config, DataDirectory(data, writable=True), False, lambda: self.now_ns, self._note)

    def _note(self, notice: Notice) -> None:
        if notice.level in ("warning", "error"):
            self.complaints.append(f"{notice.port} {notice.code}: {notice.text}")

    def build(self) -> None:
        (self.folder / "built").mkdir()
        exchange = self.start(self.folder / "built")
        self.exchange = TimedExchange(exchange)
        for _ in range(self.size.days):
            self._trade(EARLIER_DAYS_ORDERS)
            exchange.run(exchange.next_day)
        self._trade(self.size.orders)
        indexed = 0
        while exchange.journal_bytes - indexed >= INDEX_BYTES:  # as far as a server's indexer would have come
            indexed = extend_index(exchange.storage, max(days(exchange.storage)))
        exchange.close()

    def _trade(self, orders: int) -> None:
        """Shared evenly by the order-entry protocols. Half rest, at ten prices a side, and half trade."""
        names = drivers_with(role="orders")
        for name in names:
            client, count = client_of(self, name), 4 * max(1, orders // len(names) // 4)
            client.log_in()
            for first in range(0, count, BATCH):
                tickets = []
                for index in range(first, min(count, first + BATCH)):
                    buys, away = index % 2 == 0, 1000 * (1 + index // 4 % 10) if index % 4 < 2 else 0
                    tickets.append(Ticket(self.number(), buys, 100, 100_000 + (-away if buys else away)))
                client.send(b"".join(client.frame(client.driver.enter(ticket)) for ticket in tickets))
                client.check()
            client.drop()

    @contextmanager
    def opened(self) -> Iterator[None]:
        """Serves on loopback, with every session logged in."""
        with ExitStack() as stack:
            shutil.copytree(self.folder / "built", self.data)
            stack.callback(shutil.rmtree, self.data)
            exchange = self.start(self.data)
            stack.callback(exchange.close)
            self.exchange = TimedExchange(exchange)
            loop = asyncio.new_event_loop()
            stack.callback(loop.close)
            listeners = Listeners(self.config, stack)
            loop.run_until_complete(listeners.serve(self.exchange))
            thread = threading.Thread(target=loop.run_forever, daemon=True)
            thread.start()
            stack.callback(thread.join)
            stack.callback(loop.call_soon_threadsafe, loop.stop)
            control = ControlServer(self.config, exchange, self.exchange.run, listeners.addresses)
            control.start()
            stack.callback(control.stop)
            self.url = f"http://{control.address}"
            self.clients = {name: client_of(self, name) for name in exchange.ports if name != SPARE_PORT}
            for client in self.clients.values():
                client.log_in()
            gc.collect()
            yield
        self.clients = {}
