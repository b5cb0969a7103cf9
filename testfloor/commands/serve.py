"""`serve`."""

from __future__ import annotations

import json
import os
import signal
import sys
import threading
from argparse import Namespace
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from testfloor.commands import Subparsers, add_command, table
from testfloor.commands.ports import mold_table
from testfloor.control import DEFAULT_URL, with_query

if TYPE_CHECKING:
    from gateway.config import Address, Config

DEFAULT_DATA_DIR = Path("testfloor-data")
# Where a client on this machine finds a listener that is bound to every interface.
REACHED_AT = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def register(subparsers: Subparsers) -> None:
    parser = add_command(subparsers, "serve", "run the exchange", _serve)
    parser.add_argument("--config", type=Path, metavar="FILE", help="default: the built-in configuration")
    storage = parser.add_mutually_exclusive_group()
    storage.add_argument(
        "--data-dir", type=Path, default=DEFAULT_DATA_DIR, metavar="DIR", help="for the journal (default: %(default)s)"
    )
    storage.add_argument(
        "--private",
        action="store_true",
        help="serve the program that starts it: free loopback ports, a temporary journal, and stop when stdin closes",
    )
    parser.add_argument("--free-ports", action="store_true", help="listen on free ports, whatever is configured")
    parser.add_argument("--clock", choices=("open", "wall", "manual"), help="the clock's mode, whatever is configured")
    parser.add_argument("--fresh", action="store_true", help="start a new day, keeping the old one's files")
    parser.add_argument("--live", action="store_true", help="move the away quotes, and have the house quote and trade")
    parser.add_argument("--host", help="bind every listener to this host, whatever the configuration says")
    parser.add_argument("--log-format", choices=("text", "json"), default="text", help="default: %(default)s")


def _serve(arguments: Namespace) -> None:
    from tempfile import TemporaryDirectory

    from gateway.config import load_config
    from gateway.exchange import COMPILED
    from gateway.logs import start_logging
    from gateway.server import serve

    config = load_config(arguments.config)
    if arguments.free_ports or arguments.private:
        config = config.on_free_ports()
    if arguments.host is not None or arguments.private:
        config = config.on_host("127.0.0.1" if arguments.host is None else arguments.host)
    config.clock.mode = arguments.clock or config.clock.mode
    output = start_logging(sys.stdout, arguments.log_format)

    def announce(control: Address, token: str, addresses: dict[str, Address]) -> None:
        url = f"http://{control._replace(host=REACHED_AT.get(control.host, control.host))}"
        console = with_query(f"{url}/", token=token) if token else f"{url}/"
        if arguments.log_format == "json":
            output.release(_ready_record(config, control, url, console, addresses, COMPILED, arguments.private))
        else:
            output.release(_banner(config, url, console, addresses, COMPILED, arguments))
        if arguments.private:
            threading.Thread(target=_stop_when_input_ends, name="parent", daemon=True).start()

    with ExitStack() as cleanup:
        cleanup.callback(output.release)
        if arguments.private:
            arguments.data_dir = Path(cleanup.enter_context(TemporaryDirectory(prefix="testfloor-")))
        serve(config, arguments.data_dir, arguments.fresh, announce, arguments.live)


def _stop_when_input_ends() -> None:
    """The system closes a parent's end of the pipe even if the parent is killed."""
    with suppress(OSError):
        while os.read(0, 4096):
            pass
    os.kill(os.getpid(), signal.SIGTERM)


def _ready_record(
    config: Config,
    control: Address,
    url: str,
    console: str,
    addresses: dict[str, Address],
    compiled: bool,
    private: bool,
) -> str:
    from datetime import UTC, datetime

    # Only a private exchange tells them: its output goes to its owner, not to a log.
    passwords = {port.name: port.password for port in config.ports if port.session_layer == "soup"}
    return json.dumps(
        {
            "event": "ready",
            "level": "info",
            "timestamp": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ"),
            "control": str(control),
            "url": url,
            "console": console,
            "compiled": compiled,
            "ports": {port.name: str(addresses[port.name]) for port in config.ports},
            "rerequest": {port.name: str(addresses[f"{port.name} rerequest"]) for port in config.ports if port.udp},
            **({"passwords": passwords} if private else {}),
        }
    )


def _banner(
    config: Config, url: str, console: str, addresses: dict[str, Address], compiled: bool, arguments: Namespace
) -> str:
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
        f"Console:     {console}",
        f"Journal:     {arguments.data_dir}",
        *(["Live market: the away quotes move, and house firms quote and trade."] if arguments.live else []),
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
            *(["  export TESTFLOOR_TOKEN=...  # from the console's address"] if "?" in console else []),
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
