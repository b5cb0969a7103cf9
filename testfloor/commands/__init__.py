"""The subcommands, and what they share.

Each module here has `register(subparsers)`. All are imported on every run, so they import anything slow inside the
function that needs it. A command returns its exit status or None, and raises UserError or ControlError to fail.
"""

import json
import re
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, Protocol

from gateway.errors import UserError
from testfloor.control import DEFAULT_URL, ControlClient

PORT_HELP = "the port's name, as `testfloor ports` lists it"
SYMBOL_HELP = "a stock, or an option series such as AAPL270115C00150000"


class Subparsers(Protocol):
    def add_parser(self, name: str, **options: Any) -> ArgumentParser: ...


def add_command(
    subparsers: Subparsers, name: str, summary: str, run: Callable[[Namespace], int | None]
) -> ArgumentParser:
    # An abbreviated flag would stop working on the day that a similar one is added.
    parser = subparsers.add_parser(name, help=summary, description=summary, allow_abbrev=False)
    parser.set_defaults(run=run)
    return parser


def add_url_option(parser: ArgumentParser) -> None:
    parser.add_argument("--url", help=f"the exchange's control API (default: TESTFLOOR_URL, or {DEFAULT_URL})")


def add_control_command(
    subparsers: Subparsers,
    name: str,
    summary: str,
    ask: Callable[[ControlClient, Namespace], Any],
    describe: Callable[[Any], str],
) -> ArgumentParser:
    """A command that asks a running exchange for something and prints the answer, in words or as JSON."""

    def run(arguments: Namespace) -> None:
        answer = ask(ControlClient(arguments.url), arguments)
        print(json.dumps(answer, indent=2) if arguments.json else describe(answer))

    parser = add_command(subparsers, name, summary, run)
    add_url_option(parser)
    parser.add_argument("--json", action="store_true", help="print the control API's answer as JSON")
    return parser


def is_series(symbol: str) -> bool:
    return re.fullmatch(r"\w{1,6} *\d{6}[CP]\d{8}", symbol) is not None


def symbol_of(written: str) -> str:
    """A series may be written with the spaces that pad its root."""
    symbol = written.strip().upper()
    return symbol.replace(" ", "") if is_series(symbol) else symbol


def table(headings: Sequence[str], rows: Iterable[Sequence[object]], right_aligned: Sequence[str] = ()) -> str:
    """Aligned columns. None shows as a dash."""
    lines = [list(headings), *(["-" if cell is None else str(cell) for cell in row] for row in rows)]
    layouts = [f"{'>' if column[0] in right_aligned else '<'}{max(map(len, column))}" for column in zip(*lines)]
    return "\n".join("  ".join(map(format, line, layouts)).rstrip() for line in lines)


def write_report(path: Path, report: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(report)
    except OSError as error:
        raise UserError(f"cannot write {path}: {error.strerror}") from None
