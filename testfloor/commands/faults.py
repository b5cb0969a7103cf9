"""`fault` and `disconnect`."""

from argparse import BooleanOptionalAction, Namespace
from typing import Any

from gateway.errors import UserError
from testfloor.commands import PORT_HELP, Subparsers, add_control_command
from testfloor.control import ControlClient, path_of

SWITCHES = {
    "refuse_logins": "turn every login down",
    "stop_heartbeats": "send no heartbeats; on FIX, answer no TestRequest",
}
NUMBERS = {
    "delay_ms": "hold back everything that the port sends",
    "jitter_ms": "add up to this much to the delay of each report, keeping their order",
    "seed": "seed the jitter (default: 1)",
    "reject_next": "reject this many orders",
    "drop_packets": "MoldUDP64: drop this many packets",
    "drop_next": "FIX: drop this many reports, so that the client sees a gap",
    "duplicate_next": "FIX: send this many reports again, as PossDup",
    "corrupt_next": "FIX: send this many reports with a wrong checksum",
    "withhold_next": "Soup: withhold this many messages, and then disconnect",
}


def register(subparsers: Subparsers) -> None:
    parser = add_control_command(subparsers, "fault", "set, show or clear a port's faults", _fault, _describe)
    parser.add_argument("port", nargs="?", help=f"{PORT_HELP} (default: show every port that has a fault)")
    for key, meaning in SWITCHES.items():
        parser.add_argument(_flag(key), action=BooleanOptionalAction, help=meaning)
    for key, meaning in NUMBERS.items():
        parser.add_argument(_flag(key), type=int, metavar="N", help=meaning)
    parser.add_argument("--clear", action="store_true", help="clear all the port's faults")
    parser = add_control_command(
        subparsers,
        "disconnect",
        "cut a port's connection, with no logout",
        lambda control, arguments: control.request("POST", path_of("ports", arguments.port, "disconnect"), {}),
        lambda _: "disconnected",
    )
    parser.add_argument("port", help=PORT_HELP)


def _flag(key: str) -> str:
    return "--" + key.replace("_", "-")


def _fault(control: ControlClient, arguments: Namespace) -> Any:
    """Faults by port, as `GET /faults` has them."""
    changes = {key: value for key in SWITCHES | NUMBERS if (value := getattr(arguments, key)) is not None}
    if changes and arguments.clear:
        raise UserError(f"--clear does not go with {_flag(next(iter(changes)))}")
    if arguments.port is None:
        if changes or arguments.clear:
            raise UserError("name the port, as `testfloor ports` lists it")
        return control.request("GET", "/faults")
    method = "PUT" if changes else "DELETE" if arguments.clear else "GET"
    return {arguments.port: control.request(method, path_of("ports", arguments.port, "faults"), changes or None)}


def _describe(ports: dict[str, dict[str, int]]) -> str:
    return "\n".join(f"{name}: {_as_flags(faults)}" for name, faults in ports.items()) or "no port has a fault"


def _as_flags(faults: dict[str, int]) -> str:
    shown = [key for key, value in faults.items() if (faults["jitter_ms"] if key == "seed" else value)]
    return " ".join(_flag(key) if key in SWITCHES else f"{_flag(key)} {faults[key]}" for key in shown) or "no faults"
