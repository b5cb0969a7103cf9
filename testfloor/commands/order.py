"""`order`: one order over the real wire."""

from argparse import Namespace
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from gateway.errors import UserError
from testfloor.answers import reachable
from testfloor.commands import SYMBOL_HELP, Subparsers, add_command, add_url_option, is_series, symbol_of
from testfloor.control import ControlClient, path_of

if TYPE_CHECKING:
    from testfloor.client import OrderClient, Report, Ticket

Port = dict[str, Any]

# Another `order` command may log on to a FIX port after we have seen it free, so we try again.
LOGIN_ATTEMPTS = 10

# Each is the ticket's field of the same name.
TICKET_OPTIONS = {
    "id": (str, "your own id for the order (default: a fresh one)"),
    "time_in_force": (str, "day (default), ioc or extended; for options day, gtc, opg, ioc or fok"),
    "capacity": (
        str,
        "agency (default), principal, riskless or other; for options customer (default), professional, "
        "broker-dealer, firm, market-maker, away-market-maker or joint-back-office",
    ),
}


def register(subparsers: Subparsers) -> None:
    parser = add_command(subparsers, "order", "send one order over the real wire and print the reports", _run)
    parser.add_argument("side", type=str.lower, choices=["buy", "sell", "short", "short-exempt"])
    parser.add_argument("quantity", type=int)
    parser.add_argument("symbol", type=symbol_of, help=SYMBOL_HELP)
    parser.add_argument("price", help="the limit in dollars, such as 10.05")
    parser.add_argument("--venue", help="default: the first venue that lists the symbol")
    parser.add_argument("--port", help="the port's name (default: a free one, FIX if possible)")
    parser.add_argument("--password", help="for a port on SoupBinTCP")
    parser.add_argument(
        "--ioc", dest="time_in_force", action="store_const", const="ioc", help="cancel what does not trade at once"
    )
    for name, (kind, summary) in TICKET_OPTIONS.items():
        parser.add_argument(f"--{name.replace('_', '-')}", type=kind, help=summary)
    add_url_option(parser)


def _run(arguments: Namespace) -> int:
    from testfloor.client import ClientError, Kind, Ticket

    options = {name: value for name in TICKET_OPTIONS if (value := getattr(arguments, name)) is not None}
    control = ControlClient(arguments.url)
    try:
        ticket = Ticket(arguments.side, arguments.quantity, arguments.symbol, arguments.price, **options)
        port, client = _borrow_port(control, arguments)
        reports = _trade(control, port, client, ticket)
    except (ClientError, ValueError) as error:
        raise UserError(str(error)) from None
    if not reports:
        raise UserError(f"port {port['name']} ignored the order, as it does when an id has been used before")
    order = f"{ticket.side} {ticket.quantity} {ticket.symbol} at {ticket.price}"
    print(f"{order} on {port['venue']}, through {port['name']} ({port['protocol']})")
    for report in reports:
        print(f"  {_spelled_out(report)}")
    return int(any(report.kind is Kind.REJECTED for report in reports))


def _spelled_out(report: "Report") -> "Report":
    """The reason code with its meaning beside it."""
    if report.reason is None:
        return report
    from gateway.protocols.shared.codes import CANCELS, REJECTS

    if report.kind == "rejected":
        reasons = [reason for reason, codes in REJECTS.items() if report.reason in (codes[0].decode(), str(codes[1]))]
    else:
        # `Z` stands for several causes, of which the later one covers the rest.
        reasons = [reason for reason, letter in reversed(CANCELS.items()) if report.reason == letter.decode()]
    if not reasons:
        return report
    return replace(report, reason=f"{report.reason} ({reasons[0].name.lower().replace('_', ' ')})")


def _borrow_port(control: ControlClient, arguments: Namespace) -> tuple[Port, "OrderClient"]:
    from testfloor.client import LoginRefused

    for _ in range(LOGIN_ATTEMPTS):
        port = _choose_port(control, arguments)
        try:
            return port, _log_in(control, port, arguments.password or "")
        except LoginRefused as refusal:
            why = str(refusal)
        if not port["comp_id"]:
            raise UserError(f"{why}; give the password of port {port['name']} with --password")
    raise UserError(why)


def _choose_port(control: ControlClient, arguments: Namespace) -> Port:
    from testfloor.client import OPTIONS_PROTOCOLS, PROTOCOLS

    ports: list[Port] = control.request("GET", "/ports")
    if arguments.port:
        ports = _matching(ports, "name", arguments.port, "there is no port")
        if ports[0]["protocol"] not in PROTOCOLS:
            raise UserError(f"port {ports[0]['name']} speaks {ports[0]['protocol']}, which takes no orders")
    if arguments.venue:
        ports = _matching(ports, "venue", arguments.venue, "no such port is on the venue")
    elif not arguments.port:
        venues = control.request("GET", "/venues")
        listing = next((venue["name"] for venue in venues if arguments.symbol in venue["symbols"]), None)
        # If no venue lists the symbol, send it to one of the right kind, equities or options, to be rejected.
        kind = [port for port in ports if (port["protocol"] in OPTIONS_PROTOCOLS) == is_series(arguments.symbol)]
        ports = [port for port in ports if port["venue"] == listing] or kind or ports
    ports = [port for port in ports if port["protocol"] in PROTOCOLS]
    if not ports:
        raise UserError(f"found no port that speaks one of {', '.join(PROTOCOLS)}")
    free = [port for port in ports if port["state"] != "logged-in"]
    if not free:
        raise UserError(f"another client is connected to {', '.join(port['name'] for port in ports)}")
    # A port that cancels on disconnect would take the order with it when this command ends.
    return min(free, key=lambda port: (port["cancel_on_disconnect"], port["comp_id"] is None))


def _matching(ports: list[Port], key: str, wanted: str, complaint: str) -> list[Port]:
    if found := [port for port in ports if port[key].lower() == wanted.lower()]:
        return found
    raise UserError(f"{complaint} {wanted!r}; choose from {', '.join(dict.fromkeys(port[key] for port in ports))}")


def _trade(control: ControlClient, port: Port, client: "OrderClient", ticket: "Ticket") -> list["Report"]:
    try:
        with client:
            client.sync()  # whatever was waiting for the port's own client is no answer to this order
            order_id = client.enter(ticket)
            reports = client.sync()
    finally:
        if port["comp_id"]:
            # The port's own client can then log on with the numbers that it has, and ask for what it missed.
            control.request("PUT", path_of("ports", port["name"], "sequence"), {"inbound": port["inbound"]})
    return [report for report in reports if report.id == order_id]


def _log_in(control: ControlClient, port: Port, password: str) -> "OrderClient":
    from testfloor.client import connect

    address = reachable(port["address"], control.host)
    if port["comp_id"]:
        numbers = {"next_outbound": port["inbound"], "next_inbound": port["outbound"]}
        return connect(port["protocol"], address, port["login"], comp_id=port["comp_id"], **numbers)
    return connect(port["protocol"], address, port["login"], password=password)
