"""`serve`."""

from __future__ import annotations

import json
import sys
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from testfloor.commands import Subparsers, add_command, table
from testfloor.commands.ports import mold_table
from testfloor.control import DEFAULT_URL

if TYPE_CHECKING:
    from gateway.config import Address, Config

DEFAULT_DATA_DIR = Path("testfloor-data")
# Where a client on this machine finds a listener that is bound to every interface.
REACHED_AT = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def register(subparsers: Subparsers) -> None:
    parser = add_command(subparsers, "serve", "run the exchange", _serve)
    parser.add_argument("--config", type=Path, metavar="FILE", help="default: the built-in configuration")
    parser.add_argument(
        "--data-dir", type=Path, default=DEFAULT_DATA_DIR, metavar="DIR", help="for the journal (default: %(default)s)"
    )
    parser.add_argument("--fresh", action="store_true", help="start a new day, keeping the old one's files")
    parser.add_argument("--host", help="bind every listener to this host, whatever the configuration says")
    parser.add_argument("--log-format", choices=("text", "json"), default="text", help="default: %(default)s")


def _serve(arguments: Namespace) -> None:
    from gateway.config import load_config
    from gateway.exchange import COMPILED
    from gateway.logs import start_logging
    from gateway.server import serve

    config = load_config(arguments.config)
    if arguments.host is not None:
        config = config.on_host(arguments.host)
    output = start_logging(sys.stdout, arguments.log_format)

    def announce(control: Address, addresses: dict[str, Address]) -> None:
        url = f"http://{control._replace(host=REACHED_AT.get(control.host, control.host))}"
        if arguments.log_format == "json":
            output.release(_ready_record(config, control, url, addresses, COMPILED))
        else:
            output.release(_banner(config, url, addresses, COMPILED, arguments))

    try:
        serve(config, arguments.data_dir, arguments.fresh, announce)
    finally:
        output.release()


def _ready_record(config: Config, control: Address, url: str, addresses: dict[str, Address], compiled: bool) -> str:
    from datetime import UTC, datetime

    return json.dumps(
        {
            "event": "ready",
            "level": "info",
            "timestamp": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ"),
            "control": str(control),
            "url": url,
            "compiled": compiled,
            "ports": {port.name: str(addresses[port.name]) for port in config.ports},
            "rerequest": {port.name: str(addresses[f"{port.name} rerequest"]) for port in config.ports if port.udp},
        }
    )


def _banner(config: Config, url: str, addresses: dict[str, Address], compiled: bool, arguments: Namespace) -> str:
    rows = []
    for port in config.ports:
        comp_id = config.venue(port.venue).comp_id if port.session_layer == "fix" else None
        rows.append(
            (port.name, port.venue, port.protocol, addresses[port.name], port.firm or None, port.login, comp_id)
        )
    feeds = [(port.name, port.udp, addresses[f"{port.name} rerequest"]) for port in config.ports if port.udp]
    lines = [
        f"Testfloor is running ({'compiled' if compiled else 'interpreted'}). Stop it with Ctrl-C.",
        f"Control API: {url}",
        f"Journal:     {arguments.data_dir}",
        "",
        table(("PORT", "VENUE", "PROTOCOL", "ADDRESS", "FIRM", "LOGIN", "COMP_ID"), rows),
        "",
        *([mold_table(feeds), ""] if feeds else []),
        *_how_to_connect(config, built_in=arguments.config is None),
    ]
    lines += [
        f"{venue.name} lists {len(venue.symbols)} option series, the first of them {venue.symbols[0]}."
        for venue in config.venues
        if venue.is_options
    ]
    if first := next((port for port in config.ports if port.takes_orders), None):
        symbol = config.venue(first.venue).symbols[0]
        flag = "" if url == DEFAULT_URL else f" --url {url}"
        lines += [
            "",
            "For a first order, in another terminal:",
            f"  testfloor order buy 100 {symbol} 10.00{flag}",
            f"  testfloor book {symbol}{flag}",
        ]
    return "\n".join([*lines, ""])


def _how_to_connect(config: Config, built_in: bool) -> list[str]:
    layers = {port.session_layer for port in config.ports}
    lines = []
    if "fix" in layers:
        lines.append("FIX: BeginString is FIX.4.2, SenderCompID is LOGIN and TargetCompID is COMP_ID.")
        lines.append("     `testfloor init` writes QuickFIX settings and dictionaries.")
    if any(port.protocol == "core-fix" for port in config.ports):
        lines.append("CORE FIX: no specification was available, so its tags are assumed.")
    if "soup" in layers:
        # The built-in password is public. A user's own never reaches the log.
        passwords = sorted({port.password for port in config.ports if port.session_layer == "soup"})
        password = " or ".join(f'"{text}"' for text in passwords) if built_in else "the port's own"
        lines.append(f"SoupBinTCP: the username is LOGIN and the password is {password}. Leave the session blank.")
    return lines
