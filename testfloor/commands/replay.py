"""`replay`."""

from __future__ import annotations

import json
import math
import sys
import time
from argparse import ArgumentTypeError, Namespace
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from gateway.errors import UserError
from testfloor.commands import Subparsers, add_command, add_url_option
from testfloor.control import ControlClient

if TYPE_CHECKING:
    from testfloor.replay.player import ReplayPlayer

BAR_WIDTH = 30
REDRAW_S = 0.1


def register(subparsers: Subparsers) -> None:
    parser = add_command(subparsers, "replay", "play recorded order flow into a running exchange", _replay)
    parser.add_argument("file", type=Path, metavar="FILE", help="ITCH 5.0, a capture of it, or LOBSTER messages")
    parser.add_argument("--speed", type=_speed, default=1.0, metavar="X", help="times real time, or max (default: 1)")
    parser.add_argument("--venue", metavar="NAME", help="default: the first that lists each symbol")
    parser.add_argument("--symbol", type=str.upper, help="ITCH: play only this one. LOBSTER: play the file as this one")
    books = parser.add_mutually_exclusive_group()
    books.add_argument("--order-book", type=Path, metavar="FILE", help="LOBSTER: the file that sets the away quote")
    books.add_argument("--no-order-book", action="store_true", help="LOBSTER: do not use the one beside FILE")
    parser.add_argument("--prices", choices=["dollars"], help="LOBSTER: the files' prices are not in units of $0.0001")
    parser.add_argument("--feed", metavar="NAME", help="a capture: play only this session, port or address:port")
    add_url_option(parser)
    parser.add_argument("--json", action="store_true", help="print the counts as JSON")


def _speed(text: str) -> float:
    try:
        speed = math.inf if text.lower() == "max" else float(text.lower().removesuffix("x"))
    except ValueError:
        speed = 0
    if not speed > 0:
        raise ArgumentTypeError(f"{text!r} is not a speed; give a number above 0, or max")
    return speed


def _replay(arguments: Namespace) -> None:
    from engine.hours import time_of_day
    from testfloor.replay.formats import ReadOptions, read_recording
    from testfloor.replay.player import ReplayPlayer
    from testfloor.replay.source import open_source

    control, on_terminal, drawn_s = ControlClient(arguments.url), sys.stderr.isatty(), 0.0

    def draw() -> None:
        nonlocal drawn_s
        if on_terminal and time.monotonic() >= drawn_s + REDRAW_S:
            drawn_s, done = time.monotonic(), source.fraction_read()
            bar = f"[{'#' * round(done * BAR_WIDTH):-<{BAR_WIDTH}}] {done:4.0%}"
            print(f"\r{bar}  {time_of_day(player.time_ns)}  {player.events:,} events", end="", file=sys.stderr)
            sys.stderr.flush()

    player = ReplayPlayer(
        lambda events: control.request("POST", "/replay", {"venue": arguments.venue, "events": events}),
        arguments.speed,
        draw,
    )
    in_dollars = arguments.prices is not None
    # A recording spells a symbol as Nasdaq does.
    symbol = arguments.symbol and control.request("GET", "/aliases").get(arguments.symbol, arguments.symbol)
    options = ReadOptions(symbol, arguments.order_book, arguments.no_order_book, in_dollars, arguments.feed)
    with ExitStack() as stack:
        source = stack.enter_context(open_source(arguments.file))
        try:
            player.play(read_recording(source, options, stack))
        finally:
            if drawn_s:
                print("\r\x1b[K", end="", file=sys.stderr, flush=True)
            if player.events:
                print(_summary(player, arguments.json))
            for warning in source.warnings:
                print(f"testfloor: warning: {warning}", file=sys.stderr)
    if not player.symbols:
        raise UserError(f"{arguments.file} has no order flow in {arguments.symbol or 'any symbol'}")
    if player.symbols == player.unlisted:
        names = ", ".join(sorted(player.symbols)[:5])
        advice = "list it in the configuration, or play a LOBSTER file as another with --symbol"
        raise UserError(f"{arguments.venue or 'the exchange'} does not list {names}; {advice}")


def _summary(player: ReplayPlayer, as_json: bool) -> str:
    applied, causes = player.events - player.not_applied.total(), dict(player.not_applied.most_common())
    if as_json:
        counts = {"events": player.events, "applied": applied, "executions": player.executions}
        return json.dumps({**counts, "as_recorded": player.as_recorded, "not_applied": causes}, indent=2)
    lines = [
        f"Applied {applied:,} of {player.events:,} events.",
        f"Executions: {player.executions:,}, of which {player.as_recorded:,} against the recorded order.",
        *(["Not applied:"] if causes else []),
        *(f"{count:>10,}  {cause}" for cause, count in causes.items()),
    ]
    return "\n".join(lines)
