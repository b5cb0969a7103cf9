"""A trial of each request that a protocol's descriptor lists. The drivers write them."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from bench.tenfold.clients import Client
from bench.tenfold.trial import HARMLESS, SWEEPING, Action, Trial
from bench.tenfold.world import World
from specs.wire import mold
from tests.drivers.registry import DRIVERS
from tests.drivers.shared.driver import Driver, Ticket
from tests.support.raw_soup import packet

SOUP_PACKETS = ("Login Request", "Client Heartbeat", "Debug", "Logout Request")
REREQUEST = "MoldUDP64 Request"
ORDERS_PER_HELD = 10  # of the day, for each message behind the gap

Write = Callable[[Ticket, int], Any]  # makes a request from an order that rests, and an unused number

FIX_SESSION = {"0": "", "1": "112=X|", "2": "7=1|16=1|", "3": "45=1|", "j": "45=1|372=8|380=0|"}
FIX_SWEEPS: dict[str, Write] = {"q": lambda old, number: ("q", f"11={number}|311=AAPL|530=2|")}


def requests_of(driver: Driver) -> dict[str, str]:
    """The name of each request, by its type."""
    wire = driver.descriptor.wire
    if driver.is_fix:
        kinds = filter(wire.dictionary.accepts, wire.dictionary.messages)
        return {kind.decode(): wire.dictionary.message_name(kind) for kind in kinds}
    return {kind: layout.name for kind, layout in wire.requests.layouts.items()}


def _has_udp(driver: Driver) -> bool:
    return "udp" in driver.descriptor.keys.model_fields


def subjects() -> Iterator[str]:
    for driver in DRIVERS.values():
        session = () if driver.is_fix else SOUP_PACKETS
        for request in (*requests_of(driver).values(), *session, *[REREQUEST] * _has_udp(driver)):
            yield f"{driver.name} {request}"


def trials() -> Iterator[Trial]:
    for driver in DRIVERS.values():
        names = requests_of(driver)
        for kind, (write, stage) in _writers(driver).items():
            yield Trial(f"{driver.name} {names[kind]}", partial(_on, driver.name, _request, write), stage=stage)
        for request, variant, stage, *steps in _fix_session(names) if driver.is_fix else _soup_session(driver):
            yield Trial(f"{driver.name} {request}", partial(_on, driver.name, *steps), variant, stage)


def _kind(request: Any) -> str:
    return request[0] if isinstance(request, tuple) else chr(request[0])


def _writers(driver: Any) -> dict[str, tuple[Write, str]]:
    """How to write each type of application request, and its stage."""
    if not driver.descriptor.takes_orders:
        return {}
    harmless: list[Write] = [
        lambda old, number: driver.enter(old._replace(number=number)),
        lambda old, number: driver.cancel(old, number, 0),
    ]
    if driver.descriptor.has_replace:
        harmless.append(lambda old, number: driver.replace(old, old._replace(number=number, quantity=200)))
    if driver.modify:
        harmless.append(lambda old, number: driver.modify(old, 50))
    pairs = [lambda old, number: driver.pair(Ticket(number, True, 10, 100_000, "agency"))] if driver.pair else []
    sweeping: list[Write] = [
        partial(lambda write, old, number: write(number, "ALFA"), write)
        for write in (driver.mass_cancel, driver.disable)
        if write
    ]
    if driver.is_fix:
        sweeping += [write for kind, write in FIX_SWEEPS.items() if kind in requests_of(driver)]
    # The fuzzer's seeds have the rest.
    count = 0 if driver.is_fix else len(driver.seeds(2, 1))
    seeds = [partial(lambda index, old, number: driver.seeds(number, old.number)[index], n) for n in range(count)]
    found: dict[str, tuple[Write, str]] = {}
    for writers, stage in ((harmless, HARMLESS), (pairs, "auctions"), (sweeping, SWEEPING), (seeds, HARMLESS)):
        for write in writers:
            found.setdefault(_kind(write(Ticket(1, True, 100, 10_000), 2)), (write, stage))
    return found


def _fix_session(names: dict[str, str]) -> Iterator[tuple[Any, ...]]:
    for kind, body in FIX_SESSION.items():
        yield names[kind], "", HARMLESS, _session_message, (kind, body)
    yield names["2"], "the whole day", HARMLESS, _session_message, ("2", "7=1|16=0|")
    yield names["4"], "", HARMLESS, _gap_fill, False
    yield names["4"], "with messages held", SWEEPING, _gap_fill, True
    yield names["5"], "", HARMLESS, _session_message, ("5", "")
    yield names["A"], "", HARMLESS, _login, False
    yield names["A"], "with a reset", SWEEPING, _login, True


def _soup_session(driver: Driver) -> Iterator[tuple[Any, ...]]:
    login, heartbeat, debug, logout = SOUP_PACKETS
    yield login, "", HARMLESS, _login, False
    yield login, "from message 1", HARMLESS, _login, True
    yield heartbeat, "", HARMLESS, _session_message, packet(b"R")
    yield debug, "", HARMLESS, _session_message, packet(b"+", b"text")
    yield logout, "", HARMLESS, _session_message, packet(b"O")
    if _has_udp(driver):
        yield REREQUEST, "", HARMLESS, _rerequest, 10


def online(world: World, port: str) -> Client:
    client = world.clients[port]
    if not client.session.online:
        client.drop()
        client.log_in()
    return client


def _on(port: str, step: Callable[[Client, Any], Action], argument: object, world: World) -> Action:
    return step(online(world, port), argument)


def rest_order(client: Client) -> Ticket:
    ticket = Ticket(client.world.number(), True, 100, 95_000)
    client.send(client.frame(client.driver.enter(ticket)))
    return ticket


def _request(client: Client, write: Write) -> Action:
    old = rest_order(client)
    return partial(client.send, client.frame(write(old, client.world.number())))


def _session_message(client: Client, message: Any) -> Action:
    data = message if isinstance(message, bytes) else client.frame(message)

    def send() -> None:
        client.send(data)
        client.world.complaints[:] = [text for text in client.world.complaints if "client_reject" not in text]

    return send


def _gap_fill(client: Any, holds: bool) -> Action:
    fill = client.frame(("4", f"123=Y|36={client.sequence + 1}|"))
    for _ in range(client.world.size.orders // ORDERS_PER_HELD * holds):
        client.send(client.frame(("1", "112=X|")))
    return partial(client.send, fill)


def _login(client: Client, from_start: bool) -> Action:
    client.drop()
    client.connect()
    return partial(client.send, client.login(from_start))


def _rerequest(client: Client, count: int) -> Action:
    request = mold.request(client.session.session_name, max(1, client.session.stream.recorded // 2), count)
    return lambda: len(client.world.exchange.rerequest(client.settings.name, request))
