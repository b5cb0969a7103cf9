"""`certify`."""

import math
from argparse import Action, HelpFormatter, Namespace
from pathlib import Path

from gateway.errors import UserError
from testfloor.commands import Subparsers, add_command, write_report


class _ProtocolsInHelp(HelpFormatter):
    """Names the protocols only when the help is shown, since loading their descriptors would slow every command."""

    def _get_help_string(self, action: Action) -> str | None:
        if action.dest != "protocol":
            return action.help
        from gateway.protocols.registry import protocols_with

        *others, last = protocols_with(role="orders")
        return f"{', '.join(others)} or {last}"


def register(subparsers: Subparsers) -> None:
    parser = add_command(subparsers, "certify", "take your own client through a protocol's suite", _certify)
    parser.add_argument("--protocol", required=True, metavar="P", help="an order-entry protocol")
    parser.add_argument(
        "--timeout", type=float, default=120, metavar="S", help="seconds for each instruction (default: %(default)s)"
    )
    parser.add_argument("--listen", metavar="ADDRESS", help="default: where `serve` has the protocol; 0 is a free port")
    parser.add_argument("--junit", type=Path, metavar="FILE", help="write the verdicts as JUnit XML")
    parser.add_argument("--html", type=Path, metavar="FILE", help="write the verdicts as one page")
    parser.formatter_class = _ProtocolsInHelp


def _certify(arguments: Namespace) -> int:
    from gateway.config import parse_address
    from testfloor.certification import reports
    from testfloor.certification.run import certify, configure
    from testfloor.certification.suite import load_suite

    protocol, suite = load_suite(arguments.protocol)
    if not 0 < arguments.timeout < math.inf:
        raise UserError("--timeout: give a number of seconds above 0")
    try:
        listen = None if arguments.listen is None else parse_address(arguments.listen)
    except ValueError as error:
        raise UserError(f"--listen: {error}") from None
    wanted = [(path, form) for path, form in ((arguments.junit, reports.junit), (arguments.html, reports.html)) if path]
    for path, _ in wanted:
        write_report(path, b"")  # so a bad path fails at once, and an old report cannot be taken for this run's
    certificate = certify(configure(protocol, listen), suite, arguments.timeout, lambda text: print(text, flush=True))
    for path, form in wanted:
        write_report(path, form(certificate))
    return 0 if certificate.passed else 1
