"""`findings`."""

import textwrap
from argparse import Namespace
from typing import Any

from testfloor.commands import PORT_HELP, Subparsers, add_control_command
from testfloor.control import ControlClient, path_of, with_query


def register(subparsers: Subparsers) -> None:
    summary = "list what clients did that the real exchange would ignore or punish in silence"
    parser = add_control_command(subparsers, "findings", summary, _ask, _describe)
    parser.add_argument("port", nargs="?", help=f"{PORT_HELP} (default: every port)")
    parser.add_argument("--day", help="an earlier journal, by its number or its date")


def _ask(control: ControlClient, arguments: Namespace) -> Any:
    path = path_of("ports", arguments.port, "findings") if arguments.port else "/findings"
    return control.request("GET", with_query(path, day=arguments.day))


def _describe(findings: list[dict[str, Any]]) -> str:
    return "\n\n".join(map(_paragraph, findings)) or "No findings."


def _paragraph(finding: dict[str, Any]) -> str:
    count, first, last = finding["count"], finding["first"], finding["last"]
    when = f"once, at {first}" if count == 1 else f"{count} times, from {first} to {last}"
    advice = textwrap.fill(finding["advice"], 100, initial_indent="  ", subsequent_indent="  ")
    return f"{finding['port']}: {finding['code']}, {when}\n  {finding['text']}\n{advice}"
