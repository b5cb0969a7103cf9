"""A trial of each route and each command."""

import argparse
import io
import json
import shlex
from collections.abc import Callable, Iterator
from contextlib import closing, redirect_stdout
from functools import partial
from http.client import HTTPConnection

from bench.tenfold.clients import RefusedError
from bench.tenfold.trial import HARMLESS, SWEEPING, Action, Trial
from bench.tenfold.wire import online, rest_order
from bench.tenfold.world import PASSWORD, SPARE_PORT, World
from gateway.control.server import ROUTES
from testfloor.cli import build_parser
from testfloor.control import ControlError

# Each starts an empty exchange of its own, so no size can reach it.
NOT_TRIED = ("testfloor certify", "testfloor run")

HOUSE_ORDER = {"symbol": "AAPL", "side": "buy", "quantity": 100, "price": "9.50"}
PATH_NAMES = {"name": "fix", "venue": "BX", "symbol": "AAPL", "file": "main.js"}
# What the routes need besides the names in their paths. One that is not here is tried with no body or query.
BODIES: dict[str, object] = {
    "PUT /ports/{name}/sequence": {"outbound": 10**8},
    "PUT /ports/{name}/prism-requests": {"enabled": True},
    "PUT /symbols/{symbol}/quote": {"bid": "8.00", "ask": "12.00"},
    "PUT /symbols/{symbol}/bands": {"lower": "5.00", "upper": "15.00"},
    "PUT /symbols/{symbol}/last-sale": {"price": "10.00"},
    "PUT /symbols/{symbol}/prior-close": {"price": "10.00"},
    "PUT /symbols/{symbol}/status": {"status": "halted"},
    "PUT /symbols/{symbol}/short-sale-test": {"active": True},
    "POST /circuit-breaker": {"level": 1},
    "POST /clock/advance": {"ms": 1000},
    "PUT /clock": {"time": "20:01"},
    "POST /orders": HOUSE_ORDER,
    "POST /replay": {"events": [{"action": "sale", "symbol": "AAPL", "price": "10.00"}] * 100},
    "PUT /ports/{name}/faults": {"seed": 2},
}
TARGETS = {
    "PUT /ports/{name}/prism-requests": "/ports/options-fix/prism-requests",
    "GET /orders/{id}/explain": "/orders/{order}/explain",
    "DELETE /orders/{id}": "/orders/{house_order}",
    "GET /reports/trade-details": "/reports/trade-details?firm=ALFA",
}
COMMANDS = (
    "book AAPL", "clock", "advance 1s", "fault", "disconnect fix", "findings", "explain {order}", "break {match}",
    "health", "next-day", "reset", "log", "log --order {order}", "export-itch {folder}/day.itch", "market AAPL",
    "quote AAPL 8.00 12.00", "bands AAPL 5.00 15.00", "halt AAPL", "pause AAPL", "resume AAPL", "last-sale AAPL 10.00",
    "prior-close AAPL 10.00", "short-sale-test AAPL on", "circuit-breaker 2", "ports", "prism-requests options-fix on",
    f"order buy 100 AAPL 9.50 --port {SPARE_PORT} --password {PASSWORD}", "sequence fix --outbound 200000000",
    "replay {recording} --symbol AAPL --speed max", "report trade-details --firm ALFA", "report audit",
    "report surveillance", "init {folder}/init --force",
)  # fmt: skip
WITHOUT_URL = ("testfloor init",)
ALONE = (
    "PUT /symbols/{symbol}/status", "POST /circuit-breaker", "POST /day/next", "POST /reset", "PUT /clock",
    "testfloor circuit-breaker", "testfloor next-day", "testfloor reset", "testfloor serve",
)  # fmt: skip
STAGES = {
    **dict.fromkeys(("testfloor halt", "testfloor pause", "testfloor resume", "testfloor replay"), "halts"),
    **dict.fromkeys(("PUT /ports/{name}/sequence", "testfloor sequence"), SWEEPING),
    **{subject: subject for subject in ALONE},
}


def _commands(parser: argparse.ArgumentParser) -> Iterator[str]:
    groups = [action for action in parser._actions if isinstance(action, argparse._SubParsersAction)]
    if not groups:
        yield parser.prog
    for group in groups:
        for command in group.choices.values():
            yield from _commands(command)


def subjects() -> Iterator[str]:
    yield from (f"{route.method} {route.path}" for route in ROUTES)
    yield from (command for command in _commands(build_parser()) if command not in NOT_TRIED)


def trials() -> Iterator[Trial]:
    for route in ROUTES:
        subject = f"{route.method} {route.path}"
        prepare = partial(_route, route.method, TARGETS.get(subject, route.path), BODIES.get(subject))
        yield Trial(subject, prepare, stage=STAGES.get(subject, HARMLESS))
    parser = build_parser()
    for subject in _commands(parser):
        lines = [line for line in COMMANDS if f"testfloor {line} ".startswith(f"{subject} ")]
        for index, line in enumerate(lines):
            prepare = partial(_command, parser, line + " --url {url}" * (subject not in WITHOUT_URL))
            yield Trial(subject, prepare, line.split()[1] if index else "", STAGES.get(subject, HARMLESS))
    yield Trial("testfloor serve", _start, stage=STAGES["testfloor serve"])
    yield Trial("a tick of the timer", lambda world: world.exchange.tick)


class _Blanks(dict[str, object]):
    """What fills a `{name}`. Those that need an order or a file get a new one."""

    def __init__(self, world: World) -> None:
        super().__init__(PATH_NAMES, url=world.url, folder=world.folder)
        self._world = world

    def __missing__(self, name: str) -> object:
        make: Callable[[], object] = getattr(self, f"_{name}")
        return make()

    def _order(self) -> int:
        return rest_order(online(self._world, PATH_NAMES["name"])).number

    def _house_order(self) -> str:
        return str(json.loads(_ask(self._world, "POST", "/orders", HOUSE_ORDER))["id"])

    def _match(self) -> int:
        for side in ("buy", "sell"):
            answer = _ask(self._world, "POST", "/orders", HOUSE_ORDER | {"side": side, "price": "10.00"})
        return int(json.loads(answer)["fills"][0]["match"])

    def _recording(self) -> object:
        path = self._world.folder / "messages.csv"
        path.write_text("".join(f"36000.{number:03},1,{number},100,95000,1\n" for number in range(1, 101)))
        return path


def _ask(world: World, method: str, target: str, body: object) -> bytes:
    with closing(HTTPConnection(world.url.removeprefix("http://"), timeout=600)) as connection:
        connection.request(method, target, body and json.dumps(body), {"Content-Type": "application/json"})
        response = connection.getresponse()
        answer = response.read()
    if response.status != 200:
        raise RefusedError(f"{response.status} {answer!r}")
    return answer


def _route(method: str, target: str, body: object, world: World) -> Action:
    online(world, PATH_NAMES["name"])
    target = target.format_map(_Blanks(world))
    return lambda: len(_ask(world, method, target, body))


def _command(parser: argparse.ArgumentParser, line: str, world: World) -> Action:
    online(world, PATH_NAMES["name"])
    blanks = _Blanks(world)
    arguments = parser.parse_args([word.format_map(blanks) for word in shlex.split(line)])

    def run() -> int:
        printed = io.BytesIO()
        with redirect_stdout(io.TextIOWrapper(printed, write_through=True)) as output:
            try:
                status = arguments.run(arguments)
            except ControlError as error:
                raise RefusedError(str(error)) from None
            if status:
                raise RefusedError(f"its status is {status}: {printed.getvalue()[:400]!r}")
            written = getattr(arguments, "file", None) if "{folder}" in line else None
            return output.tell() + (written.stat().st_size if written else 0)

    return run


def _start(world: World) -> Action:
    """The part of `serve` that depends on a size: taking up the folder."""
    return lambda: world.start(world.data).close()
