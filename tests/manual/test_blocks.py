"""Every code block of the manual is run, a section at a time, unless it is listed here with a reason."""

import gzip
import shutil
from contextlib import contextmanager, nullcontext
from decimal import Decimal
from functools import partial
from itertools import groupby

import pytest

from gateway.errors import UserError
from gateway.protocols.registry import protocols_with
from specs.wire import itch
from testfloor import Exchange
from testfloor.client import Ticket
from tests.manual.pages import PAGES, ROOT, Block, blocks
from tests.manual.reader import Command, Reader, commands

pytestmark = pytest.mark.once

INSTALLS = "installs packages"
DOCKER = "needs a Docker engine"
TURN = "socket read → session → port → engine → events → ports → sessions → journal → socket writes"
# A command, or one line of any other block. A reason with `::` is the test that runs it instead.
NOT_RUN = {
    ("README.md", "make run"): INSTALLS,
    ("README.md", "make test"): INSTALLS,
    ("README.md", ". .venv/bin/activate"): "needs what `make run` installs",
    ("install.md", "pip install ."): INSTALLS,
    ("install.md", "pip install git+file:///path/to/checkout"): INSTALLS,
    ("install.md", "python -m build && pip install dist/*.whl"): INSTALLS,
    ("install.md", "docker compose up --build --wait"): DOCKER,
    ("install.md", "docker compose exec testfloor testfloor order buy 100 AAPL 10.00"): DOCKER,
    ("install.md", "  - journal:/data"): DOCKER,
    ("developing.md", 'make test ARGS="-k journal"'): INSTALLS,
    ("developing.md", "make test WORKERS=8"): INSTALLS,
    ("developing.md", ".venv/bin/pytest tests/engine"): "is part of this run",
    ("architecture.md", TURN): "is a diagram",
    ("configuration.md", 'name = "alfa-core"'): "gateway/config/test_config.py::test_the_manuals_example_loads",
    ("scenarios.md", "testfloor run"): "specs/test_scenarios.py::test_every_scenario_of_the_file_passes",
    ("scenarios.md", 'rules = ["PTC-4"]'): "testfloor/scenarios/test_run.py::test_the_example_in_the_manual_passes",
    ("scenarios.md", 'rules = ["PRISM-15"]'): (
        "testfloor/scenarios/test_options.py::test_the_options_example_in_the_manual_passes_on_both_sides"
    ),
}

# What a section takes for granted comes before the `yield`, and what its words promise comes after.
STORIES = {}


def story(page, heading):
    def register(function):
        STORIES[page, heading] = contextmanager(function)

    return register


def buy(reader, protocol, price, client_id="A1"):
    client = reader.exchange.connect(protocol)
    order = client.enter(Ticket("buy", 100, "AAPL", price, id=client_id))
    client.sync()
    return client, order


@story("README.md", "Testfloor")
def _(reader):
    yield
    assert reader.exchange.market("AAPL").last_sale == Decimal("10.00")


@story("connecting.md", "Something to trade with")
def _(reader):
    yield
    buy(reader, "core-fix", "10.00")
    assert reader.exchange.explain("A1").status == "filled"


@story("connecting.md", "When nothing comes back")
def _(reader):
    buy(reader, "fix", "10.00")
    yield


@story("options-fix.md", "PRISM")
def _(reader):
    yield
    reader.exchange.advance(ms=100)
    assert [reader.exchange.explain(order).status for order in ("AGENCY", "R1")] == ["filled", "filled"]


@story("options-fix.md", "Request for PRISM")
def _(reader):
    reader.exchange.control.request("PUT", "/ports/beta-options/prism-requests", {"enabled": True})
    yield
    reader.exchange.advance(ms=100)
    assert reader.exchange.explain("ASK").status == "filled"


@story("market.md", "The market and the clock")
def _(reader):
    yield
    assert [entry.display_price for entry in reader.exchange.book("BX", "AAPL").bids] == [Decimal("10.07")]


@story("testing.md", "Without pytest")
def _(reader):
    reader.write("exchange.toml", "seed = 2")
    yield
    assert reader.exchange.market("AAPL").status == "halted"


@story("scenarios.md", "Running them")
def _(reader):
    passing = '[[scenario]]\nname = "It rests"\nvenues = "bx"\nsteps = [{ buy = "100 @ 10.01", expect = ["accepted"] }]'
    reader.write("mine.toml", passing)
    reader.write("more/other.toml", passing)
    reader.write(
        "wrong.toml",
        """[[scenario]]
        name = "A buy meets a hidden sell"
        venues = "psx"
        steps = [
          { sell = "100 @ 10.04", type = "non-displayed", by = "other" },
          { buy = "300 @ 10.07", expect = ["accepted", "fill 100 @ 10.03"] },
        ]""",
    )
    yield
    assert (reader.folder / "results.xml").exists()


@story("faults.md", "Faults")
def _(reader):
    reader.exchange.connect("fix")
    yield


@story("live.md", "A live market and replays")
def _(reader):
    order = itch.ADD.encode({"order_reference": 1, "side": "B", "shares": 100, "stock": "AAPL", "price": 100_000})
    (reader.folder / "day.itch50.gz").write_bytes(gzip.compress(len(order).to_bytes(2) + order))
    yield
    assert reader.exchange.explain("REPLAY-AAPL-1").status == "open"


@story("findings.md", "Client findings")
def _(reader):
    client, _ = buy(reader, "fix", "10.00")
    for _ in range(2):
        client.translator.enter("A1", Ticket("buy", 100, "AAPL", "10.00"))
    client.sync()
    yield


@story("configuration.md", "Symbol files")
def _(reader):
    reader.write("nasdaqlisted.txt", "Symbol|Round Lot Size\nAAPL|100\n")
    reader.write("otherlisted.txt", "ACT Symbol|Exchange\nIBM|N\n")
    yield


@story("configuration.md", "How the file is read")
def _(reader):
    reader.write("testfloor.toml", next(blocks("configuration.md")).text.replace("group_id", "grup_id", 1))
    yield


@story("control.md", "serve")
def _(reader):
    reader.type(Command("testfloor serve --log-format json"))
    yield


@story("control.md", "explain")
def _(reader):
    reader.exchange.quote("AAPL", "10.00", "10.05")
    buy(reader, "fix", "10.07")
    yield


@story("control.md", "Access")
def _(reader):
    reader.environment["TESTFLOOR_TOKEN"] = "a-token-for-the-manual"
    reader.type(Command("testfloor serve"))
    yield


@story("reports.md", "Reports")
def _(reader):
    shutil.copytree(ROOT / "tests" / "gateway" / "journal" / "format-1", reader.folder / "yesterday")
    yield
    assert (reader.folder / "trades.csv").read_text().startswith("date,")


@story("journal.md", "Reading the messages")
def _(reader):
    client, order = buy(reader, "ouch5", "10.00")
    client.cancel(order)
    client.sync()
    yield


def ends_in_a_fill(protocol, reader):
    """The block has all that the exchange sent, so it has the login, the acknowledgement and the fill."""
    yield
    port = reader.exchange.port(protocol, firm="ALFA")
    (venue,) = [each for each in reader.exchange.venues() if each.name == port.venue]
    answers = [reader.exchange.control.request("GET", f"/recent/trades/{venue.name}/{each}") for each in venue.symbols]
    assert [trade["buyer"]["port"] for answer in answers for trade in answer["trades"]] == [port.name]


for protocol in protocols_with(role="orders"):
    story(f"{protocol}.md", "Example")(partial(ends_in_a_fill, protocol))


def split(block):
    return commands(block) if block.language in ("sh", "console") else [block]


def pieces(page):
    """Each command and each other block, with its heading and the entries of NOT_RUN that name it."""
    for block in blocks(page):
        for piece in split(block):
            lines = piece.text.splitlines() if isinstance(piece, Block) else [piece.line]
            yield block.heading, piece, {(page, line) for line in lines} & NOT_RUN.keys()


SECTIONS = {
    (page, heading): [piece for _, piece, _ in found]
    for page in PAGES
    for heading, found in groupby((each for each in pieces(page) if not each[2]), key=lambda each: each[0])
}


@pytest.fixture(scope="module")
def running():
    with Exchange() as exchange:
        yield exchange


@pytest.fixture
def reader(running, tmp_path):
    running.reset()
    with Reader(tmp_path, running) as reader:
        reader.callback(running.drop_clients)
        yield reader


def follow(reader, section_pieces):
    for piece in section_pieces:
        (reader.follow if isinstance(piece, Block) else reader.type)(piece)


@pytest.mark.parametrize("section", SECTIONS, ids=": ".join)
def test_the_section_can_be_followed(reader, section):
    with STORIES.get(section, nullcontext)(reader):
        follow(reader, SECTIONS[section])


def test_each_exception_names_one_piece_and_each_story_a_section():
    assert sorted(entry for page in PAGES for _, _, entries in pieces(page) for entry in entries) == sorted(NOT_RUN)
    assert STORIES.keys() <= SECTIONS.keys()


def test_what_is_left_to_another_test_has_one():
    for file, name in (reason.split("::") for reason in NOT_RUN.values() if "::" in reason):
        assert f"\ndef {name}(" in (ROOT / "tests" / file).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("language", "text", "complaint"),
    [
        ("sh", "testfloor book NOSUCH", "NOSUCH"),
        ("console", "$ testfloor fault alfa-fix\nalfa-fix: all is well\n", "the manual shows"),
        ("sh", "curl http://127.0.0.1:8080/nowhere", "404"),
        ("sh", "ls", "nothing runs"),
        ("python", "import testfloor.nothing", "No module named"),
        ("toml", "sed = 1", "unknown key"),
        ("ini", "a = 1", "nothing runs"),
    ],
)
def test_a_wrong_block_fails(reader, language, text, complaint):
    with pytest.raises((AssertionError, UserError), match=complaint):
        follow(reader, split(Block("", "", language, text)))


@pytest.mark.parametrize(
    ("page", "old", "new", "complaint"),
    [
        ("fix.md", "|38=100|", "|38=200|", "checksum is wrong"),
        ("fix.md", "|32=100|31=10.00|", "|31=10.00|32=100|", "the conversation is"),
        ("ouch5.md", "53 45 00", "53 45 01", "the conversation is"),
        ("ouch5.md", "quantity=100", "quantity=200", "its bytes are written as"),
    ],
)
def test_a_wrong_example_fails(reader, page, old, new, complaint):
    command, example = SECTIONS[page, "Example"]
    assert old in example.text
    with pytest.raises(AssertionError, match=complaint):
        follow(reader, [command, example._replace(text=example.text.replace(old, new))])
