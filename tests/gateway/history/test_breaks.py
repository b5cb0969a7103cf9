import pytest

from gateway.errors import UserError
from tests.support import ouch5_bytes as ouch
from tests.support.rig import seen


def trade(rig, port="fix"):
    """100 of the port's 300 trade with the other firm."""
    peer, other = rig.fix(port), rig.fix("other")
    peer.order("A", 1, 300, "10.00")
    other.order("S", 2, 100, "10.00")
    (fill,) = peer.read()
    return peer, other, fill[17]


@pytest.mark.parametrize("port", ["fix", "core"])
def test_both_sides_of_a_fix_trade_hear_of_its_break(rig, port):
    peer, other, match = trade(rig, port)
    answer = rig.request("POST", f"/trades/{match}/break", {"reason": "consent"})
    assert (answer["quantity"], answer["price"], answer["reason"]) == (100, "10.00", "consent")
    assert [(order["port"], order["client_id"]) for order in answer["orders"]] == [(port, "A"), ("other", "S")]
    assert seen(peer.read() + other.read(), 35, 11, 20, 19) == [f"35=8 11={name} 20=1 19={match}" for name in "AS"]
    assert [entry[1] for entry in rig.book(1)] == [200]


@pytest.mark.parametrize(
    ("reason", "code"), [("erroneous", b"E"), ("consent", b"C"), ("supervisory", b"S"), ("external", b"X")]
)
def test_ouch_gets_a_broken_trade_for_a_finished_order_after_a_restart(rig, reason, code):
    executed = rig.soup("ouch").ask(ouch.enter(1), ouch.enter(2, "S"))[-1]
    match = ouch.exchange_number(executed)
    rig.start()
    peer = rig.soup("ouch")
    rig.request("POST", f"/trades/{match}/break", {"reason": reason})
    assert [message[:1] + message[9:36] for message in peer.read()] == [
        b"B" + ouch.u32(number) + match.to_bytes(8) + code + ouch.text(f"ID{number}", 14) for number in (1, 2)
    ]


def test_a_break_is_a_step_of_the_orders_story(rig):
    *_, match = trade(rig)
    rig.request("POST", f"/trades/{match}/break")
    (story,) = rig.explain("S")
    assert (story["status"], story["steps"][-1]["event"]) == ("filled", "broken")
    assert story["steps"][-1]["text"].startswith(f"the trade of 100 at 10.00, match {match}, was broken")


def test_a_routed_fill_has_one_side_to_tell(rig):
    rig.request("PUT", "/symbols/AAPL/quote", {"bid": "10.00", "ask": "10.05"})
    peer = rig.fix("fix")
    match = peer.order("A", 1, 100, "10.05", "76=BSCN")[-1][17]
    assert [order["client_id"] for order in rig.request("POST", f"/trades/{match}/break")["orders"]] == ["A"]
    assert seen(peer.read(), 20, 19, 32, 14) == [f"20=1 19={match} 32=100 14=0"]


def test_a_trade_is_broken_only_once_even_across_a_restart(rig):
    *_, match = trade(rig)
    rig.request("POST", f"/trades/{match}/break")
    rig.start()
    with pytest.raises(UserError, match="already"):
        rig.request("POST", f"/trades/{match}/break")


def test_a_carried_orders_trade_can_be_broken_and_yesterdays_cannot(rig):
    *_, yesterdays = trade(rig, "gtc")
    rig.request("POST", "/day/next")
    peer = rig.fix("gtc")
    match = rig.fix("other").order("S", 2, 200, "10.00")[-1][17]
    peer.read()
    rig.request("POST", f"/trades/{match}/break")
    assert seen(peer.read(), 11, 20, 19) == [f"11=A 20=1 19={match}"]
    with pytest.raises(UserError, match="no trade today"):
        rig.request("POST", f"/trades/{yesterdays}/break")


@pytest.mark.parametrize(
    ("match", "body", "message"),
    [
        ("0", {}, "no trade today"),
        ("2", {}, "no trade today"),
        ("E1", {}, "match: "),
        ("1", {"reason": "x"}, "reason: "),
    ],
)
def test_a_bad_break_is_refused_and_tells_no_one(rig, match, body, message):
    peer, other, _ = trade(rig)
    with pytest.raises(UserError, match=message):
        rig.request("POST", f"/trades/{match}/break", body)
    assert peer.read() + other.read() == []
