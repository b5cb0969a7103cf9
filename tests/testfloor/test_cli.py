import configparser
import json
import re
import socket
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from gateway.config import load_config
from testfloor.cli import build_parser, main
from testfloor.client import Side, Ticket
from tests.support.firms import firms_fixtures
from tests.support.paths import DOCS
from tests.support.plain_names import real_name

MANUAL = DOCS / "control" / "control.md"

firms_server, firms = firms_fixtures()


@pytest.fixture
def run(capsys):
    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def ask(run, firms, monkeypatch):
    monkeypatch.setenv("TESTFLOOR_URL", firms.server.url)

    def ask(*arguments):
        status, output, errors = run(*arguments)
        assert (status, errors) == (0, "")
        return output

    return ask


@pytest.fixture
def dead_url():
    """Bound, so that nothing else can have it, but not listening."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{holder.getsockname()[1]}"


def test_a_proxy_in_the_environment_is_not_used(ask, monkeypatch, dead_url):
    monkeypatch.setenv("http_proxy", dead_url)
    monkeypatch.setenv("no_proxy", "")
    assert ask("health") in ("ok (compiled)\n", "ok (interpreted)\n")


def test_the_url_flag_wins_over_the_environment_and_needs_no_scheme(ask, firms, monkeypatch, dead_url):
    monkeypatch.setenv("TESTFLOOR_URL", dead_url)
    assert json.loads(ask("health", "--json", "--url", firms.server.url.removeprefix("http://")))["status"] == "ok"


def test_with_no_exchange_a_command_says_how_to_start_one(run, dead_url):
    status, output, errors = run("health", "--url", dead_url)
    assert (status, output) == (1, "")
    assert re.fullmatch(rf"testfloor: no exchange answers at {dead_url} .*`testfloor serve`.*\n", errors)


def test_a_malformed_url_gets_one_line(run):
    assert run("health", "--url", "127.0.0.1:http") == (
        1,
        "",
        "testfloor: '127.0.0.1:http' is not the address of an exchange; write it like http://127.0.0.1:8080\n",
    )


@pytest.mark.parametrize("new_day", ["next-day", "reset"])
def test_book_shows_a_ladder_until_the_day_is_over(ask, firms, new_day):
    client = firms.client("alfa-fix")
    for side, price in ((Side.SELL, "10.05"), (Side.SELL, "10.10"), (Side.BUY, "9.99"), (Side.BUY, "10")):
        client.enter(Ticket(side=side, quantity=100, symbol="AAPL", price=price))
    client.sync()
    assert ask("book", "aapl").splitlines() == [
        "SIDE  QUANTITY  PRICE  SHOWN  ORDER",
        "ask        100  10.10  10.10      2",
        "ask        100  10.05  10.05      1",
        "bid        100  10.00  10.00      4",
        "bid        100   9.99   9.99      3",
    ]
    ask(new_day)
    assert ask("book", "AAPL", "--venue", "BX") == "The book is empty.\n"


def test_the_exchanges_refusal_is_one_line(run, firms):
    errors = "testfloor: unknown symbol 'APPL'; did you mean 'AAPL'?\n"
    assert run("book", "APPL", "--url", firms.server.url) == (1, "", errors)


def test_ports_shows_the_numbers_that_sequence_set(ask, firms):
    ask("sequence", "alfa-fix", "--inbound", 5, "--outbound", 9)
    row = f"alfa-fix BX fix {firms.server.address('alfa-fix')} ALFA ALFA1 NQBX waiting 5 9"
    assert ask("ports").splitlines()[1].split() == row.split()


@pytest.mark.parametrize(
    ("protocol", "port"), [("fix", "9001"), ("core-fix", "9002"), ("flite", "9007"), ("drop", "9010")]
)
def test_init_writes_the_default_and_an_initiator_that_fits_it(run, tmp_path, protocol, port):
    assert run("init", tmp_path / "new")[0] == 0
    assert load_config(tmp_path / "new" / "testfloor.toml") == load_config(None)
    settings = configparser.ConfigParser(interpolation=None)
    settings.read(tmp_path / "new" / f"quickfix-{protocol}.cfg")
    session = settings["SESSION"]
    assert (session["SenderCompID"], session["TargetCompID"], session["SocketConnectPort"]) == ("ALFA1", "NQBX", port)
    kinds = {message.get("msgtype") for message in ElementTree.parse(session["DataDictionary"]).iter("message")}
    assert kinds >= ({"8"} if protocol == "drop" else {"8", "D"})


@pytest.mark.parametrize(("protocol", "version"), [("fix", "4.0"), ("drop", "4.0"), ("flite", "4.2")])
def test_init_writes_an_older_version_for_the_dialects_that_take_it(run, tmp_path, protocol, version):
    assert run("init", tmp_path, "--fix-version", "4.0")[0] == 0
    settings = configparser.ConfigParser(interpolation=None)
    settings.read(tmp_path / f"quickfix-{protocol}.cfg")
    root = ElementTree.parse(settings["SESSION"]["DataDictionary"]).getroot()
    assert settings["SESSION"]["BeginString"] == f"FIX.{root.get('major')}.{root.get('minor')}" == f"FIX.{version}"


def test_init_writes_nothing_over_an_edited_file_unless_forced(run, tmp_path):
    edited = tmp_path / "quickfix-fix.cfg"
    edited.write_text("mine")
    errors = f"testfloor: would overwrite {edited}; name another directory, or use --force\n"
    assert run("init", tmp_path) == (1, "", errors)
    assert (list(tmp_path.iterdir()), edited.read_text()) == ([edited], "mine")
    assert run("init", tmp_path, "--force")[0] == 0
    assert "[SESSION]" in edited.read_text()
    assert run("init", tmp_path)[0] == 0


def test_building_the_command_line_imports_nothing_slow():
    program = "import sys, testfloor.cli; testfloor.cli.build_parser(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert {"asyncio", "pydantic", "structlog", real_name("engine")}.intersection(loaded) == set()


def test_the_manual_lists_every_command():
    commands = re.findall(r"(?m)^ {4}([a-z-]+)\b", build_parser().format_help())
    assert sorted(re.findall(r"(?m)^\| `testfloor ([a-z-]+)", MANUAL.read_text())) == sorted(commands)
