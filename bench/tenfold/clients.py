"""Clients that have no socket, so that a request's time is the exchange's."""

from datetime import UTC, datetime
from typing import Any

from specs.wire import soup
from specs.wire.fix import codec
from tests.drivers.registry import DRIVERS
from tests.support.raw_soup import login_request, packet
from tests.support.transport import Transport

FIX_REJECTS = (b"\x0135=3\x01", b"\x0135=9\x01", b"\x0135=j\x01", b"\x01150=8\x01")


class RefusedError(Exception):
    """The time of a refusal says nothing about the request."""


class Wire(Transport):
    def __init__(self, world: Any, port: str) -> None:
        self.world = world
        self.written: list[bytes] = []
        super().__init__(world.exchange, port)

    def write(self, data: bytes) -> None:
        self.written.append(data)
        self.world.wire_bytes += len(data)


class Client:
    def __init__(self, world: Any, port: str) -> None:
        self.world = world
        self.settings = world.exchange.ports[port].settings
        self.session = world.exchange.ports[port].session
        self.driver = DRIVERS[self.settings.protocol]

    def frame(self, request: Any) -> bytes:
        """`request` is as a driver makes it."""
        raise NotImplementedError

    def login(self, from_start: bool = False) -> bytes:
        raise NotImplementedError

    def is_reject(self, data: bytes) -> bool:
        raise NotImplementedError

    def connect(self) -> None:
        self.wire = Wire(self.world, self.settings.name)

    def log_in(self) -> None:
        self.connect()
        self.send(self.login())
        self.wire.written.clear()

    def drop(self) -> None:
        self.world.exchange.disconnect(self.wire.link)

    def send(self, data: bytes) -> None:
        """Returns once all that it asks for is done."""
        self.world.exchange.receive(self.wire.link, data)
        while self.wire.wants_pump:
            self.wire.pump()

    def check(self) -> None:
        written, self.wire.written = self.wire.written, []
        for data in filter(self.is_reject, written):
            raise RefusedError(f"{self.settings.name} was sent {data[-600:]!r}")


class FixClient(Client):
    sequence = 1

    def frame(self, request: tuple[str, str]) -> bytes:
        kind, body = request
        sent = datetime.fromtimestamp(self.world.now_ns // 10**9, UTC)
        header = f"35={kind}|34={self.sequence}|49={self.settings.login}|56={self.session.comp_ids[0].decode()}|"
        self.sequence += 1
        return codec.frame(f"{header}52={sent:%Y%m%d-%H:%M:%S}|{body}".replace("|", "\x01").encode(), b"FIX.4.2")

    def login(self, from_start: bool = False) -> bytes:
        self.sequence = 1 if from_start else self.session.next_inbound
        return self.frame(("A", "98=0|108=0|" + "141=Y|" * from_start))

    def is_reject(self, data: bytes) -> bool:
        return any(mark in data for mark in FIX_REJECTS)


class SoupClient(Client):
    def frame(self, request: bytes) -> bytes:
        return packet(b"U", request)

    def login(self, from_start: bool = False) -> bytes:
        sequence = 1 if from_start else self.session.stream.next_sequence
        return login_request(self.settings.login, sequence=sequence, timeout_ms=99_999)  # it sends no heartbeats

    def is_reject(self, data: bytes) -> bool:
        reports = (self.driver.report(each[soup.HEADER_BYTES :]) for each in soup.split(data) if each[2:3] == b"S")
        return any(report is not None and report.kind == "rejected" for report in reports)


def client_of(world: Any, port: str) -> Client:
    is_fix = DRIVERS[world.exchange.ports[port].settings.protocol].is_fix
    return (FixClient if is_fix else SoupClient)(world, port)
