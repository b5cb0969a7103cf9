"""`ports`, `sequence` and `prism-requests`."""

from argparse import Namespace
from collections.abc import Iterable, Sequence
from typing import Any

from testfloor.commands import PORT_HELP, Subparsers, add_control_command, table
from testfloor.control import ControlClient, path_of

COLUMNS = ("name", "venue", "protocol", "address", "firm", "login", "comp_id", "state", "inbound", "outbound")


def register(subparsers: Subparsers) -> None:
    add_control_command(
        subparsers,
        "ports",
        "list the ports and their sessions",
        lambda control, _: control.request("GET", "/ports"),
        _describe,
    )
    parser = add_control_command(
        subparsers, "sequence", "set a FIX port's next sequence numbers", _set_sequence, lambda port: _describe([port])
    )
    parser.add_argument("port", help=PORT_HELP)
    parser.add_argument("--inbound", type=int, metavar="N", help="the next number expected from the client")
    parser.add_argument("--outbound", type=int, metavar="N", help="the number of the next message to the client")
    parser = add_control_command(
        subparsers,
        "prism-requests",
        "opt an options port in to Requests for PRISM, or out",
        _set_prism_requests,
        lambda state: f"{state['port']} is opted {'in to' if state['enabled'] else 'out of'} Requests for PRISM",
    )
    parser.add_argument("port", help=PORT_HELP)
    parser.add_argument("state", choices=("on", "off"))


def _set_prism_requests(control: ControlClient, arguments: Namespace) -> Any:
    body = {"enabled": arguments.state == "on"}
    return control.request("PUT", path_of("ports", arguments.port, "prism-requests"), body)


def _set_sequence(control: ControlClient, arguments: Namespace) -> Any:
    numbers = {"inbound": arguments.inbound, "outbound": arguments.outbound}
    return control.request("PUT", path_of("ports", arguments.port, "sequence"), numbers)


def _describe(ports: list[dict[str, Any]]) -> str:
    rows = ([port[key] or None for key in COLUMNS] for port in ports)
    text = table([key.upper() for key in COLUMNS], rows, right_aligned=("INBOUND", "OUTBOUND"))
    feeds = [(port["name"], port["udp"], port["rerequest"]) for port in ports if port["udp"]]
    return f"{text}\n\n{mold_table(feeds)}" if feeds else text


def mold_table(feeds: Iterable[Sequence[object]]) -> str:
    return table(("PORT", "MOLDUDP64 TO", "RE-REQUESTS AT"), feeds)
