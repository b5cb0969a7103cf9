"""`explain` and `break`."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from gateway.errors import UserError
from testfloor.commands import Subparsers, add_control_command
from testfloor.control import ControlClient, path_of, with_query
from testfloor.journals import reading
from testfloor.wording import story_text


def register(subparsers: Subparsers) -> None:
    parser = add_control_command(subparsers, "explain", "tell what happened to an order, and why", _explain, _tell)
    parser.add_argument("id", help="a ClOrdID, or an OUCH UserRefNum (7.2 for number 7 on channel 2)")
    parser.add_argument("--port", help="only this port's orders")
    parser.add_argument("--day", help="an earlier day, by its date or its journal's number")
    parser.add_argument("--data-dir", type=Path, metavar="DIR", help="read the journal here; no exchange need run")
    parser = add_control_command(subparsers, "break", "break one of today's trades", _break, _confirm)
    parser.add_argument("match", help="the match number: ExecID (17) on FIX")
    parser.add_argument("--reason", default="erroneous", help="erroneous (the default), consent, supervisory, external")


def _explain(control: ControlClient, arguments: Namespace) -> Any:
    if arguments.data_dir is None:
        path = path_of("orders", arguments.id, "explain")
        return control.request("GET", with_query(path, port=arguments.port, day=arguments.day))
    if arguments.url:
        raise UserError("give --data-dir or --url, not both")

    from gateway.history.explain import explain
    from gateway.history.reader import open_journal

    with reading(arguments.data_dir) as storage, open_journal(storage, arguments.day or None) as journal:
        return explain(journal, arguments.id, arguments.port or None).model_dump(mode="json")


def _tell(answer: dict[str, Any]) -> str:
    orders = answer["orders"]
    paragraphs = [story_text(order) for order in orders]
    if len(orders) > 1:
        count = f"Over {len(orders)} orders have this id; here are the first" if answer["more"] else ""
        ports = list(dict.fromkeys(order["port"] for order in orders))
        advice = f"Choose with --port: {', '.join(ports)}." if len(ports) > 1 else "A UserRefNum names just one."
        paragraphs.insert(0, f"{count or f'This id was used {len(orders)} times'}. {advice}")
    return "\n\n".join(paragraphs)


def _break(control: ControlClient, arguments: Namespace) -> Any:
    return control.request("POST", path_of("trades", arguments.match, "break"), {"reason": arguments.reason})


def _confirm(trade: dict[str, Any]) -> str:
    told = " and ".join(f"{order['client_id']} on {order['port']}" for order in trade["orders"])
    return f"Broke match {trade['match']}, {trade['quantity']} {trade['symbol']} at {trade['price']}, of {told}."
