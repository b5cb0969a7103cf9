"""Exchanges inside this process. Starting one takes about a millisecond."""

import asyncio
import json
import tempfile
from collections.abc import AsyncIterator, Callable
from contextlib import ExitStack, asynccontextmanager
from pathlib import Path
from typing import Any

from gateway.config import Config
from gateway.control.routing import Content, Context, routes_at
from gateway.control.server import ROUTES
from gateway.day.exchange import Exchange
from gateway.journal.storage import DataDirectory
from gateway.sessions.turn import Notice
from gateway.shell.listeners import Listeners


class PrivateExchange:
    """Its order ports are sockets. Its control routes are called directly, and raise UserError to refuse."""

    def __init__(self, context: Context) -> None:
        self.addresses = context.addresses
        self.exchange = context.exchange
        self._context = context

    def request(self, method: str, path: str, body: object = None) -> Any:
        path, _, query = path.partition("?")
        route, names = routes_at(ROUTES, path)[method]
        payload = json.dumps(body or {}, default=str).encode()
        answer = route.run(self._context, names, query, payload)
        return answer.payload if isinstance(answer, Content) else answer.model_dump(mode="json")


@asynccontextmanager
async def exchange_on_this_loop(
    config: Config, log: Callable[[Notice], None]
) -> AsyncIterator[tuple[PrivateExchange, Callable[[], None]]]:
    """Yields the exchange and a `tick` that the caller must run often. `tick` raises the error of any failed turn."""
    faults: list[dict[str, Any]] = []
    asyncio.get_running_loop().set_exception_handler(lambda _, context: faults.append(context))

    def tick() -> None:
        if faults:
            raise faults[0].get("exception") or RuntimeError(faults[0]["message"])
        exchange.tick()

    with ExitStack() as opened:
        listeners = Listeners(config, opened)
        directory = Path(opened.enter_context(tempfile.TemporaryDirectory(prefix="testfloor-")))
        exchange = Exchange(config, DataDirectory(directory, writable=True), log=log)
        opened.callback(exchange.close)
        opened.callback(_drop_clients, exchange)
        await listeners.serve(exchange)
        yield PrivateExchange(Context(config, exchange, exchange.run, listeners.addresses)), tick
    await asyncio.sleep(0)  # aborted sockets close on the loop's next pass


def _drop_clients(exchange: Exchange) -> None:
    for link in list(exchange.links):
        link.abort()
        exchange.disconnect(link)  # now, while the journal is open
