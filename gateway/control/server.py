"""HTTP for the routes: the standard library's server, with a thread for each connection."""

import contextlib
import io
import json
import selectors
import socket
import socketserver
import threading
import time
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any

import structlog

from gateway.config import Address, Config
from gateway.control import (
    books,
    clock,
    console,
    faults,
    findings,
    history,
    ladder,
    lifecycle,
    market,
    metrics,
    openapi,
    orders,
    ports,
    recent,
    replay,
    reports,
)
from gateway.control.access import Access
from gateway.control.routing import Call, Content, Context, routes_at
from gateway.day.exchange import Exchange
from gateway.errors import UserError
from gateway.validation import suggest

ROUTES = [
    *lifecycle.routes,
    *ports.routes,
    *books.routes,
    *market.routes,
    *clock.routes,
    *history.routes,
    *orders.routes,
    *replay.routes,
    *faults.routes,
    *reports.routes,
    *findings.routes,
    *metrics.routes,
    *ladder.routes,
    *recent.routes,
    *console.routes,
]
ROUTES.append(openapi.route_describing(ROUTES))
MAX_BODY_BYTES = 1 << 20
MAX_CONNECTIONS = 256
REQUEST_TIMEOUT_S = 10.0  # for the whole of a request to arrive, however it trickles
IDLE_TIMEOUT_S = 300.0
LOG_REST_S = 10  # between two lines about one kind of refusal

log = structlog.get_logger()


class ControlServer:
    """Binds at once, so that a busy address stops the start; answers from `start` until `stop`."""

    def __init__(self, config: Config, exchange: Exchange, call: Call, addresses: dict[str, Address]) -> None:
        self._listener = _Listener(config.control.listen, Context(config, exchange, call, addresses))
        self.address = Address(*self._listener.socket.getsockname()[:2])
        self.token = self._listener.access.token
        self._stop_reader, self._stop_writer = socket.socketpair()
        self._thread = threading.Thread(target=self._accept, name="control", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Does not wait for requests under way: they may be waiting for the thread that calls this."""
        self._stop_writer.close()
        if self._thread.is_alive():
            self._thread.join()
        self._stop_reader.close()
        self._listener.server_close()
        for connection in self._listener.connections.copy():
            with contextlib.suppress(OSError):
                connection.shutdown(socket.SHUT_RD)

    def _accept(self) -> None:
        # `serve_forever` polls, which would delay the stop and take the interpreter lock from the order path.
        with selectors.DefaultSelector() as selector:
            selector.register(self._listener, selectors.EVENT_READ)
            selector.register(self._stop_reader, selectors.EVENT_READ)
            while all(key.fileobj is self._listener for key, _ in selector.select()):
                self._listener.handle_request()


class _Listener(socketserver.ThreadingTCPServer):
    allow_reuse_address = True
    daemon_threads = True
    request_queue_size = 128
    timeout = 0

    def __init__(self, address: Address, context: Context) -> None:
        self.address_family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
        self.context = context
        self.connections: set[socket.socket] = set()
        self._quiet_until_s: dict[int, float] = {}
        super().__init__(address, _HttpConnection)
        try:
            self.access = Access(context.config.control, self.socket.getsockname()[0])
        except UserError:
            self.server_close()
            raise

    def verify_request(self, request: Any, client_address: Any) -> bool:
        """Runs before the connection is given a thread."""
        if len(self.connections) < MAX_CONNECTIONS:
            self.connections.add(request)
            return True
        why = f"the control API has {MAX_CONNECTIONS} connections already"
        self.log_refusal("limit", HTTPStatus.SERVICE_UNAVAILABLE, why, client_address[0])
        body = json.dumps({"error": why})
        answer = f"HTTP/1.1 503 Service Unavailable\r\nConnection: close\r\nContent-Length: {len(body)}\r\n\r\n{body}"
        with contextlib.suppress(OSError):
            request.send(answer.encode(), socket.MSG_DONTWAIT)
        return False

    def shutdown_request(self, request: Any) -> None:
        self.connections.discard(request)
        super().shutdown_request(request)

    def log_refusal(self, code: str, status: int, why: str, peer: str) -> None:
        """A console with a stale token asks again and again."""
        if time.monotonic() >= self._quiet_until_s.get(status, 0):
            self._quiet_until_s[status] = time.monotonic() + LOG_REST_S
            log.warning(code, detail=f"a control request from {peer} was refused: {why}")


class _TimedInput(io.RawIOBase):
    """A socket's own timeout starts again with each byte. This one does not."""

    def __init__(self, connection: socket.socket) -> None:
        self._connection = connection
        self.allow(REQUEST_TIMEOUT_S)

    def allow(self, wait_s: float) -> None:
        self._deadline_s = time.monotonic() + wait_s

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            if (left_s := self._deadline_s - time.monotonic()) > 0:
                self._connection.settimeout(left_s)
                return self._connection.recv_into(buffer)
        except TimeoutError:
            pass
        finally:
            self._connection.settimeout(IDLE_TIMEOUT_S)  # for the answer
        raise _TooSlowError


class _TooSlowError(ConnectionError):
    """Not a TimeoutError, which the standard handler swallows."""


class _HttpConnection(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    default_request_version = "HTTP/1.0"
    disable_nagle_algorithm = True
    timeout = IDLE_TIMEOUT_S
    server: _Listener

    def handle(self) -> None:
        self.rfile.close()
        timed = _TimedInput(self.connection)
        self.rfile = reader = io.BufferedReader(timed)
        self.close_connection = False
        with contextlib.suppress(OSError):
            while not self.close_connection and reader.peek(1):
                timed.allow(REQUEST_TIMEOUT_S)
                try:
                    self.handle_one_request()
                except _TooSlowError:
                    why = f"it had not all arrived after {REQUEST_TIMEOUT_S:g} s"
                    self.server.log_refusal("limit", HTTPStatus.REQUEST_TIMEOUT, why, self.client_address[0])
                    return
                timed.allow(IDLE_TIMEOUT_S)

    def _serve(self) -> None:
        try:
            body = self._read_body()
        except UserError as error:
            self.send_error(error.status, str(error))
            return
        path, _, query = self.path.partition("?")  # the query may hold the token, so it is never logged
        try:
            self._answer(path, query, body)
        except UserError as error:
            self._refuse(error.status, str(error))
        except ConnectionError:
            raise
        except Exception as error:
            log.exception("control request failed", method=self.command, path=path)
            self._refuse(HTTPStatus.INTERNAL_SERVER_ERROR, f"the exchange failed with {error!r}; see its log")

    do_GET = do_HEAD = do_POST = do_PUT = do_PATCH = do_DELETE = _serve

    def _answer(self, path: str, query: str, body: bytes) -> None:
        by_method = routes_at(ROUTES, path)
        found = by_method.get("GET" if self.command == "HEAD" else self.command)
        try:
            self.server.access.check_source(self.headers, path)
            self.server.access.check_token(self.headers, found[0].path if found else "")
        except UserError as error:
            self.server.log_refusal("control_refused", error.status, str(error), self.client_address[0])
            challenge = {"WWW-Authenticate": "Bearer"} if error.status == HTTPStatus.UNAUTHORIZED else {}
            self._refuse(error.status, str(error), Connection="close", **challenge)
            return
        if not by_method:
            hint = suggest(path, [route.path for route in ROUTES])
            raise UserError(f"unknown route {path!r}; {hint}", HTTPStatus.NOT_FOUND)
        if found:
            route, names = found
            answer = route.run(self.server.context, names, query, body)
            content = answer if isinstance(answer, Content) else Content.of_json(answer.model_dump_json())
            self._send(HTTPStatus.OK, content)
        else:
            allowed = ", ".join(by_method)
            self._refuse(HTTPStatus.METHOD_NOT_ALLOWED, f"{path} takes {allowed}, not {self.command}", Allow=allowed)

    def _read_body(self) -> bytes:
        if self.headers.get("Transfer-Encoding", "").lower() != "chunked":
            return self.rfile.read(_size("Content-Length", self.headers.get("Content-Length", "0"), 10, 0))
        body = bytearray()
        while size := _size("chunk size", self.rfile.readline(256).decode("latin-1").partition(";")[0], 16, len(body)):
            body += self.rfile.read(size)
            self.rfile.readline(2)
        while self.rfile.readline(1024).strip():
            pass
        return bytes(body)

    def send_error(self, code: int, message: str | None = None, explain: str | None = None) -> None:
        """For a request that could not be read to its end, after which the connection is of no use."""
        self._refuse(code, message or HTTPStatus(code).phrase, Connection="close")

    def _refuse(self, status: int, message: str, **headers: str) -> None:
        self._send(status, Content.of_json(json.dumps({"error": message})), **headers)

    def _send(self, status: int, content: Content, **headers: str) -> None:
        own = {"Content-Type": content.content_type, "Content-Length": len(content.payload), **content.headers}
        self.send_response(status)
        for name, value in {**own, **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(content.payload)

    def version_string(self) -> str:
        return "testfloor"

    def log_message(self, format: str, *args: Any) -> None:
        """Health checks and polling would drown the log."""


def _size(field: str, written: str, base: int, already_read: int) -> int:
    try:
        size = int(written, base)
    except ValueError:
        size = -1
    if size < 0:
        raise UserError(f"{field}: {written!r} is not a size")
    if already_read + size > MAX_BODY_BYTES:
        log.warning("limit", detail=f"a control request was refused: its body is over {MAX_BODY_BYTES} bytes")
        raise UserError(f"the body is over {MAX_BODY_BYTES} bytes", HTTPStatus.REQUEST_ENTITY_TOO_LARGE)
    return size
