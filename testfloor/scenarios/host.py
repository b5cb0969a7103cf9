"""Runs a private exchange on the player's own thread, whenever a client waits for it.

The sockets are real. A second thread and an event loop would cost more than a scenario does.
"""

import select
import socket
import struct
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Self

from gateway.config import LOOPBACK, Address, Config
from gateway.control.routing import Context
from gateway.day.exchange import Exchange
from gateway.shell.listeners import listen
from testfloor.client.link import READ_BYTES, SERVE_UNTIL_READABLE
from testfloor.private import PrivateExchange
from testfloor.scenarios.memory import MemoryStorage

_RESET_ON_CLOSE = struct.pack("ii", 1, 0)  # or thousands of runs would leave as many ports in TIME_WAIT


class Host:
    """Runs one exchange at a time. Sessions never time out: real time matters only to the delay faults."""

    def __init__(self) -> None:
        self.poller = select.poll()
        self.handlers: dict[int, Callable[[], None]] = {}
        self.soon: deque[Callable[[], None]] = deque()
        self._listeners: list[tuple[socket.socket, Address]] = []  # kept from one exchange to the next
        self._connections: list[_HostConnection] = []
        self._alarm: tuple[float, Callable[[], None]] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for listener, _ in self._listeners:
            listener.close()

    @contextmanager
    def exchange(self, config: Config) -> Iterator[PrivateExchange]:
        """If a turn breaks off, its error is raised in the client that was waiting."""
        exchange = Exchange(config, MemoryStorage())
        exchange.turns.wake_in = partial(self._set_alarm, exchange.wake)
        addresses: dict[str, Address] = {}
        token = SERVE_UNTIL_READABLE.set(self._serve_until_readable)
        try:
            for number, (name, ports) in enumerate(config.listeners().items()):
                listener, address = self._listener(number)
                addresses |= {port.name: address for port in ports}
                self.watch(listener, partial(self._accept, listener, exchange, name))
            yield PrivateExchange(Context(config, exchange, exchange.run, addresses))
        finally:
            SERVE_UNTIL_READABLE.reset(token)
            self.soon.clear()
            self._alarm = None
            while self._connections:
                self._connections.pop().reset()
            while self.handlers:
                self.poller.unregister(self.handlers.popitem()[0])

    def watch(self, watched: socket.socket, handler: Callable[[], None]) -> None:
        self.handlers[watched.fileno()] = handler
        self.poller.register(watched, select.POLLIN)

    def _set_alarm(self, wake: Callable[[], None], delay_s: float) -> None:
        self._alarm = (time.monotonic() + delay_s, wake)

    def _listener(self, number: int) -> tuple[socket.socket, Address]:
        if number == len(self._listeners):
            listener = listen(Address(LOOPBACK, 0), "a scenario")
            self._listeners.append((listener, Address(*listener.getsockname())))
        return self._listeners[number]

    def _accept(self, listener: socket.socket, exchange: Exchange, name: str) -> None:
        accepted, peer = listener.accept()
        self._connections.append(_HostConnection(self, accepted, exchange, name, str(Address(*peer))))

    def _serve_until_readable(self, client: socket.socket, deadline_s: float) -> bool:
        waiting = client.fileno()
        self.poller.register(waiting, select.POLLIN)
        try:
            while True:
                if self._alarm and self._alarm[0] <= time.monotonic():
                    self.soon.append(self._alarm[1])
                    self._alarm = None
                while self.soon:
                    self.soon.popleft()()
                until_s = min(deadline_s, self._alarm[0]) if self._alarm else deadline_s
                ready = dict(self.poller.poll(max(0.0, until_s - time.monotonic()) * 1000))
                for descriptor in ready:
                    if handler := self.handlers.get(descriptor):
                        handler()
                if waiting in ready or (not ready and until_s == deadline_s):
                    return waiting in ready
        finally:
            self.poller.unregister(waiting)


class _HostConnection:
    """The exchange's end of a connection."""

    def __init__(self, host: Host, accepted: socket.socket, exchange: Exchange, listener: str, peer: str) -> None:
        accepted.setblocking(False)
        self._host = host
        self._socket = accepted
        self._exchange = exchange
        self._unsent = b""
        self._closing = False
        self._link = exchange.connect(self, listener, peer)
        host.watch(accepted, self._serve)

    def write(self, data: bytes) -> None:
        if self._socket.fileno() < 0:
            return
        self._unsent += data
        try:
            self._unsent = self._unsent[self._socket.send(self._unsent) :]
        except BlockingIOError:
            pass
        except OSError:
            self._unsent = b""  # the client has gone, as the next read will find
        self._host.poller.modify(self._socket, select.POLLIN | (select.POLLOUT if self._unsent else 0))
        if self._closing and not self._unsent:
            self.abort()

    def close(self) -> None:
        self._closing = True
        self.write(b"")

    def abort(self) -> None:
        if self._socket.fileno() >= 0:
            self._host.poller.unregister(self._socket)
            del self._host.handlers[self._socket.fileno()]
            self._socket.close()
            self._host.soon.append(partial(self._exchange.disconnect, self._link))

    def pause_reading(self) -> None:
        """A scenario's parties read all that they are sent."""

    resume_reading = pause_reading

    def pump_soon(self) -> None:
        self._host.soon.append(partial(self._exchange.pump, self._link))

    def reset(self) -> None:
        with suppress(OSError):
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET_ON_CLOSE)
        self._socket.close()

    def _serve(self) -> None:
        if self._unsent:
            self.write(b"")
        try:
            data = self._socket.recv(READ_BYTES)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if data:
            self._exchange.receive(self._link, data)
        else:
            self.abort()
