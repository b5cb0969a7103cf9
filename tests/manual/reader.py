"""A reader of the manual, who types its blocks into a folder of their own beside a running exchange.

Nothing is sent to an address that the manual names: the control API's becomes the exchange's, and any other is refused.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from contextlib import ExitStack
from typing import NamedTuple

import pytest

from gateway.config import load_config, parse_address
from specs.wire.fix.options import OPTIONS
from testfloor import Exchange
from testfloor.client import FixSession, connect
from testfloor.control import DEFAULT_URL
from tests.manual import wire
from tests.manual.pages import ROOT, prose
from tests.support.project import assert_summary, run_pytest
from tests.support.server import TESTFLOOR, TIMEOUT_S, wait_until

MORE = "..."  # the last line of an output that is cut short
STATUS = "echo $?"  # only a command that this follows may fail
SHELL = """
set -e -o pipefail
testfloor() {{
  case $1 in serve) set -- "$@" --free-ports;; certify) set -- "$@" --listen 0;; esac
  {testfloor} "$@"
}}
curl() {{ command curl --silent --show-error --noproxy '*' {strictly} "$@"; }}
{line}
"""
EXPIRY = "270115"  # of the option series in the manual's examples
CHANGING = re.compile(r"\d\d:\d\d:\d\d\.\d+|127\.0\.0\.1:\d+|\d+\.\d s\b")


class Command(NamedTuple):
    line: str
    output: str | None = None  # if the manual shows it
    status: int = 0


def commands(block):
    if block.language == "sh":
        lines = (re.sub(r"(^|\s+)#.*", "", line) for line in block.text.replace("\\\n", " ").splitlines())
        return [Command(line) for line in lines if line]
    before, *entries = re.split(r"(?m)^\$ ", block.text)
    assert not before, f"a console block starts with a command: {before}"
    found = []
    for line, _, output in (entry.partition("\n") for entry in entries):
        found.append(found.pop()._replace(status=int(output)) if line == STATUS else Command(line, output))
    return found


def assert_agrees(output, shown):
    actual, expected = (CHANGING.sub("*", text).splitlines() for text in (output, shown))
    if expected[-1:] == [MORE]:
        actual[len(expected) - 1 :] = [MORE]
    assert actual == expected, f"the manual shows:\n{shown}\nbut the output is:\n{output}"


class Reader(ExitStack):
    def __init__(self, folder, exchange):
        super().__init__()
        self.folder, self.exchange = folder, exchange
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith("TESTFLOOR_")}
        self.output = ""  # of the last command
        self._firms = []

    def follow(self, block):
        """Any block but one of commands."""
        ways = {
            "python": self._python,
            "toml": self._toml,
            "json": self._log_record,
            "options-fix": self._message,
            "wire": self._wire,
        }
        assert block.language in ways, f"nothing runs a {block.language!r} block"
        ways[block.language](block)

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    # Commands

    def type(self, command):
        program, subcommand, *_ = [*shlex.split(command.line), ""]
        assert program in ("testfloor", "curl"), f"nothing runs `{command.line}`"
        if program == "curl":
            assert DEFAULT_URL in command.line, f"a test cannot use the address in `{command.line}`"
            if not shutil.which("curl"):
                pytest.skip("curl is not installed")
        listens = program == "testfloor" and subcommand in ("serve", "certify")
        shell = SHELL.format(
            testfloor=("exec " if listens else "") + shlex.join(TESTFLOOR),  # so that it can be stopped by its pid
            strictly="--fail" if command.output is None else "",
            line=self.redated(self._readdressed(command.line)),
        )
        process, printed = self._start("bash", "-c", shell)
        if listens and not command.status:
            (self._join if subcommand == "serve" else self._log_on)(process, printed, command)
        else:
            assert process.wait(TIMEOUT_S) == command.status, f"$ {command.line}\n{printed()}"
        self.output = printed()
        if command.output is not None:
            assert_agrees(self.output, command.output)

    def _readdressed(self, text):
        others = re.findall(r"\w+://\S*|(?:localhost|[\d.]{7,}):\d+|--host\b", text.replace(DEFAULT_URL, ""))
        assert not others, f"a test cannot use {others}"
        return text.replace(DEFAULT_URL, self.exchange.control.url)

    def redated(self, text):
        """The built-in expiries move with the years."""
        if EXPIRY not in text:
            return text
        listed = next(venue for venue in self.exchange.venues() if venue.rules == "bx-options").symbols[0]
        expiry = listed[4:10]
        parts = {EXPIRY: expiry, f"200=20{EXPIRY[:4]}": f"200=20{expiry[:4]}", f"205={EXPIRY[4:]}": f"205={expiry[4:]}"}
        return re.sub("|".join(parts), lambda found: parts[found[0]], text)

    def _start(self, *arguments):
        path = self.folder / f"output-{len(list(self.folder.glob('output-*')))}"
        environment = self.environment | {"TESTFLOOR_URL": self.exchange.control.url}
        with path.open("wb") as file:
            process = subprocess.Popen(
                arguments, cwd=self.folder, env=environment, stdin=subprocess.DEVNULL, stdout=file, stderr=file
            )
        self.callback(process.wait, TIMEOUT_S)
        self.callback(process.terminate)
        return process, lambda: path.read_text(encoding="utf-8")

    def _await(self, process, printed, pattern):
        def found():
            assert process.poll() is None, f"it stopped:\n{printed()}"
            return re.search(pattern, printed())

        return wait_until(found, pattern)

    def _join(self, process, printed, command):
        """Later commands go to the exchange that `serve` started."""
        self.exchange = Exchange.attach(self._await(process, printed, r'(?i)console"?: +"?([^\s"]+)[\s"]')[1])

    def _log_on(self, process, printed, command):
        """Takes the first step of `certify`, and waits for as much as the manual shows."""
        welcome = self._await(process, printed, r"(?s)client of (\S+).*Address: (\S+)\n")
        client = connect(welcome[1], parse_address(welcome[2]), "ALFA1", password="secret", next_inbound=1)
        self.callback(client.disconnect)
        self._await(process, printed, rf"\A(?:.*\n){{{len(command.output.splitlines()) - 1}}}")

    # Other blocks

    def _python(self, block):
        text = self._readdressed(block.text)
        if tests := len(re.findall(r"(?m)^(?:async )?def test_", text)):
            self.write("test_snippet.py", f"from my_client import MyClient\n{text}")
            self.write("my_client.py", (ROOT / "tests" / "manual" / "my_client.py").read_text(encoding="utf-8"))
            assert_summary(run_pytest(self.folder), f"{tests} passed")
        else:
            process, printed = self._start(sys.executable, self.write("snippet.py", text))
            assert process.wait(TIMEOUT_S) == 0, printed()

    def _toml(self, block):
        path = self.write("snippet.toml", block.text)
        if "scenario" in tomllib.loads(block.text):
            self.type(Command(f"testfloor run {path.name}"))
        else:
            load_config(path)

    def _log_record(self, block):
        """The last command logged one of the same event, keys and types."""
        shown = json.loads(block.text)
        (record,) = [each for each in map(json.loads, self.output.splitlines()) if each["event"] == shown["event"]]
        assert {key: type(value) for key, value in record.items()} == {key: type(value) for key, value in shown.items()}

    def _wire(self, block):
        wire.check(block.page.removesuffix(".md"), block.text, self.exchange, self.redated)

    def _message(self, block):
        """ALFA sends a section's first message and BETA the rest. One that the exchange sends must reach BETA."""
        series = re.search(r"`SERIES` stands for\s`(.*541=\d+)`", prose(block.page))
        text = self.redated(block.text.replace("SERIES", series[1]))
        (_, kind), *fields = [(int(tag), value) for tag, value in (field.split("=") for field in text.split())]
        is_first = not self._firms
        if is_first:
            self._firms = [self._fix_session(firm) for firm in ("ALFA", "BETA")]
        session = self._firms[0 if is_first else 1]
        if OPTIONS.messages[kind.encode()].inbound:
            session.send(kind, fields)
            answers = [(answer.get(11), answer.get(150)) for answer in session.sync() if answer[35] != "DSN"]
            assert answers == [(value, "0") for tag, value in fields if tag == 11], text
        else:
            message = session.sync()[-1]
            envelope = {*OPTIONS.header.tags, *OPTIONS.trailer.tags}
            assert (message[35], [field for field in message.items() if field[0] not in envelope]) == (kind, fields)

    def _fix_session(self, firm):
        port = self.exchange.port("options-fix", firm=firm)
        session = FixSession(port.address, port.login, port.comp_id)
        session.connect()
        self.callback(session.disconnect)
        return session
