"""`clock` and `advance`."""

import re
from argparse import ArgumentTypeError, Namespace
from decimal import Decimal
from typing import Any

from testfloor.commands import Subparsers, add_control_command
from testfloor.control import ControlClient

UNITS_MS = {"ms": 1, "s": 1000, "m": 60_000, "h": 3_600_000}
DURATION_PART = r"([0-9]+(?:\.[0-9]+)?)(ms|s|m|h)"


def register(subparsers: Subparsers) -> None:
    parser = add_control_command(subparsers, "clock", "show the market clock, or move it forward", _clock, _describe)
    parser.add_argument("time", nargs="?", help="a later Eastern time of the same day, such as 15:35 or 15:35:07.250")
    parser = add_control_command(
        subparsers,
        "advance",
        "move the market clock forward by a length of time",
        lambda control, arguments: control.request("POST", "/clock/advance", {"ms": arguments.duration}),
        _describe,
    )
    parser.add_argument("duration", type=_duration_ms, help="such as 100ms, 15s, 5m or 1h30m")


def _clock(control: ControlClient, arguments: Namespace) -> Any:
    if arguments.time is None:
        return control.request("GET", "/clock")
    return control.request("PUT", "/clock", {"time": arguments.time})


def _duration_ms(written: str) -> int:
    """A bare number is refused: it could as well mean seconds as milliseconds."""
    text = written.lower().replace(" ", "")
    if not re.fullmatch(f"(?:{DURATION_PART})+", text):
        raise ArgumentTypeError(f"{written!r} is not a length of time; write it like 100ms, 15s, 5m or 1h30m")
    total_ms = sum(Decimal(amount) * UNITS_MS[unit] for amount, unit in re.findall(DURATION_PART, text))
    if total_ms != int(total_ms):
        raise ArgumentTypeError(f"{written!r} is not a whole number of milliseconds")
    return int(total_ms)


def _describe(clock: dict[str, Any]) -> str:
    phases = ", ".join(f"{venue} {phase}" for venue, phase in clock["phase"].items())
    return f"{clock['date']} {clock['time']} Eastern ({clock['mode']} clock): {phases}"
