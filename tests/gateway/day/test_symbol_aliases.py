"""A symbol is listed as Nasdaq spells it, and its ACT spelling works everywhere too."""

import re

import pytest

from engine.prices import BUY, SELL
from gateway.config import parse_config
from gateway.protocols.registry import protocols_with
from specs.wire import itch
from testfloor.cli import main
from tests.support.rig import ControlledRig, port_table, seen
from tests.support.traders import Trader

DIRECTORY = """\
ACT Symbol|Security Name|Exchange|CQS Symbol|ETF|Round Lot Size|Test Issue|NASDAQ Symbol
ABR$D|A preferred stock|N|ABRpD|N|100|N|ABR-D
AACT.W|A warrant|N|AACT.WS|N|100|N|AACT+
AACT.U|A unit|N|AACT.U|N|100|N|AACT=
"""
PORTS = port_table("fix", "fix") + port_table("other", "fix", "BRVO") + port_table("feed", "itch")


def venues(tmp_path, directory=DIRECTORY):
    (tmp_path / "otherlisted.txt").write_text(directory)
    return (
        f'[clock]\nmode = "manual"\n[[venue]]\nname = "BX"\nsymbols_file = "{tmp_path / "otherlisted.txt"}"\n'
        '[[venue]]\nname = "PSX"\nsymbols = ["ABR$D"]\n'
    )


def order(peer, client_id, side, symbol, quantity=100):
    return peer.ask(f"35=D 11={client_id} 21=1 55={symbol} 54={side} 38={quantity} 40=2 44=10.00")


@pytest.fixture
def rig(tmp_path):
    return ControlledRig(PORTS, venues=venues(tmp_path))


def test_the_two_spellings_trade_together_and_each_is_echoed_even_after_a_restart(rig):
    buyer = rig.fix("fix")
    assert seen(order(buyer, "OLD", 1, "ABR$D"), 150, 55) == ["150=0 55=ABR$D"]
    rig.start()
    buyer.log_on()
    seller = rig.fix("other")
    assert seen(order(seller, "NEW", 2, "ABR-D"), 150, 55) == ["150=0 55=ABR-D", "150=2 55=ABR-D"]
    assert seen(buyer.read(), 150, 55) == ["150=2 55=ABR$D"]
    (trade,) = rig.request("GET", "/recent/trades/BX/ABR$D")["trades"]
    rig.request("POST", f"/trades/{trade['match']}/break", {})
    assert seen(buyer.read() + seller.read(), 55) == ["55=ABR$D", "55=ABR-D"]
    feed = b" ".join(rig.soup("feed", 1).read())
    assert b"ABR-D" in feed and b"ABR$D" not in feed


@pytest.mark.parametrize("spelling", ["ABR$D", "abr-d"])
def test_the_log_knows_both_spellings_from_the_files_alone(rig, tmp_path, capsys, spelling):
    peer = rig.fix("fix")
    for client_id, symbol in [("OLD", "ABR$D"), ("NEW", "ABR-D"), ("ELSE", "AACT+")]:
        order(peer, client_id, 1, symbol)
    (tmp_path / rig.exchange.journal_name).write_bytes(rig.storage.files[rig.exchange.journal_name])
    assert main(["log", "--symbol", spelling, "--data-dir", str(tmp_path)]) == 0
    assert re.findall(r"ClOrdID=(\w+)", capsys.readouterr().out) == ["OLD", "OLD", "NEW", "NEW"]


@pytest.mark.parametrize("protocol", protocols_with(takes_orders=True, market="equities"))
def test_every_protocol_echoes_an_alias(tmp_path, protocol):
    rig = ControlledRig(port_table("port", protocol), venues=venues(tmp_path, "Symbol,NASDAQ Symbol\nAAPL,APL-D\n"))
    trader = Trader(rig, "port")
    trader.ask(trader.order(1))
    assert rig.book(BUY, "APL-D") != []
    accepted = rig.request("GET", "/messages?port=port&symbol=APL-D")["messages"][-1]
    assert accepted["direction"] == "out" and "AAPL" in accepted["fields"].values()


def test_routes_take_either_spelling_and_the_venues_share_one_market(rig):
    state = rig.request("PUT", "/symbols/ABR$D/quote", {"bid": "10.00", "ask": "10.05"})
    assert (state["symbol"], list(state["nbbo"])) == ("ABR$D", ["BX", "PSX"])
    assert rig.request("GET", "/symbols/ABR-D") == state | {"symbol": "ABR-D"}
    rig.request("POST", "/orders", {"symbol": "aact.w", "side": "buy", "quantity": 100, "price": "1.00"})
    for route in ("/venues/BX/books/{}", "/venues/BX/books/{}/quote", "/venues/BX/ladders/{}"):
        assert rig.request("GET", route.format("AACT.W")) == rig.request("GET", route.format("AACT+"))
    assert rig.book(BUY, "AACT+") != []
    assert rig.request("GET", "/aliases") == {"ABR$D": "ABR-D", "AACT.W": "AACT+", "AACT.U": "AACT="}


def test_the_log_of_a_symbol_has_both_spellings(rig):
    peer = rig.fix("fix")
    for number, symbol in enumerate(("ABR$D", "ABR-D", "AACT+")):
        order(peer, f"O{number}", 1, symbol)
    messages = rig.request("GET", "/messages?port=fix&symbol=ABR-D")["messages"]
    assert [message["fields"]["Symbol"] for message in messages] == ["ABR$D", "ABR$D", "ABR-D", "ABR-D"]
    messages = rig.request("GET", "/messages?port=fix&symbol=AACT+")["messages"]
    assert [message["fields"]["Symbol"] for message in messages] == ["AACT+", "AACT+"]


def test_a_journal_that_knows_only_the_act_spelling_opens(tmp_path):
    rig = ControlledRig(PORTS, venues=venues(tmp_path, DIRECTORY.replace("NASDAQ Symbol", "Unread")))
    rig.request("PUT", "/symbols/ABR$D/quote", {"bid": "9.00", "ask": "11.00"})
    buyer, seller = rig.fix("fix"), rig.fix("other")
    order(buyer, "OLD", 1, "ABR$D", 300)
    order(seller, "FIRST", 2, "ABR$D")
    before = rig.request("GET", "/symbols/ABR$D")
    rig.config = parse_config(venues(tmp_path) + PORTS)
    rig.start()
    assert rig.request("GET", "/symbols/ABR$D") == before
    buyer.log_on()
    seller.log_on()
    order(seller, "SECOND", 2, "ABR-D", 300)
    assert seen(buyer.read(), 55, 32, 151) == ["55=ABR$D 32=200 151=0"]
    assert [quantity for _, quantity, *_ in rig.book(SELL, "ABR-D")] == [100]
    listed = [itch.DIRECTORY.decode(message) for message in rig.soup("feed", 1).read() if message[:1] == b"R"]
    assert [(each["stock"], each["stock_locate"]) for each in listed if "ABR" in each["stock"]] == [
        ("ABR$D", 1),
        ("ABR-D", 1),
    ]
