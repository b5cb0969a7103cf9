"""`run`."""

import sys
import time
from argparse import Namespace
from pathlib import Path

from gateway.errors import UserError
from testfloor.commands import Subparsers, add_command, write_report

FAILED, BAD_INPUT = 1, 2


def register(subparsers: Subparsers) -> None:
    parser = add_command(subparsers, "run", "play scenarios on a private exchange", _run)
    parser.add_argument(
        "files", nargs="*", type=Path, metavar="FILE", help="a file or a directory (default: the bundled scenarios)"
    )
    parser.add_argument(
        "--protocol", action="append", metavar="P", help="only this protocol or group; may be given again"
    )
    parser.add_argument("--junit", type=Path, metavar="FILE", help="also write the results as JUnit XML")


def _run(arguments: Namespace) -> int:
    try:
        return _play(arguments)
    except UserError as error:
        for line in str(error).splitlines():
            print(f"testfloor: {line}", file=sys.stderr)
        return BAD_INPUT


def _play(arguments: Namespace) -> int:
    from testfloor.client import PROTOCOLS
    from testfloor.scenarios.host import Host
    from testfloor.scenarios.loading import BUNDLED, load_files
    from testfloor.scenarios.results import describe, junit, tally
    from testfloor.scenarios.runner import Result, Verdict, run_scenario
    from testfloor.scenarios.steps import parse_protocols

    try:
        protocols = parse_protocols(arguments.protocol or list(PROTOCOLS))
    except ValueError as error:
        raise UserError(f"--protocol: {error}") from None
    files = load_files(arguments.files or [BUNDLED])
    if arguments.junit and arguments.junit.suffix.lower() == ".toml":
        raise UserError(f"--junit: {arguments.junit} looks like a scenario file; name an XML file to write")
    started_s = time.monotonic()
    everything: list[Result] = []
    with Host() as host:
        for path, scenarios in files.items():
            results = [result for scenario in scenarios for result in run_scenario(host, scenario, protocols)]
            print(*describe(results), f"{path}: {tally(results)}", sep="\n", flush=True)
            everything += results
    runs = "1 run" if len(everything) == 1 else f"{len(everything)} runs"
    print(f"{runs} in {time.monotonic() - started_s:.1f} s: {tally(everything)}")
    if arguments.junit:
        write_report(arguments.junit, junit(everything))
    verdicts = {result.verdict for result in everything}
    if verdicts <= {Verdict.NOT_APPLICABLE}:
        print(f"testfloor: no scenario runs on {', '.join(protocols)}", file=sys.stderr)
        return FAILED
    return FAILED if Verdict.FAILED in verdicts else 0
