"""The commands that show and steer the market outside the venues."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

from gateway.errors import UserError
from testfloor.commands import Subparsers, add_control_command, table
from testfloor.control import ControlClient, path_of

Body = dict[str, object]

STATUSES = (
    ("halt", "halted", "halt trading in a symbol"),
    ("pause", "paused", "pause trading in a symbol, as LULD does"),
    ("resume", "trading", "end a symbol's halt or pause"),
)
PRICES = (
    ("last-sale", "print a trade on another market"),
    ("prior-close", "set a symbol's closing price of the day before"),
)
QUOTE_KEYS = ("bid_size", "bid", "ask", "ask_size")
QUOTE_HEADINGS = ("MARKET", "SIZE", "BID", "ASK", "SIZE")


def register(subparsers: Subparsers) -> None:
    parser = add_control_command(
        subparsers,
        "market",
        "show a symbol's away quotes, NBBO, bands and status",
        lambda control, arguments: control.request("GET", path_of("symbols", arguments.symbol)),
        _describe,
    )
    parser.add_argument("symbol")

    parser = _add_change(subparsers, "quote", "set a symbol's away quote", "quote", _quote)
    for side in ("bid", "ask"):
        parser.add_argument(side, type=_price, help="a price, or `none`")
        parser.add_argument(f"--{side}-size", type=int, metavar="SHARES", help="default: one round lot")
    parser.add_argument("--market", help="set this market's quote, such as XNYS, and keep the others")

    parser = _add_change(subparsers, "bands", "set, compute or clear a symbol's price bands", "bands", _bands)
    parser.add_argument("lower", nargs="?")
    parser.add_argument("upper", nargs="?")
    parser.add_argument("--reference", metavar="PRICE", help="compute the bands from this price")
    parser.add_argument("--tier", help="with --reference: 1, 2 or warrant (default: the symbol's)")
    parser.add_argument("--clear", action="store_true", help="remove the bands")

    for name, status, summary in STATUSES:
        _add_change(subparsers, name, summary, "status", partial(_status, status))
    for name, summary in PRICES:
        parser = _add_change(subparsers, name, summary, name, lambda arguments: {"price": arguments.price})
        parser.add_argument("price", type=_price, help="a price, or `none`")

    parser = _add_change(
        subparsers,
        "short-sale-test",
        "start or end a symbol's short sale price test",
        "short-sale-test",
        lambda arguments: {"active": arguments.state == "on"},
    )
    parser.add_argument("state", type=str.lower, choices=("on", "off"))

    parser = add_control_command(
        subparsers,
        "circuit-breaker",
        "trip a market-wide circuit breaker",
        lambda control, arguments: control.request("POST", "/circuit-breaker", {"level": arguments.level}),
        lambda answer: "Every symbol is halted." if answer["halted"] else "It is too late in the day: trading goes on.",
    )
    parser.add_argument("level", type=int, choices=(1, 2, 3), help="1 and 2 halt for 15 minutes; 3 ends the day")


def _add_change(
    subparsers: Subparsers, name: str, summary: str, route: str, body: Callable[[Namespace], Body]
) -> ArgumentParser:
    def put(control: ControlClient, arguments: Namespace) -> Any:
        return control.request("PUT", path_of("symbols", arguments.symbol, route), body(arguments))

    parser = add_control_command(subparsers, name, summary, put, _describe)
    parser.add_argument("symbol")
    return parser


def _price(written: str) -> str | None:
    return None if written.strip().lower() in ("none", "null", "-") else written


def _status(status: str, arguments: Namespace) -> Body:
    return {"status": status}


def _quote(arguments: Namespace) -> Body:
    return {key: getattr(arguments, key) for key in (*QUOTE_KEYS, "market")}


def _bands(arguments: Namespace) -> Body:
    ways = (arguments.lower, arguments.reference, arguments.clear)
    if sum(map(bool, ways)) != 1 or bool(arguments.lower) != bool(arguments.upper):
        raise UserError("give one of: LOWER and UPPER, --reference PRICE, or --clear")
    return {key: getattr(arguments, key) for key in ("lower", "upper", "reference", "tier")}


def _describe(state: dict[str, Any]) -> str:
    facts = [f"{state['symbol']}: {state['status']}"]
    bands = state["bands"]
    if bands["upper"]:
        computed = f" (reference {bands['reference']}, tier {state['tier']})" if bands["reference"] else ""
        facts.append(f"bands {bands['lower'] or '0.00'} to {bands['upper']}{computed}")
    facts += [f"{key.replace('_', ' ')} {state[key]}" for key in ("last_sale", "prior_close") if state[key]]
    if state["short_sale_test"]:
        facts.append("short sale test on")
    quotes = state["quotes"] | {f"NBBO on {venue}": top for venue, top in state["nbbo"].items()}
    rows = [(name, *(quote.get(key) or None for key in QUOTE_KEYS)) for name, quote in quotes.items()]
    return f"{', '.join(facts)}\n{table(QUOTE_HEADINGS, rows, right_aligned=QUOTE_HEADINGS[1:])}"
