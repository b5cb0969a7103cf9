"""`log` and `export-itch`: the journal's messages, from a data directory or a running exchange."""

import json
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from gateway.errors import UserError
from testfloor.commands import Subparsers, add_command
from testfloor.control import ControlClient, with_query
from testfloor.journals import add_source_options, data_directory, reading, replacing
from testfloor.wording import message_line

POLL_S = 0.1

Page = dict[str, Any]
Source = Callable[[dict[str, str]], Page]


def register(subparsers: Subparsers) -> None:
    parser = add_command(subparsers, "log", "show the day's messages, decoded", _log)
    parser.add_argument("--port", help="only this port; a feed port is left out unless it is named")
    parser.add_argument("--symbol", help="only what concerns this symbol")
    parser.add_argument("--order", metavar="ID", help="only this order: a ClOrdID, a token or a UserRefNum")
    parser.add_argument("--follow", action="store_true", help="wait for more, into the next day too")
    parser.add_argument("--json", action="store_true", help="print a JSON object a line")
    add_source_options(parser)
    parser = add_command(subparsers, "export-itch", "write the day's feed as an ITCH file", _export)
    parser.add_argument("file", type=Path, help="gzipped if the name ends in .gz")
    parser.add_argument("--port", help="an itch port (default: the first)")
    add_source_options(parser)


def _source(arguments: Namespace) -> Source:
    directory = data_directory(arguments)
    if directory is None:
        control = ControlClient(arguments.url)
        return lambda query: dict(control.request("GET", with_query("/messages", **query)))

    from gateway.history.messages import Query, read_page
    from gateway.journal.storage import DataDirectory

    # One storage for all the pages, or each page would find its place by reading the day again.
    storage = DataDirectory(directory)

    def read(query: dict[str, str]) -> Page:
        with reading(directory, storage):
            return read_page(storage, Query.model_validate(query)).model_dump()

    return read


def _pages(source: Source, query: dict[str, str], follow: bool = False) -> Iterator[list[dict[str, Any]]]:
    while True:
        page = source(query)
        yield page["messages"]
        if not page["more"]:
            if not follow:
                return
            time.sleep(POLL_S)
        elif not follow and not page["next"].startswith(f"{page['day']}-"):
            return  # the day ended while it was being read
        query = query | {"after": page["next"], "day": "" if follow else str(page["day"])}


def _log(arguments: Namespace) -> None:
    query = {key: value for key in ("port", "symbol", "order", "day") if (value := getattr(arguments, key))}
    spell: Callable[[dict[str, Any]], str] = json.dumps if arguments.json else message_line
    for messages in _pages(_source(arguments), query, arguments.follow):
        sys.stdout.writelines(f"{spell(message)}\n" for message in messages)
        sys.stdout.flush()


def _export(arguments: Namespace) -> None:
    import gzip

    from gateway.protocols.itch import DESCRIPTOR as ITCH
    from gateway.validation import find_name

    source, path = _source(arguments), arguments.file
    day = source({"day": arguments.day or "", "after": "end"})
    feeds = [name for name, protocol in day["ports"].items() if protocol == ITCH.name]
    if not feeds:
        raise UserError(f"day {day['day']} had no itch port, so its journal holds no feed")
    port = find_name(arguments.port or feeds[0], feeds)
    if port is None:
        raise UserError(f"{arguments.port!r} is not an itch port; choose from {', '.join(feeds)}")
    count = 0
    with replacing(path) as plain:
        file = gzip.GzipFile(path.name, "wb", 6, plain) if path.suffix.lower() == ".gz" else plain
        with file:
            for messages in _pages(source, {"port": port, "day": str(day["day"])}):
                sent = [bytes.fromhex(message["hex"]) for message in messages if message["direction"] == "out"]
                file.write(b"".join(len(raw).to_bytes(2) + raw for raw in sent))
                count += len(sent)
    print(f"Wrote {count} messages of {port} to {path}.")
