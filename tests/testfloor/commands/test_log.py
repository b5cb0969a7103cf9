import gzip
import json
import subprocess
import sys

import pytest
from itch.parser import MessageParser

from gateway.errors import UserError
from gateway.history.messages import Query, read_page
from specs.wire import ouch42, rash
from testfloor.cli import main
from tests.support import options_fix
from tests.support import ouch5_bytes as ouch
from tests.support.exchange_flow import ExchangeFlow
from tests.support.firms import firms_fixtures
from tests.support.rig import Rig, port_table

firms_server, firms = firms_fixtures()


@pytest.fixture
def rig():
    return Rig(port_table("fix", "fix"), port_table("ouch", "ouch5", "BETA"), port_table("feed", "itch"))


@pytest.fixture
def run(rig, tmp_path, capsys):
    """Runs a command on a copy of the rig's journals, with no exchange behind them."""

    def run(*arguments):
        for name, data in rig.storage.files.items():
            (tmp_path / name).write_bytes(data)
        status = main([*arguments, "--data-dir", str(tmp_path)])
        output, errors = capsys.readouterr()
        assert bool(status) == bool(errors)
        return errors or output.splitlines()

    return run


def names(rig, **query):
    return [f"{each.port} {each.name}" for each in read_page(rig.storage, Query(**query)).messages]


def trade(rig):
    """AAPL is entered, replaced, partly filled and cancelled; MSFT is entered and cancelled."""
    peer = rig.soup("ouch")
    peer.ask(ouch.enter(1), ouch.enter(2, symbol="MSFT"))
    peer.ask(ouch.replace(1, 3, limit="10.01"))
    rig.fix("fix").order("S1", 2, 40, "10.01")
    peer.ask(ouch.cancel(2), ouch.cancel(3))
    return peer


def test_messages_have_field_names_and_prices_in_dollars(rig, run):
    trade(rig)
    lines = run("log")
    assert any(
        line.startswith("10:00:00.000 ouch in Enter Order: user_ref_num=1 side=B quantity=100 symbol=AAPL price=10.00 ")
        for line in lines
    )
    assert any(" fix out #" in line and "ExecutionReport" in line and " LastPx=10.01" in line for line in lines)
    assert not any(" feed " in line for line in lines)
    assert len([json.loads(line) for line in run("log", "--json")]) == len(lines)


def test_a_symbol_brings_the_messages_that_do_not_name_it(rig):
    trade(rig)
    assert names(rig, symbol="msft") == ["ouch Enter Order", "ouch Accepted", "ouch Cancel Order", "ouch Canceled"]
    assert names(rig, symbol="MSFT", port="feed")[-2:] == ["feed Add Order", "feed Order Delete"]
    assert "feed Order Executed" not in names(rig, symbol="MSFT", port="feed")


@pytest.mark.parametrize("asked", ["1", "3", "ID1"])
def test_any_id_of_an_order_brings_its_whole_chain(rig, asked):
    trade(rig)
    chain = ["Enter Order", "Accepted", "Replace Order", "Replaced", "Executed", "Cancel Order", "Canceled"]
    assert names(rig, order=asked) == [f"ouch {name}" for name in chain]
    on_feed = ["Add Order", "Order Replace", "Order Executed", "Order Delete"]
    assert names(rig, order=asked, port="feed") == [f"feed {name}" for name in on_feed]


def test_an_ignored_request_comes_with_its_notice(rig):
    trade(rig).ask(ouch.cancel(2))
    assert names(rig, order="2")[-2:] == ["ouch Cancel Order", "ouch not_live"]


@pytest.mark.parametrize("query", [{}, {"symbol": "AAPL"}, {"order": "3"}])
def test_pages_add_up_to_the_whole_and_may_be_asked_for_again(rig, query):
    trade(rig)
    messages, after, more = [], "", True
    while more:
        page = read_page(rig.storage, Query(after=after, limit=1, **query))
        assert read_page(rig.storage, Query(after=after, limit=1, **query)) == page
        messages, after, more = messages + page.messages, page.next, page.more
    assert messages == read_page(rig.storage, Query(**query)).messages != []


@pytest.mark.parametrize("after", ["soon", "9-0", "1-7", "1-99999999"])
def test_a_made_up_cursor_is_refused(rig, after):
    with pytest.raises(UserError, match="after: this is not"):
        names(rig, after=after)


def test_hostile_bytes_are_shown_on_one_line_and_passwords_are_not(rig, run):
    rig.fix("fix").wire.drop()
    peer = rig.fix("fix")
    peer.sequence = 1
    peer.log_on("141=Y 554=hunter2")
    peer.wire.send(peer.encode("35=D 11=A 554=hunter2 58=x\x1b[2J"))
    rig.soup("ouch").ask(b"?\n10:00:00.000 forged\x1b")
    lines = run("log")
    assert any('Undecodable: error="unknown message type \'?\'" bytes="?\\n10:00' in line for line in lines)
    assert all(line.isprintable() and line.split()[1] in ("fix", "ouch") for line in lines)
    everything = "".join(lines + run("log", "--json"))
    assert "554=*******" in everything
    assert not any(word in everything or word.encode().hex() in everything for word in ("hunter2", "secret"))


def test_an_earlier_day_is_asked_for_and_mistakes_are_explained(rig, run, tmp_path):
    trade(rig)
    rig.exchange.run(rig.exchange.next_day)
    assert run("log", "--order", "S1") == []
    assert len(run("log", "--order", "S1", "--day", "1")) == 3
    assert "no journal for '7'" in run("log", "--day", "7")
    assert "unknown port 'fixx'" in run("log", "--port", "fixx")
    assert "not an itch port" in run("export-itch", str(tmp_path / "out"), "--port", "fix")
    assert "cannot write" in run("export-itch", str(tmp_path / "missing" / "out"))


@pytest.mark.parametrize(("name", "opener"), [("day.itch", open), ("day.itch.gz", gzip.open)])
def test_the_export_is_what_a_subscriber_got_and_itchfeed_reads_it(rig, run, tmp_path, name, opener):
    trade(rig)
    published = rig.soup("feed", 1).read()
    assert run("export-itch", str(tmp_path / name))[0].startswith(f"Wrote {len(published)} messages of feed")
    with opener(tmp_path / name, "rb") as file:
        assert file.read() == b"".join(len(message).to_bytes(2) + message for message in published)
        file.seek(0)
        parsed = list(MessageParser().parse_file(file))
    assert len(parsed) == len(published)
    assert [(each.stock, each.price) for each in parsed if each.message_type == b"A"] == [
        (b"AAPL    ", 100000),
        (b"MSFT    ", 100000),
    ]


@pytest.mark.parametrize("source", ["--url", "--data-dir"])
def test_follow_crosses_into_a_new_day_and_ends_quietly_at_a_closed_pipe(firms, source):
    where = firms.server.url if source == "--url" else firms.server.data_dir
    command = [sys.executable, "-m", "testfloor", "log", "--follow", "--symbol", "AAPL", source, where]
    firms.ouch().answers(ouch.enter(1))
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as follower:
        try:
            assert "Enter Order: user_ref_num=1 " in follower.stdout.readline()
            firms.request("POST", "/day/next", {})
            account = firms.ouch()
            account.answers(ouch.enter(7))
            assert any("Accepted" in line and "user_ref_num=7 " in line for line in follower.stdout)
            follower.stdout.close()
            account.answers(ouch.enter(8))
            assert (follower.wait(20), follower.stderr.read()) == (0, "")
        finally:
            follower.kill()


@pytest.mark.parametrize(("protocol", "wire"), [("ouch42", ouch42), ("rash", rash)])
@pytest.mark.parametrize("query", [{"symbol": "AAPL"}, {"order": "AAPL1"}])
def test_the_token_protocols_are_decoded_and_filtered(protocol, wire, query):
    rig = Rig(port_table("old", protocol))
    order = {"side": "B", "quantity": 100, "price": 100100, "time_in_force": 99998, "display": "Y", "capacity": "A"}
    no_pegs = {"peg_type": "N", "peg_sign": "+", "discretion_peg_type": "N", "discretion_peg_sign": "+"}
    order |= {"iso": "N", "cross_type": "N"} if wire is ouch42 else no_pegs
    peer = rig.soup("old")
    for symbol in ("AAPL", "MSFT"):
        peer.ask(wire.ENTER.encode(order | {"token": f"{symbol}1", "symbol": symbol}))
        peer.ask(wire.CANCEL.encode({"token": f"{symbol}1"}))
    messages = read_page(rig.storage, Query(**query)).messages
    assert [(each.fields["type"], each.fields["token"]) for each in messages] == [(kind, "AAPL1") for kind in "OAXC"]
    assert messages[1].fields["price"] == "10.01"


@pytest.mark.parametrize("seed", range(4))
def test_under_a_random_flow_a_symbol_picks_exactly_its_stock_locate_from_the_feed(seed):
    flow = ExchangeFlow(seed, port_table("feed", "itch"))
    list(flow.play(400))
    whole, picked = (
        read_page(flow.rig.storage, Query(port="feed", symbol=symbol, limit=10_000)).messages for symbol in ("", "AAPL")
    )
    locate = next(each.fields["stock_locate"] for each in whole if each.fields.get("stock") == "AAPL")
    assert picked == [each for each in whole if each.fields["stock_locate"] == locate]
    assert any("stock" not in each.fields for each in picked)


def test_an_order_carried_into_the_day_is_still_known_by_its_symbol():
    rig = Rig(port_table("ouch", "ouch5", settings="good_till_cancelled = true"), port_table("fix", "fix", "BETA"))
    rig.soup("ouch").ask(ouch.enter(1, tif="5"))
    rig.exchange.run(rig.exchange.next_day)
    rig.fix("fix").order("S1", 2, 40, "10.00")
    assert "ouch Executed" in names(rig, symbol="AAPL")
    assert names(rig, symbol="MSFT") == []


def test_a_flite_order_is_found_on_its_own_port_and_on_the_drop_copy():
    rig = Rig(port_table("lite", "flite"), port_table("copy", "drop"))
    peer = rig.fix("lite")
    for client_id in ("A1", "A2"):
        peer.order(client_id, 1, 100, "10.00", "9140=Y 47=A")
    messages = read_page(rig.storage, Query(order="A1")).messages
    assert sorted((each.port, each.name, each.fields["ClOrdID"]) for each in messages) == [
        ("copy", "ExecutionReport", "A1"),
        ("lite", "ExecutionReport", "A1"),
        ("lite", "NewOrderSingle", "A1"),
    ]


def test_a_port_is_shown_in_any_spelling_that_is_accepted():
    rig = Rig(port_table("my-fix", "fix"))
    rig.fix("my-fix").order("A", 1, 100, "10.00")
    assert names(rig, port="MY_FIX") == names(rig, port="my-fix") != []


@pytest.mark.parametrize("symbol", [options_fix.SYMBOL, "AAPL"])
def test_options_orders_are_found_by_their_series_or_its_root(symbol):
    rig = options_fix.OptionsRig()
    alfa, *_ = rig.peers(2)
    alfa.ask(options_fix.order("A", 1, 10, "1.00", "9373=P 9211=C"))
    alfa.ask(options_fix.pair(60, "1.10"))
    found = set(names(rig, symbol=symbol))
    assert found >= {"alfa NewOrderSingle", "alfa NewOrderList", "alfa ExecutionReport", "brvo RequestForPrism"}
    assert names(rig, symbol=options_fix.SYMBOL.replace("C", "P")) == []


@pytest.mark.parametrize("asked", ["AGENCY", "INIT"])
def test_either_order_of_a_pair_brings_the_list_that_carried_it(asked):
    rig = options_fix.OptionsRig()
    rig.fix("alfa").ask(options_fix.pair(60, "1.10"))
    messages = read_page(rig.storage, Query(order=asked)).messages
    assert [(each.name, each.fields["ClOrdID"]) for each in messages] == [
        ("NewOrderList", ["AGENCY", "INIT"]),
        ("ExecutionReport", asked),
    ]
