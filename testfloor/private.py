"""Exchanges inside this process, on free loopback ports. Starting one takes about a millisecond."""

import asyncio
import json
import tempfile
import threading
from collections.abc import Coroutine, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Self, TypeVar

from gateway.config import Config
from gateway.control.routing import Content, Context, routes_at
from gateway.control.server import ROUTES
from gateway.exchange import Exchange
from gateway.journal.storage import DataDirectory
from gateway.listeners import Listeners
from gateway.server import Shell

Result = TypeVar("Result")


class PrivateExchange:
    """Its order ports are sockets. Its control routes are called directly, and raise UserError to refuse."""

    def __init__(self, context: Context) -> None:
        self.addresses = context.addresses
        self._context = context

    def request(self, method: str, path: str, body: object = None) -> Any:
        path, _, query = path.partition("?")
        route, names = routes_at(ROUTES, path)[method]
        payload = json.dumps(body or {}, default=str).encode()
        answer = route.run(self._context, names, query, payload)
        return answer.payload if isinstance(answer, Content) else answer.model_dump(mode="json")


class Host:
    """The thread that private exchanges run on. They get no ticks, so real time does nothing to them."""

    def __init__(self) -> None:
        self._loop = asyncio.new_event_loop()
        self._loop.set_exception_handler(lambda _, context: self._faults.append(context))
        self._faults: list[dict[str, Any]] = []
        self._thread = threading.Thread(target=self._loop.run_forever, name="private exchange", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    @contextmanager
    def exchange(self, config: Config) -> Iterator[PrivateExchange]:
        """If a turn breaks off, its error is raised here, in place of the lost connection that a client saw."""
        with tempfile.TemporaryDirectory(prefix="testfloor-") as directory:
            opened = ExitStack()
            try:
                yield self._wait(_open(config, Path(directory), opened))
            finally:
                self._wait(_close(opened))
                faults, self._faults = self._faults, []
                if faults:
                    raise faults[0].get("exception") or RuntimeError(faults[0]["message"])

    def _wait(self, work: Coroutine[Any, Any, Result]) -> Result:
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()


async def _open(config: Config, directory: Path, opened: ExitStack) -> PrivateExchange:
    exchange = Exchange(config, DataDirectory(directory, writable=True))
    opened.callback(exchange.close)
    opened.callback(_drop_clients, exchange)
    listeners = Listeners(config, opened)
    await listeners.serve(exchange)
    return PrivateExchange(Context(config, exchange, Shell(exchange).call, listeners.addresses))


def _drop_clients(exchange: Exchange) -> None:
    for link in list(exchange.links):
        link.abort()
        exchange.disconnect(link)  # now, while the journal is open


async def _close(opened: ExitStack) -> None:
    opened.close()
    await asyncio.sleep(0)  # aborted sockets close on the loop's next pass
