"""The OUCH 4.2 port, in bytes."""

import pytest

from engine.prices import BUY
from tests.support.rig import ControlledRig, kinds, port_table
from tests.support.token_bytes import ouch42_enter as enter
from tests.support.token_bytes import ouch42_replace as replace
from tests.support.token_bytes import pad, u32

TEN = (10 * 3600 * 10**9).to_bytes(8)


def told(kind, token, *rest):
    return kind.encode() + TEN + pad(token) + b"".join(rest)


@pytest.fixture
def rig():
    return ControlledRig(
        port_table("alfa", "ouch42"), port_table("beta", "ouch42", "BETA"), port_table("psx", "ouch42", venue="PSX")
    )


@pytest.fixture
def alfa(rig):
    return rig.soup("alfa")


@pytest.fixture
def beta(rig):
    return rig.soup("beta")


@pytest.mark.parametrize("customer_type", [b"", b"R", b" "])
def test_accepted_fills_in_the_firm_the_capacity_and_the_longest_life(alfa, customer_type):
    (accepted,) = alfa.ask(enter("a 1", "T", seconds=100_000, capacity="?") + customer_type)
    assert accepted[:49] == told("A", "a 1", b"T", u32(100), b"AAPL    ", u32(100_000), u32(99_999), b"ALFAY")
    assert int.from_bytes(accepted[49:57]) > 0
    assert accepted[57:] == b"ON" + u32(0) + b"NL "


def test_both_sides_hear_of_a_trade_and_of_its_break_after_a_restart(rig, alfa, beta):
    alfa.ask(enter("A"))
    _, sold = beta.ask(enter("B", "S"))
    match = sold[32:]
    assert (len(sold), sold[:32]) == (40, told("E", "B", u32(100), u32(100_000), b"R"))
    assert [fill[:31] + fill[32:] for fill in alfa.read()] == [told("E", "A", u32(100), u32(100_000), match)]
    rig.start()
    alfa, beta = rig.soup("alfa"), rig.soup("beta")
    rig.request("POST", f"/trades/{int.from_bytes(match)}/break", {"reason": "consent"})
    assert alfa.read() + beta.read() == [told("B", "A", match, b"C"), told("B", "B", match, b"C")]


def test_an_ioc_that_does_nothing_is_dead_and_one_with_a_minimum_is_an_ioc(alfa):
    (accepted,) = alfa.ask(enter("A", minimum=100))
    assert (accepted[40:44], accepted[48:49], accepted[64:65]) == (u32(0), b"Y", b"D")


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ({"symbol": "NONE"}, b"S"), ({"shares": 1_000_000}, b"Z"), ({"shares": 0}, b"Z"), ({"display": "L"}, b"D"),
        ({"display": "W"}, b"D"), ({"firm": "BETA"}, b"L"), ({"cross": "O"}, b"R"), ({"price": 0x7FFFFFFF}, b"X"),
        ({"price": 100_001}, b"X"), ({"display": "N", "minimum": 200}, b"N"), ({"side": "?"}, b"D"),
        ({"iso": "?"}, b"d"), ({"display": "M"}, b"X"), ({"display": "O", "seconds": 0}, b"L"),
    ],
)  # fmt: skip
def test_a_rejected_token_stays_used(alfa, fault, reason):
    assert alfa.ask(enter("A", **fault)) == [told("J", "A", reason)]
    assert alfa.ask(enter("A")) == []


def test_a_replace_counts_the_whole_chain(alfa, beta):
    alfa.ask(enter("A", shares=800, capacity="P"))
    beta.ask(enter("B", "S", 300))
    alfa.read()
    (replaced,) = alfa.ask(replace("A", "A2", 800, 99_900))
    assert replaced[:49] == told("U", "A2", b"B", u32(500), b"AAPL    ", u32(99_900), u32(99_999), b"ALFAY")
    assert replaced[57:] == b"PN" + u32(0) + b"NL" + pad("A") + b" "
    assert alfa.ask(replace("A", "A3"), replace("A2", "A"), enter("A")) == []


def test_an_invalid_replace_cancels_the_order_and_leaves_its_token_free(alfa):
    alfa.ask(enter("A"))
    assert alfa.ask(replace("A", "B", display="?")) == [told("C", "A", u32(100), b"U")]
    assert kinds(alfa.ask(enter("B"))) == b"A"


def test_a_replace_in_a_halt_is_rejected_and_uses_its_token(rig, alfa):
    alfa.ask(enter("A"))
    rig.request("PUT", "/symbols/AAPL/status", {"status": "halted"})
    assert alfa.ask(replace("A", "B")) == [told("J", "B", b"H")]
    assert alfa.ask(enter("B")) == []
    assert [story["status"] for story in rig.explain("B")] == ["open"]


def test_cancel_and_modify_only_take_away(alfa):
    alfa.ask(enter("A", "S", 500))
    assert alfa.ask(b"X" + pad("A") + u32(400)) == [told("C", "A", u32(100), b"U")]
    assert alfa.ask(b"M" + pad("A") + b"T" + u32(300)) == [told("M", "A", b"T", u32(300))]
    assert (
        alfa.ask(b"X" + pad("A") + u32(300), b"M" + pad("A") + b"T" + u32(301), b"M" + pad("A") + b"B" + u32(1)) == []
    )


def test_a_modify_for_no_shares_leaves_the_order_as_it_is(rig, alfa):
    alfa.ask(enter("A", "S"))
    assert alfa.ask(b"M" + pad("A") + b"T" + u32(0)) == []
    assert rig.notices[-1].code == "bad_modify"
    assert alfa.ask(b"X" + pad("A") + u32(0)) == [told("C", "A", u32(100), b"U")]


@pytest.mark.parametrize(("port", "reason"), [("alfa", b"q"), ("psx", b"X")])
def test_only_bx_has_a_letter_for_a_crossed_market(rig, port, reason):
    rig.request("PUT", "/symbols/AAPL/quote", {"bid": "10.05", "ask": "10.00"})
    assert rig.soup(port).ask(enter("A", display="M")) == [told("J", "A", reason)]


@pytest.mark.parametrize("port", ["alfa", "psx"])
def test_a_port_that_bars_an_order_does_not_use_the_letters_of_nasdaq(port):
    rig = ControlledRig(
        port_table(port, "ouch42", settings="messages_per_s = 1", venue="PSX" if port == "psx" else "BX")
    )
    assert rig.soup(port).ask(enter(""), enter("A"), enter("B"))[::2] == [told("J", "", b"a"), told("J", "B", b"a")]


def test_trade_now_takes_the_order_that_locks_it(alfa, beta):
    alfa.ask(enter("A2", shares=100, price=5_000, display="N", symbol="MSFT"))
    assert kinds(beta.ask(enter("B2", "S", price=5_000, display="P", symbol="MSFT"))) == b"A"
    answer, fill = alfa.ask(b"N" + pad("A2"))
    assert (answer, fill[:31]) == (told("N", "A2"), told("E", "A2", u32(100), u32(5_000)))


def test_psx_ignores_trade_now(rig):
    psx = rig.soup("psx")
    assert kinds(psx.ask(enter("A"), b"N" + pad("A"))) == b"A"


def test_an_order_shown_at_its_limit_again_gets_a_priority_update():
    rig = ControlledRig(port_table("alfa", "ouch42", settings='reprice_choice = "redisplay"'))
    alfa = rig.soup("alfa")
    rig.request("PUT", "/symbols/AAPL/quote", {"bid": "9.90", "ask": "10.00"})
    (accepted,) = alfa.ask(enter("A"))
    rig.request("PUT", "/symbols/AAPL/quote", {"bid": "9.90", "ask": "10.05"})
    (update,) = alfa.read()
    assert (len(update), update[:28]) == (36, told("T", "A", u32(100_000), b"Y"))
    assert update[28:] != accepted[49:57]


def test_self_match_prevention_holds_within_a_group_only():
    ports = {"one": "G1", "two": "G1", "three": "G2"}
    settings = 'self_match = "decrement"\ngroup_id = "{}"'
    rig = ControlledRig(*(port_table(name, "ouch42", settings=settings.format(group)) for name, group in ports.items()))
    one, two, three = map(rig.soup, ports)
    one.ask(enter("A", shares=300))
    assert two.ask(enter("B", "S"))[1:] == [told("D", "B", u32(100), b"Q", u32(100), u32(100_000), b"R")]
    assert [message[:36] for message in one.read()] == [told("D", "A", u32(100), b"Q", u32(100), u32(100_000))]
    assert one.ask(b"M" + pad("A") + b"B" + u32(250)) == [told("M", "A", b"B", u32(150))]
    assert kinds(three.ask(enter("C", "S"))) == b"AE"


def test_a_restart_keeps_the_replay_the_orders_the_tokens_and_the_story(rig, alfa):
    day = alfa.ask(enter("A"), replace("A", "B"), enter("C", shares=0))
    rig.start()
    alfa = rig.soup("alfa", 1)
    assert alfa.read() == [b"S" + TEN + b"S", *day]
    assert alfa.ask(enter("A"), enter("B"), enter("C")) == []
    assert kinds(alfa.ask(replace("B", "D"), b"X" + pad("D") + u32(0))) == b"UC"
    for token in "ABD":
        (story,) = rig.explain(token)
        events = [step["event"] for step in story["steps"] if step["event"] != "ignored"]
        assert events[:2] == ["accepted", "replaced"]
    assert [story["status"] for story in rig.explain("C")] == ["rejected"]


@pytest.mark.parametrize("message", [b"", b"Q", enter("A")[:47], enter("A") + b"NN", b"X" + pad("A")])
def test_an_unreadable_message_closes_the_connection(rig, alfa, message):
    assert (alfa.ask(message), alfa.wire.closed, rig.book(BUY)) == ([], True, [])
