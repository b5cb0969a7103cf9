"""The `testfloor` command. Each module of `testfloor.commands` adds its own subcommands."""

import argparse
import importlib
import io
import os
import pkgutil
import sys
from collections.abc import Sequence

from gateway.errors import UserError
from testfloor import commands
from testfloor.control import ControlError


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="testfloor",
        description="A Nasdaq-style test exchange. Start it with `testfloor serve`.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND")
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(subparsers)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal's code page may lack a name's letters
    parser = build_parser()
    arguments = parser.parse_args(argv)
    if arguments.version:
        from gateway.control.version import version

        print(f"testfloor {version()}")
        return 0
    if "run" not in arguments:
        parser.print_help()
        return 2
    try:
        status: int = arguments.run(arguments) or 0
        sys.stdout.flush()
    except (UserError, ControlError) as error:
        print(f"testfloor: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader has seen enough, as with `| head`. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return status
