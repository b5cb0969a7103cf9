"""The asyncio shell: sockets, timers and signals. All that decides anything is in `Exchange`."""

import asyncio
import concurrent.futures
import gc
import os
import signal
import socket
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import structlog

from gateway.config import Address, Config
from gateway.control.server import ControlServer
from gateway.errors import UserError
from gateway.exchange import Exchange
from gateway.journal.storage import DataDirectory
from gateway.sessions.base import Notice

TICK_S = 0.05
TURN_BYTES = 49_152  # a longer read takes several turns, with other clients' turns in between
SHUTDOWN_WAIT_S = 1.5

Result = TypeVar("Result")
Ready = Callable[[Address, dict[str, Address]], None]

log = structlog.get_logger()


class Connection(asyncio.Protocol):
    def __init__(self, exchange: Exchange, door: str) -> None:
        self._exchange = exchange
        self._door = door
        self._loop = asyncio.get_running_loop()
        self._backlog = b""

    def connection_made(self, transport: Any) -> None:
        self._transport: asyncio.Transport = transport
        self.write, self.close, self.abort = transport.write, transport.close, transport.abort
        peer = transport.get_extra_info("peername") or ("?", 0)
        self._link = self._exchange.connect(self, self._door, str(Address(*peer[:2])))

    def data_received(self, data: bytes) -> None:
        if len(data) <= TURN_BYTES:
            self._exchange.receive(self._link, data)
        else:
            self._backlog = data
            self._transport.pause_reading()
            self._take_turn()

    def _take_turn(self) -> None:
        data, self._backlog = self._backlog[:TURN_BYTES], self._backlog[TURN_BYTES:]
        self._exchange.receive(self._link, data)
        if self._backlog:
            self._loop.call_soon(self._take_turn)
        elif not self._transport.is_closing():
            self._transport.resume_reading()

    def connection_lost(self, exc: Exception | None) -> None:
        self._exchange.disconnect(self._link)

    def pause_writing(self) -> None:
        self._link.paused = True

    def resume_writing(self) -> None:
        self._link.paused = False
        self.pump_soon()

    def pump_soon(self) -> None:
        self._loop.call_soon(self._exchange.pump, self._link)


def log_notice(notice: Notice) -> None:
    port = {"port": notice.port} if notice.port else {}
    getattr(log, notice.level)(notice.code, **port, detail=notice.text)


def listen(address: Address, owner: str) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
        listener = socket.create_server(address, family=family, backlog=1024)
    except OSError as error:
        raise cannot_listen(address, owner, error) from None
    # Connections inherit this. asyncio would not set it for a socket that has no protocol number.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def cannot_listen(address: Address, owner: str, error: OSError) -> UserError:
    cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
    return UserError(f"cannot listen on {address} for {owner}: {cause}")


class Shell:
    def __init__(self, exchange: Exchange) -> None:
        self.exchange = exchange
        self._loop = asyncio.get_running_loop()
        self._stopping = asyncio.Event()
        self._failure: BaseException | None = None

    def call(self, action: Callable[[], Result]) -> Result:
        """From the control API's thread: runs `action` as one turn, and waits for it."""
        future: concurrent.futures.Future[Result] = concurrent.futures.Future()

        def run() -> None:
            try:
                result = self.exchange.run(action)
            except Exception as error:
                future.set_exception(error)
            else:
                # uvloop writes at the end of this pass of the loop, and the answer must not overtake that.
                self._loop.call_soon(future.set_result, result)

        self._loop.call_soon_threadsafe(run)
        return future.result()

    def _tick(self) -> None:
        self._ticker = self._loop.call_later(TICK_S, self._tick)
        self.exchange.tick()

    def _fail(self, loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
        """A turn that broke off may have left memory and the journal apart, so the exchange must not go on."""
        self._failure = self._failure or context.get("exception") or RuntimeError(context["message"])
        self._stopping.set()

    async def run(self, doors: dict[str, socket.socket], on_ready: Callable[[], None]) -> None:
        loop = self._loop
        loop.set_exception_handler(self._fail)
        for number in (signal.SIGINT, signal.SIGTERM):
            loop.add_signal_handler(number, self._stopping.set)
        servers = [
            await loop.create_server(partial(Connection, self.exchange, door), sock=listener, backlog=1024)
            for door, listener in doors.items()
        ]
        # Orders are many and long-lived, and make no garbage that only the collector could free.
        gc.freeze()
        gc.set_threshold(50_000, 20, 100)
        self._tick()
        on_ready()
        await self._stopping.wait()
        for server in servers:
            server.close()
        if self._failure is not None:
            raise self._failure
        await self._log_clients_out()
        self._ticker.cancel()

    async def _log_clients_out(self) -> None:
        exchange = self.exchange
        exchange.run(lambda: exchange.log_out_all("The exchange is shutting down", False))
        deadline = self._loop.time() + SHUTDOWN_WAIT_S
        while any(link.port >= 0 for link in exchange.links) and self._loop.time() < deadline:
            await asyncio.sleep(0.01)
        for link in list(exchange.links):
            link.abort()
        await asyncio.sleep(0)


async def _serve(config: Config, data_dir: Path, fresh: bool, on_ready: Ready) -> None:
    with ExitStack() as stack:
        storage = DataDirectory(data_dir, writable=True, fsync=config.journal.fsync)
        storage.lock()
        stack.callback(storage.unlock)
        doors: dict[str, socket.socket] = {}
        addresses: dict[str, Address] = {}
        for door, ports in config.listeners().items():
            listener = doors[door] = stack.enter_context(listen(ports[0].listen, f"port {ports[0].name!r}"))
            addresses |= {port.name: Address(*listener.getsockname()[:2]) for port in ports}
        listen(config.control.listen, "control.listen").close()  # before --fresh can start a day for nothing
        shell = Shell(Exchange(config, storage, fresh, log=log_notice))
        try:
            control = ControlServer(config, shell.exchange, shell.call, addresses)
        except OSError as error:
            raise cannot_listen(config.control.listen, "control.listen", error) from None

        def start() -> None:
            control.start()
            stack.callback(control.stop)
            on_ready(control.address, addresses)

        await shell.run(doors, start)


def serve(config: Config, data_dir: Path, fresh: bool, on_ready: Ready) -> None:
    """Runs until SIGINT or SIGTERM."""
    try:
        import uvloop
    except ImportError:
        asyncio.run(_serve(config, data_dir, fresh, on_ready))
    else:
        uvloop.run(_serve(config, data_dir, fresh, on_ready))
