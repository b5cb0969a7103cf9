"""The RASH port, in bytes."""

import pytest

from engine.prices import BUY
from tests.support.rig import ControlledRig, port_table
from tests.support.token_bytes import pad
from tests.support.token_bytes import rash_enter as enter


def told(kind, token, rest):
    return b"36000000" + kind.encode() + pad(token) + rest


def kinds(messages):
    return b"".join(message[8:9] for message in messages)


@pytest.fixture
def rig():
    return ControlledRig(port_table("alfa", "rash"), port_table("beta", "rash", "BETA"))


@pytest.fixture
def alfa(rig):
    return rig.soup("alfa")


@pytest.mark.parametrize(
    ("patches", "kind", "tail"),
    [
        ({}, "A", b""),
        ({139: b"RN"}, "A", b""),
        ({0: b"Q", 139: b"YN"}, "R", b"YN"),
        ({0: b"Q", 139: b"NN B"}, "R", b"NN"),
    ],
)
def test_accepted_echoes_the_order(alfa, patches, kind, tail):
    order = enter("A", shares=500, patches={56: b"000200", 74: b"0000100200", 96: b"P"} | patches)
    (accepted,) = alfa.ask(order)
    assert accepted[:58] == told(kind, "A", b"B000500AAPL    000010000099999ALFAY")
    assert int(accepted[58:67]) > 0
    assert accepted[67:] == order[50:139] + tail


def test_an_ioc_is_accepted_filled_canceled_and_broken(rig, alfa):
    rig.soup("beta").ask(enter("B", "S"))
    _, fill, cancel = alfa.ask(enter("A", shares=300, patches={40: b"00000"}))
    assert (len(fill), fill[:40]) == (49, told("E", "A", b"0001000000100000R"))
    assert cancel == told("C", "A", b"000200I")
    rig.request("POST", f"/trades/{int(fill[40:])}/break", {"reason": "erroneous"})
    assert alfa.read() == [told("B", "A", fill[40:] + b"E")]


def test_a_peg_follows_the_market_with_its_signed_difference_and_no_message(rig, alfa):
    rig.request("PUT", "/symbols/AAPL/quote", {"bid": "10.00", "ask": "10.10"})
    alfa.ask(enter("A", price=0, patches={49: b"N", 62: b"R-0000000200"}))
    rig.request("PUT", "/symbols/AAPL/quote", {"bid": "10.05", "ask": "10.10"})
    assert alfa.read() == []
    assert [step["price"] for step in rig.explain("A")[0]["steps"]] == ["9.98", "10.03"]


@pytest.mark.parametrize(
    ("patches", "reason"),
    [
        ({15: b"?"}, b"I"), ({16: b"000000"}, b"Q"), ({16: b"1_0000"}, b"Q"), ({22: b"NONE"}, b"S"),
        ({30: b"     10.00"}, b"X"), ({30: b"9999999900"}, b"X"), ({40: b"-0001"}, b"O"), ({45: b"BETA"}, b"L"),
        ({49: b"I"}, b"D"), ({50: b"      "}, b"K"), ({62: b"I"}, b"E"), ({63: b" "}, b"E"), ({49: b"M"}, b"B"),
        ({49: b"M", 62: b"P"}, b"E"), ({103: b"NONE"}, b"W"), ({0: b"Q", 139: b"NO"}, b"F"), ({139: b"N?"}, b"O"),
    ],
)  # fmt: skip
def test_a_rejected_token_stays_used(alfa, patches, reason):
    assert alfa.ask(enter("A", patches=patches)) == [told("J", "A", reason)]
    assert alfa.ask(enter("A")) == []


def test_self_match_prevention_holds_within_a_group_only():
    ports = {"one": "G1", "two": "G1", "three": "G2"}
    settings = 'self_match = "decrement"\ngroup_id = "{}"'
    rig = ControlledRig(*(port_table(name, "rash", settings=settings.format(group)) for name, group in ports.items()))
    one, two, three = map(rig.soup, ports)
    one.ask(enter("A", shares=300))
    assert two.ask(enter("B", "S"))[1:] + one.read() == [told("C", "B", b"000100Q"), told("C", "A", b"000100Q")]
    assert kinds(three.ask(enter("C", "S"))) == b"AE"


def test_a_restart_keeps_the_replay_the_orders_the_tokens_and_the_story(rig, alfa):
    day = alfa.ask(enter("A", shares=300), b"X" + pad("A") + b"000200", enter("B", shares=0))
    assert day[1] == told("C", "A", b"000100U")
    rig.start()
    alfa = rig.soup("alfa", 1)
    assert alfa.read() == [b"36000000SS", *day]
    assert alfa.ask(enter("A"), enter("B"), b"X" + pad("A") + b"000000") == [told("C", "A", b"000200U")]
    assert rig.explain("A")[0]["summary"].startswith("buy 300 AAPL at 10.00")
    assert [story["status"] for story in rig.explain("B")] == ["rejected"]


@pytest.mark.parametrize("message", [b"U", enter("A")[:138], enter("A") + b"NNN", b"X" + pad("A") + b"ALL   "])
def test_an_unreadable_message_closes_the_connection(rig, alfa, message):
    assert (alfa.ask(message), alfa.wire.closed, rig.book(BUY)) == ([], True, [])


@pytest.mark.parametrize("seconds", [b"99999", b"00000"])
def test_a_max_floor_of_the_orders_size_is_echoed(alfa, seconds):
    accepted = alfa.ask(enter("A", shares=250, patches={40: seconds, 56: b"000250"}))[0]
    assert accepted[73:79] == b"000250"


@pytest.mark.parametrize(("venue", "flag"), [("BX", b"7"), ("PSX", b"A")])
def test_only_bx_has_a_flag_for_improving_the_nbbo(venue, flag):
    rig = ControlledRig(port_table("alfa", "rash", venue=venue))
    rig.request("PUT", "/symbols/AAPL/quote", {"bid": "9.90", "ask": "10.10"})
    added, removed = rig.soup("alfa").ask(enter("A"), enter("B", "S"))[2:]
    assert (added[39:40], removed[39:40]) == (flag, b"R")


@pytest.mark.parametrize(
    ("venue", "market", "flag"),
    [("BX", "XPSX", b"P"), ("BX", "XBOS", b"X"), ("PSX", "XBOS", b"B"), ("PSX", "XPSX", b"X")],
)
def test_a_routed_fill_has_a_flag_of_its_venue(venue, market, flag):
    rig = ControlledRig(port_table("alfa", "rash", venue=venue))
    rig.request("PUT", "/symbols/AAPL/quote", {"bid": "9.90", "ask": "10.00", "market": market})
    _, fill = rig.soup("alfa").ask(enter("A", patches={103: b"SCAR"}))
    assert fill[39:40] == flag
