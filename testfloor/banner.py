"""What `serve` prints once everything listens: a banner for a person, or one JSON record for a program."""

import json
import shlex
import shutil
import sys
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from gateway.config import Address, Config
from gateway.day.exchange import COMPILED
from testfloor.commands import table
from testfloor.commands.ports import mold_table
from testfloor.control import DEFAULT_URL, with_query

# Where a client on this machine finds a listener that is bound to every interface.
REACHED_AT = {"0.0.0.0": "127.0.0.1", "::": "::1"}


@dataclass(frozen=True)
class Listening:
    config: Config
    control: Address
    token: str
    addresses: dict[str, Address]

    @property
    def url(self) -> str:
        return f"http://{self.control._replace(host=REACHED_AT.get(self.control.host, self.control.host))}"

    @property
    def console(self) -> str:
        return with_query(f"{self.url}/", token=self.token) if self.token else f"{self.url}/"


def ready_record(listening: Listening, private: bool) -> str:
    ports, addresses = listening.config.ports, listening.addresses
    # Only a private exchange prints passwords, because its output goes to its parent process and not to a log.
    passwords = {port.name: port.password for port in ports if port.session_layer == "soup"}
    return json.dumps(
        {
            "event": "ready",
            "level": "info",
            "timestamp": datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ"),
            "control": str(listening.control),
            "url": listening.url,
            "console": listening.console,
            "compiled": COMPILED,
            "ports": {port.name: str(addresses[port.name]) for port in ports},
            "rerequest": {port.name: str(addresses[f"{port.name} rerequest"]) for port in ports if port.udp},
            **({"passwords": passwords} if private else {}),
        }
    )


def banner(listening: Listening, data_dir: Path, *, built_in: bool, live: bool) -> str:
    config, addresses = listening.config, listening.addresses
    rows = []
    for port in config.ports:
        comp_id = config.venue(port.venue).comp_id if port.session_layer == "fix" else None
        rows.append(
            (port.name, port.venue, port.protocol, addresses[port.name], port.firm or None, port.login, comp_id)
        )
    feeds = [(port.name, port.udp, addresses[f"{port.name} rerequest"]) for port in config.ports if port.udp]
    lines = [
        f"Testfloor is running ({'compiled' if COMPILED else 'interpreted'}). Stop it with Ctrl-C.",
        f"Control API: {listening.url}",
        f"Console:     {listening.console}",
        f"Journal:     {data_dir}",
        *(["Live market: the away quotes move, and house firms quote and trade."] if live else []),
        "",
        table(("PORT", "VENUE", "PROTOCOL", "ADDRESS", "FIRM", "LOGIN", "COMP_ID"), rows),
        "",
        *([mold_table(feeds), ""] if feeds else []),
        *_how_to_connect(config, built_in),
    ]
    lines += [
        f"{venue.name} lists {len(venue.symbols)} option series, the first of them {venue.symbols[0]}."
        for venue in config.venues
        if venue.is_options
    ]
    return "\n".join([*lines, *_first_order(listening, live), ""])


def _first_order(listening: Listening, live: bool) -> list[str]:
    first = next((port for port in listening.config.ports if port.takes_orders), None)
    if first is None:
        return []
    symbol = listening.config.venue(first.venue).symbols[0]
    flag = "" if listening.url == DEFAULT_URL else f" --url {listening.url}"
    book, buy = f"  testfloor book {symbol}{flag}", f"  testfloor order buy 100 {symbol}"
    # A live market would soon leave behind any price that was printed here.
    commands = [book, f"{buy} PRICE{flag}  # the lowest ask in that book"] if live else [f"{buy} 10.00{flag}", book]
    token = ["  export TESTFLOOR_TOKEN=...  # from the console's address"] if listening.token else []
    return ["", "For a first order, in another terminal:", *_activation(), *token, *commands]


def _activation() -> list[str]:
    """`make run` starts the command from an environment that is not on the user's PATH."""
    script = Path(sys.prefix, "bin", "activate")
    return [f"  . {shlex.quote(str(script))}"] if script.exists() and not shutil.which("testfloor") else []


def _how_to_connect(config: Config, built_in: bool) -> list[str]:
    session_layers = {port.session_layer for port in config.ports}
    lines = []
    if "fix" in session_layers:
        lines.append("FIX: BeginString is FIX.4.2, SenderCompID is LOGIN and TargetCompID is COMP_ID.")
        lines.append("     `testfloor init` writes QuickFIX settings and dictionaries.")
    for title in dict.fromkeys(port.descriptor.title for port in config.ports if port.descriptor.tags_are_assumed):
        lines.append(f"{title}: no specification was available, so its tags are assumed.")
    if "soup" in session_layers:
        # The built-in password is public. A user's own never reaches the log.
        passwords = sorted({port.password for port in config.ports if port.session_layer == "soup"})
        password = " or ".join(f'"{text}"' for text in passwords) if built_in else "the port's own"
        lines.append(f"SoupBinTCP: the username is LOGIN and the password is {password}. Leave the session blank.")
    return lines
