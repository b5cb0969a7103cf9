"""The routes behind the console."""

import pytest

from gateway.control import ladder
from gateway.errors import UserError
from gateway.history import tail
from tests.support.options_fix import OptionsRig, order, pair
from tests.support.rig import ControlledRig, port_table


@pytest.fixture
def rig():
    return ControlledRig(port_table("alfa", "fix"))


def house(rig, side, quantity, price, **more):
    return rig.request("POST", "/orders", {"symbol": "AAPL", "side": side, "quantity": quantity, "price": price} | more)


def bids(rig, query=""):
    return rig.request("GET", f"/venues/BX/ladders/AAPL?{query}")["bids"]


def test_the_ladder_tells_shown_hidden_reserve_and_slid_orders_apart(rig):
    rig.request("PUT", "/symbols/AAPL/quote", {"bid": "10.00", "ask": "10.05"})
    rig.fix("alfa").order("SLID", 1, 100, "10.07")
    house(rig, "buy", 200, "10.01", type="non-displayed", id="DARK")
    house(rig, "buy", 900, "10.01", display_quantity=300, id="ICE")
    levels = bids(rig)["levels"]
    assert [(level["price"], level["shown"], level["unshown"]) for level in levels] == [
        ("10.05", 0, 100),
        ("10.04", 100, 0),
        ("10.01", 300, 800),
    ]
    orders = [each for level in levels for each in level["orders"]]
    assert [(each["port"], each["client_id"], each["kind"], each["quantity"]) for each in orders] == [
        ("alfa", "SLID", "slid", 100),
        ("house-BX", "ICE", "shown", 300),
        ("house-BX", "DARK", "hidden", 200),
        ("house-BX", "ICE", "reserve", 600),
    ]


def test_the_ladder_is_cut_in_depth_and_in_width_and_still_sums_each_level(rig):
    for price in ["10.00"] * 20 + ["9.99", "9.98"]:
        house(rig, "buy", 100, price)
    side = bids(rig, "depth=2")
    assert side["more"] and not bids(rig, "depth=3")["more"]
    assert [(level["shown"], len(level["orders"]), level["more"]) for level in side["levels"]] == [
        (2000, ladder.ORDERS_A_LEVEL, True),
        (100, 1, False),
    ]
    with pytest.raises(UserError, match="depth"):
        bids(rig, "depth=51")


def test_a_trade_is_listed_once_with_both_sides_until_the_day_ends(rig):
    rig.fix("alfa").order("A1", 1, 100, "10.00")
    match = house(rig, "sell", 100, "9.99", id="S")["fills"][0]["match"]
    [trade] = rig.request("GET", "/recent/trades/BX/AAPL")["trades"]
    assert (trade["price"], trade["quantity"], trade["taker"], trade["broken"]) == ("10.00", 100, "sell", False)
    assert (trade["buyer"]["client_id"], trade["seller"]["client_id"]) == ("A1", "S")
    rig.request("POST", f"/trades/{match}/break")
    assert [each["broken"] for each in rig.request("GET", "/recent/trades/BX/AAPL")["trades"]] == [True]
    rig.request("POST", "/reset")
    assert rig.request("GET", "/recent/trades/BX/AAPL")["trades"] == []


@pytest.mark.parametrize(("ration", "skips"), [(tail.READ_BYTES_A_SECOND, False), (500, True)])
def test_messages_end_with_the_newest_even_when_a_flood_is_skipped(rig, monkeypatch, ration, skips):
    monkeypatch.setattr(tail, "READ_BYTES_A_SECOND", ration)
    peer = rig.fix("alfa")
    for number in range(60):
        peer.order(f"A{number}", 1, 100, "10.00")
    recent = rig.request("GET", "/recent/messages")
    seen = [(each["direction"], each["fields"]["ClOrdID"]) for each in recent["messages"]]
    assert seen == [(way, f"A{number}") for number in range(59, -1, -1) for way in ("out", "in")][: len(seen)]
    assert (recent["skipped_bytes"] > 0) is skips
    assert 0 < len(seen) < 30 if skips else len(seen) == tail.MAX_MESSAGES


def test_auctions_and_requests_are_listed_while_open_and_then_with_their_outcomes():
    rig = OptionsRig()
    alfa, brvo = rig.peers(2)

    def listed():
        auctions = rig.request("GET", "/recent/auctions")["auctions"]
        return [(each["kind"], each["left_ms"] is not None, each["filled"], each["outcome"]) for each in auctions]

    alfa.ask(pair(50, "1.10"))
    assert listed() == [("auction", True, 0, None)]
    rig.advance(1000)
    brvo.ask(order("R", 1, 10, "1.10", "9373=P 9211=C"))
    assert listed() == [("request", True, 0, None), ("auction", False, 50, "its time ran out")]
    rig.advance(1000)
    assert listed()[0] == ("request", False, 0, "nobody answered its request")


def test_an_order_id_picks_one_of_many_orders_that_had_the_same_id(rig):
    order_ids = [house(rig, "sell", 100, "10.00", id="SAME", time_in_force="ioc")["order_id"] for _ in range(25)]
    [story] = rig.explain("SAME", f"port=house-BX&order_id={order_ids[-1]}")
    assert (story["order_id"], story["status"]) == (order_ids[-1], "cancelled")


def test_only_the_consoles_own_files_are_served(rig):
    assert b"<title>Testfloor</title>" in rig.request("GET", "/")
    for name in ("__init__.py", "..%2Fserver.py"):
        with pytest.raises(UserError, match="unknown file"):
            rig.request("GET", f"/console/{name}")
