"""A blocking TCP connection that sends heartbeats while its owner is busy elsewhere."""

import contextlib
import select
import socket
import threading
import time
from collections.abc import Callable
from contextvars import ContextVar

from testfloor.answers import host_and_port
from testfloor.client.errors import Disconnected, NoAnswer

Address = str | tuple[str, int]
READ_BYTES = 65536
# Set when the exchange runs on the client's thread, as in scenarios. The client calls it instead of blocking, and it
# runs the exchange until the socket is readable or the deadline passes.
SERVE_UNTIL_READABLE: ContextVar[Callable[[socket.socket, float], bool] | None] = ContextVar("serve", default=None)


def _wait_until_readable(connection: socket.socket, deadline_s: float) -> bool:
    poller = select.poll()
    poller.register(connection, select.POLLIN)
    return bool(poller.poll(max(0.0, deadline_s - time.monotonic()) * 1000))


class ClientLink:
    """One thread reads. Any thread may write; hold `lock` to number a message and write it as one step."""

    def __init__(self, address: Address, timeout_s: float) -> None:
        host, port = host_and_port(address)
        self.name = f"{host}:{port}"
        try:
            self._socket = socket.create_connection((host, port), timeout_s)
        except OSError as error:
            raise Disconnected(f"cannot connect to {self.name}: {error.strerror or error}") from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._serve = SERVE_UNTIL_READABLE.get()
        self._timeout_s = timeout_s
        self._closed = threading.Event()
        self._last_write_s = time.monotonic()
        self.lock = threading.RLock()

    @property
    def is_open(self) -> bool:
        return not self._closed.is_set()

    def write(self, data: bytes) -> None:
        with self.lock:
            try:
                self._socket.sendall(data)
            except OSError as error:
                raise Disconnected(f"cannot write to {self.name}: {error.strerror or error}") from None
            self._last_write_s = time.monotonic()

    def read(self, deadline_s: float) -> bytes:
        """The next bytes, or none once the monotonic clock has passed the deadline."""
        if not self.is_open:
            raise Disconnected(f"the connection to {self.name} is closed")
        if not (self._serve or _wait_until_readable)(self._socket, deadline_s):
            return b""
        with contextlib.suppress(OSError):
            if data := self._socket.recv(READ_BYTES):
                return data
        self.close()
        raise Disconnected(f"{self.name} closed the connection")

    def wait(
        self,
        done: Callable[[], bool],
        receive: Callable[[bytes], None],
        what: str,
        ask_again: Callable[[], None] | None = None,
    ) -> None:
        """Hand what arrives to `receive` until `done`. Call `ask_again` after each tenth of the timeout in silence."""
        deadline_s = time.monotonic() + self._timeout_s
        while not done():
            if time.monotonic() > deadline_s:
                raise NoAnswer(f"{self.name} did not answer {what} within {self._timeout_s:g} s")
            if data := self.read(min(deadline_s, time.monotonic() + self._timeout_s / 10)):
                receive(data)
            elif ask_again is not None:
                ask_again()

    def keep_alive(self, interval_s: float, heartbeat: Callable[[], object]) -> None:
        """Call `heartbeat` whenever nothing has been written for the interval, until the link closes."""
        if self._serve:
            return  # an exchange on the client's thread never times a session out

        def beat() -> None:
            while not self._closed.wait(max(0.0, self._last_write_s + interval_s - time.monotonic())):
                with self.lock:
                    if self.is_open and time.monotonic() - self._last_write_s >= interval_s:
                        try:
                            heartbeat()
                        except Disconnected:
                            return  # the reading thread will see the disconnect too

        threading.Thread(target=beat, name=f"heartbeats to {self.name}", daemon=True).start()

    def hang_up(self, receive: Callable[[bytes], None]) -> None:
        """Stop writing and read to the end, so that the exchange has seen us go before this returns."""
        with contextlib.suppress(OSError, Disconnected, NoAnswer):
            self._socket.shutdown(socket.SHUT_WR)
            self.wait(lambda: False, receive, "our leaving")
        self.close()

    def close(self) -> None:
        with self.lock:
            if self.is_open:
                self._closed.set()
                self._socket.close()
