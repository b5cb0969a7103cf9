"""`serve`."""

import os
import signal
import sys
import threading
from argparse import Namespace
from contextlib import ExitStack, suppress
from pathlib import Path

from testfloor.commands import Subparsers, add_command

DEFAULT_DATA_DIR = Path("testfloor-data")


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
    parser.add_argument("--roll-daily", action="store_true", help="with an open clock, start a day at each midnight")
    parser.add_argument("--keep-days", type=int, metavar="N", help="when a day starts, delete all but N journals")
    parser.add_argument("--fresh", action="store_true", help="start a new day, keeping the old one's files")
    parser.add_argument("--live", action="store_true", help="move the away quotes, and have the house quote and trade")
    parser.add_argument("--host", help="bind every listener to this host, whatever the configuration says")
    parser.add_argument("--log-format", choices=("text", "json"), default="text", help="default: %(default)s")


def _serve(arguments: Namespace) -> None:
    from tempfile import TemporaryDirectory

    from gateway.config import Address, load_config
    from gateway.errors import UserError
    from gateway.shell.logs import start_logging
    from gateway.shell.server import serve
    from testfloor.banner import Listening, banner, ready_record

    config = load_config(arguments.config)
    if arguments.free_ports or arguments.private:
        config = config.on_free_ports()
    if arguments.host is not None or arguments.private:
        config = config.on_host("127.0.0.1" if arguments.host is None else arguments.host)
    config.clock.mode = arguments.clock or config.clock.mode
    if arguments.roll_daily and config.clock.mode == "manual":
        raise UserError("--roll-daily needs a clock that runs, and this one is manual")
    config.clock.roll_daily |= arguments.roll_daily
    if arguments.keep_days is not None:
        if arguments.keep_days < 0:
            raise UserError("--keep-days must be a number of days, or 0 to keep them all")
        config.journal.keep_days = arguments.keep_days
    output = start_logging(sys.stdout, arguments.log_format)

    def announce(control: Address, token: str, addresses: dict[str, Address]) -> None:
        listening = Listening(config, control, token, addresses)
        if arguments.log_format == "json":
            output.release(ready_record(listening, arguments.private))
        else:
            built_in = arguments.config is None
            output.release(banner(listening, arguments.data_dir, built_in=built_in, live=arguments.live))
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
