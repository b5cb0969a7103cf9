"""The asyncio shell: sockets, timers and signals. All that decides anything is in `Exchange`."""

import asyncio
import concurrent.futures
import gc
import resource
import signal
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, TypeVar

import structlog

from gateway.config import Address, Config
from gateway.control.server import ControlServer
from gateway.day.exchange import Exchange
from gateway.day.live import LiveMarket
from gateway.errors import FatalError
from gateway.journal.storage import DataDirectory
from gateway.sessions.turn import Notice
from gateway.shell.builders import Builder, Indexer, Snapshotter
from gateway.shell.listeners import Listeners, cannot_listen, listen

TICK_S = 0.05
SHUTDOWN_WAIT_S = 1.5
SPARE_FILES = 2048  # for listeners, the control API and the journal
# Turns leave no reference cycles. So collections of young objects are kept short, and the full collection, which
# would pause every client, is left to the end of a day.
COLLECTOR_THRESHOLDS = (5_000, 1, 10_000)

Result = TypeVar("Result")
Ready = Callable[[Address, str, dict[str, Address]], None]  # the control API's address and token, and the ports'

log = structlog.get_logger()


def log_notice(notice: Notice) -> None:
    port = {"port": notice.port} if notice.port else {}
    getattr(log, notice.level)(notice.code, **port, detail=notice.text)


class Shell:
    def __init__(self, exchange: Exchange, live: bool = False) -> None:
        self.exchange = exchange
        self.builders: list[Builder] = []
        self._day = exchange.day
        self._live = LiveMarket(exchange) if live else None
        self._loop = asyncio.get_running_loop()
        self._stopping = asyncio.Event()
        self._failure: BaseException | None = None
        self._waker: asyncio.TimerHandle | None = None

    def _wake_in(self, delay_s: float) -> None:
        if self._waker is not None:
            self._waker.cancel()
        self._waker = self._loop.call_later(delay_s, self.exchange.wake)

    def call(self, action: Callable[[], Result]) -> Result:
        """From the control API's thread: runs `action` as one turn, and waits for it."""
        future: concurrent.futures.Future[Result] = concurrent.futures.Future()

        def run() -> None:
            try:
                result = self.exchange.run(action)
            except Exception as error:
                future.set_exception(error)
                if isinstance(error, FatalError):
                    raise
            else:
                # uvloop writes at the end of this pass of the loop, and the answer must not overtake that.
                self._loop.call_soon(future.set_result, result)

        self._loop.call_soon_threadsafe(run)
        return future.result()

    def _tick(self) -> None:
        self._ticker = self._loop.call_later(TICK_S, self._tick)
        self.exchange.tick()
        if self._day is not self.exchange.day:
            self._day = self.exchange.day
            gc.collect()
        if self._live is not None and not self._stopping.is_set():
            self._live.tick()
        for builder in self.builders:
            builder.tick()

    def _fail(self, loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
        """The exchange recovers from what it can, so whatever gets this far stops it."""
        self._failure = self._failure or context.get("exception") or RuntimeError(context["message"])
        self._stopping.set()

    async def run(self, listeners: Listeners, on_ready: Callable[[], None]) -> None:
        loop = self._loop
        loop.set_exception_handler(self._fail)
        for number in (signal.SIGINT, signal.SIGTERM):
            loop.add_signal_handler(number, self._stopping.set)
        await listeners.serve(self.exchange)
        self.exchange.turns.wake_in = self._wake_in
        self.exchange.wake()
        self._tick()
        on_ready()
        await self._stopping.wait()
        listeners.stop_accepting()
        if self._failure is not None:
            raise self._failure
        await self._log_clients_out()
        self._ticker.cancel()

    async def _log_clients_out(self) -> None:
        exchange = self.exchange
        exchange.run(lambda: exchange.day.log_out_all("The exchange is shutting down", False))
        deadline = self._loop.time() + SHUTDOWN_WAIT_S
        while any(link.port >= 0 for link in exchange.links) and self._loop.time() < deadline:
            await asyncio.sleep(0.01)
        for link in list(exchange.links):
            link.abort()
        await asyncio.sleep(0)


def _allow_open_files(count: int) -> None:
    allowed, ceiling = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= allowed < count:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (count if ceiling < 0 else min(count, ceiling), ceiling))


async def _serve(config: Config, data_dir: Path, fresh: bool, on_ready: Ready, live: bool) -> None:
    with ExitStack() as stack:
        storage = DataDirectory(data_dir, writable=True, fsync=config.journal.fsync)
        storage.lock()
        stack.callback(storage.unlock)
        _allow_open_files(config.limits.connections + SPARE_FILES)
        listeners = Listeners(config, stack)
        listen(config.control.listen, "control.listen").close()  # before --fresh can start a day for nothing
        gc.freeze()  # before there is a day, which could never be freed if it were frozen too
        gc.set_threshold(*COLLECTOR_THRESHOLDS)
        shell = Shell(Exchange(config, storage, fresh, log=log_notice, on_datagram=listeners.send_datagram), live)
        shell.builders = [Snapshotter(shell.exchange, data_dir), Indexer(shell.exchange, data_dir)]
        for builder in shell.builders:
            stack.callback(builder.stop)
        try:
            control = ControlServer(config, shell.exchange, shell.call, listeners.addresses)
        except OSError as error:
            raise cannot_listen(config.control.listen, "control.listen", error) from None

        def start() -> None:
            control.start()
            stack.callback(control.stop)
            on_ready(control.address, control.token, listeners.addresses)

        await shell.run(listeners, start)


def serve(config: Config, data_dir: Path, fresh: bool, on_ready: Ready, live: bool = False) -> None:
    """Runs until SIGINT or SIGTERM."""
    try:
        import uvloop
    except ImportError:
        asyncio.run(_serve(config, data_dir, fresh, on_ready, live))
    else:
        uvloop.run(_serve(config, data_dir, fresh, on_ready, live))
