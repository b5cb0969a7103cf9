"""The client, `order` and `book` on an options venue that stands behind an equities one."""

from decimal import Decimal

import pytest

from testfloor.cli import main
from testfloor.client import EQUITIES_PROTOCOLS, Kind, Ticket, Unsupported, connect
from tests.support.rig import VENUES, port_table
from tests.support.server import running_server

SERIES = "AAPL991218P00022500"
CONFIG = (
    f'[control]\nlisten = "127.0.0.1:0"\n{VENUES}'
    + f'[[venue]]\nname = "BXO"\nrules = "bx-options"\nsymbols = ["{SERIES}"]\n'
    + "".join(port_table(protocol, protocol) for protocol in EQUITIES_PROTOCOLS)
    + port_table("alfa", "options-fix", venue="BXO")
)


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    with running_server(tmp_path_factory.mktemp("options"), CONFIG) as server:
        yield server


@pytest.fixture
def server(started):
    started.control.request("POST", "/reset", {})
    return started


@pytest.fixture
def alfa(server):
    with connect("options-fix", server.address("alfa"), "ALFA") as client:
        yield client


@pytest.fixture
def command(server, capsys):
    return lambda *words: (main([*words, "--url", server.url]), "".join(capsys.readouterr()))


def test_an_order_is_entered_replaced_cut_and_canceled(alfa):
    alfa.enter(Ticket("buy", 10, SERIES, "1.20", id="A", capacity="professional", closing=True, time_in_force="gtc"))
    alfa.replace("A", price="1.25")
    alfa.cancel("A", down_to=4)
    alfa.cancel("A")
    reports = alfa.sync()
    assert [(report.kind, report.id, report.quantity, report.price, report.leaves) for report in reports] == [
        (Kind.ACCEPTED, "A", 10, Decimal("1.20"), 10),
        (Kind.REPLACED, "A", 10, Decimal("1.25"), 10),
        (Kind.CANCELED, "A", 6, None, 4),
        (Kind.CANCELED, "A", 4, None, 0),
    ]
    assert [reports[0].fields[tag] for tag in (55, 541, 201, 47, 77, 59)] == ["AAPL", "20991218", "0", "P", "C", "1"]
    assert Decimal(reports[0].fields[202]) == Decimal("22.5")


@pytest.mark.parametrize(
    "terms",
    [
        {"peg": "midpoint"},
        {"type": "post-only"},
        {"side": "short"},
        {"symbol": "AAPL"},
        {"capacity": "riskless"},
        {"iso": True, "all_or_none": True},
        {"auto_match": True, "no_worse_than": "1.10"},
    ],
)
def test_what_the_options_wire_cannot_say_is_not_sent(alfa, terms):
    with pytest.raises(Unsupported):
        alfa.enter(Ticket(**{"side": "buy", "quantity": 1, "symbol": SERIES, "price": "1.20"} | terms))
    assert alfa.sync() == []


@pytest.mark.parametrize("protocol", EQUITIES_PROTOCOLS)
def test_no_equities_protocol_drops_an_options_instruction_silently(server, protocol):
    with connect(protocol, server.address(protocol), protocol.upper()[:6], password="secret") as client:
        for terms in ({"all_or_none": True}, {"surrender": 0}, {"capacity": "firm"}, {"time_in_force": "gtc"}):
            with pytest.raises(Unsupported):
                client.enter(Ticket("buy", 100, "AAPL", "10.00", **terms))


def test_order_and_book_find_the_options_venue(command):
    status, output = command("order", "buy", "10", SERIES.lower(), "1.20", "--capacity", "firm")
    assert status == 0
    assert "on BXO, through alfa (options-fix)\n  accepted 10 at 1.20" in output
    assert "fill 4 at 1.20" in command("order", "sell", "4", SERIES, "1.20")[1]
    assert command("book", SERIES.replace("AAPL", "AAPL  "))[1].splitlines()[1].split()[:3] == ["bid", "6", "1.20"]


def test_a_series_that_is_not_listed_is_refused_by_the_options_venue(command):
    unlisted = SERIES.replace("225", "230")
    status, output = command("order", "buy", "1", unlisted, "1.20")
    assert status == 1
    assert "reason UNKNOWN SYMBOL" in output
    assert SERIES in command("book", unlisted)[1]
