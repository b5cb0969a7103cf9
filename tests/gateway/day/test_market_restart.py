"""Each test runs twice: straight through, and with the exchange killed and restarted after every step."""

import random
from datetime import datetime

import pytest

from engine.prices import BUY, SELL
from gateway.day.clock import EASTERN
from tests.support import ouch5_bytes
from tests.support.desk import Desk
from tests.support.rig import ControlledRig, port_table, seen

HOUR_S = 3600
EXTENDED = "59=5"
IOC = "59=3"
HIDDEN = "9140=N"
MIDPOINT = "40=P 18=M"
PRIMARY = "40=P 18=R"
MARKET_PEG = "40=P 18=P"
MAKER_PEG = "40=P 18=Q"
ROUTED = "76=BSCN"
ACCEPTED, PARTLY_FILLED, FILLED, CANCELED, REJECTED = "01248"


@pytest.fixture(params=[False, True], ids=["running", "restarting"])
def restarting(request):
    return request.param


@pytest.fixture
def desk(restarting):
    desk = Desk(restarting)
    desk.quote("10.00", "10.05")
    return desk


def shown(quantity, price):
    return quantity, price, price


def bands(desk):
    return tuple(desk.market()["bands"].values())


def test_each_markets_quote_is_kept_less_what_was_routed_to_it(desk):
    desk.quote("10.01", "10.04", market="XNYS", ask_size=300)
    assert desk.order("buy", 200, "10.04", ROUTED) == [ACCEPTED, FILLED]
    assert desk.market()["quotes"] == {
        "XNAS": {"bid": "10.00", "ask": "10.05", "bid_size": 100, "ask_size": 100},
        "XNYS": {"bid": "10.01", "ask": "10.04", "bid_size": 100, "ask_size": 100},
    }
    assert desk.order("buy", 200, "10.04", ROUTED) == [ACCEPTED, PARTLY_FILLED]
    assert desk.market()["away"] == {"bid": "10.01", "ask": "10.05"}
    assert desk.book(BUY) == [shown(100, "10.04")]


def test_a_quote_that_replaced_the_others_stays_alone(desk):
    desk.quote("10.01", "10.04", market="XNYS")
    desk.quote("9.00", None)
    assert desk.market()["quotes"] == {"XNAS": {"bid": "9.00", "ask": None, "bid_size": 100, "ask_size": 0}}


def test_direct_bands_go_on_capping_orders_until_they_are_cleared(desk):
    desk.put("bands", lower="9.50", upper="10.02")
    desk.order("buy", 100, "10.04")
    assert desk.book(BUY) == [shown(100, "10.02")]
    desk.put("bands", lower="9.50", upper="10.03")
    assert desk.book(BUY) == [shown(100, "10.03")]
    desk.put("bands", lower=None, upper=None)
    assert (bands(desk), desk.book(BUY)) == ((None, None, None), [shown(100, "10.04")])


@pytest.mark.parametrize(
    ("tier", "midday", "late"), [(1, ("9.50", "10.50"), ("9.00", "11.00")), (2, ("9.00", "11.00"), ("9.00", "11.00"))]
)
def test_computed_bands_keep_their_tier_and_widen_late_in_the_day(desk, tier, midday, late):
    desk.put("prior-close", price="10.00")
    desk.put("bands", reference="10.00", tier=tier)
    desk.set_time("15:34:59.999")
    assert bands(desk) == (*midday, "10.00")
    desk.advance(1)
    assert bands(desk) == (*late, "10.00")


def test_a_tier_given_with_a_reference_lasts_for_the_day(desk):
    desk.put("bands", reference="10.00", tier=2)
    desk.put("bands", lower=None, upper=None)
    assert desk.market()["tier"] == 2
    desk.next_day()
    assert desk.market()["tier"] == 1


def test_the_reference_follows_trades_once_it_has_been_in_force_for_30_seconds(desk):
    desk.put("bands", reference="10.00")
    desk.put("last-sale", price="10.20")
    desk.advance(29_000)
    desk.put("last-sale", price="10.40")
    assert bands(desk)[2] == "10.00"
    desk.advance(1000)
    assert bands(desk)[2] == "10.30"


def test_a_limit_state_becomes_a_pause_after_15_seconds_and_ends_after_five_minutes(desk):
    desk.put("bands", reference="10.00")
    desk.quote("10.50", "10.55")
    desk.advance(14_999)
    assert desk.market()["status"] == "trading"
    desk.advance(1)
    assert desk.market()["status"] == "paused"
    assert desk.order("buy", 100, "10.00") == [REJECTED]
    desk.quote("10.20", "10.25")
    desk.advance(299_999)
    assert desk.market()["status"] == "paused"
    desk.advance(1)
    assert desk.order("buy", 100, "10.00") == [ACCEPTED]


def test_a_limit_state_that_clears_in_time_leads_to_no_pause(desk):
    desk.put("bands", reference="10.00")
    desk.quote("10.50", "10.55")
    desk.advance(10_000)
    desk.quote("10.40", "10.45")
    desk.advance(10_000)
    assert desk.market()["status"] == "trading"


def test_a_halt_lasts_until_it_is_lifted_and_orders_then_catch_up(desk):
    desk.order("buy", 100, "10.07")
    desk.put("status", status="halted")
    desk.quote("10.00", "10.10")
    desk.advance(3_600_000)
    assert desk.order("sell", 100, "10.04", port="other") == [REJECTED]
    desk.put("status", status="trading")
    assert desk.book(BUY) == [shown(100, "10.07")]


def test_a_circuit_breaker_ends_after_15_minutes_but_a_symbols_own_halt_does_not(desk):
    desk.put("status", status="halted")
    assert desk.call("POST", "/circuit-breaker", level=1) == {"halted": True}
    desk.advance(899_999)
    assert desk.get("/symbols/MSFT")["status"] == "halted"
    desk.advance(1)
    assert (desk.get("/symbols/MSFT")["status"], desk.market()["status"]) == ("trading", "halted")


def test_the_third_circuit_breaker_lasts_for_the_rest_of_the_day_only(desk):
    desk.call("POST", "/circuit-breaker", level=3)
    desk.set_time("15:59")
    assert desk.order("buy", 100, "10.00") == [REJECTED]
    desk.next_day()
    assert desk.order("buy", 100, "10.00") == [ACCEPTED]


def test_a_fall_of_a_tenth_starts_the_short_sale_test_for_that_day_and_the_next(desk):
    desk.put("prior-close", price="11.20")
    desk.put("last-sale", price="10.08")
    desk.order("short", 100, "9.98")
    assert desk.book(SELL) == [shown(100, "10.01")]
    desk.quote("9.96", "10.05")
    assert desk.book(SELL) == [shown(100, "9.98")]
    desk.next_day()
    assert desk.market().items() >= {"short_sale_test": True, "prior_close": "10.08", "last_sale": None}.items()
    desk.next_day()
    assert desk.market().items() >= {"short_sale_test": False, "prior_close": "10.08"}.items()


def test_a_trade_on_the_venue_is_the_last_sale(desk):
    desk.order("buy", 100, "10.02")
    desk.order("sell", 100, "10.02", port="other")
    assert desk.market()["last_sale"] == "10.02"


def test_quotes_direct_bands_and_halts_carry_into_the_next_day_but_not_past_a_reset(desk):
    empty = desk.get("/symbols/MSFT") | {"symbol": "AAPL"}
    desk.put("bands", lower="9.50", upper="10.50")
    before = desk.put("status", status="halted")
    desk.next_day()
    assert desk.market() == before
    desk.call("POST", "/reset")
    assert desk.market() == empty


def test_a_manual_clock_stands_where_it_was_put(restarting):
    desk = Desk(restarting, start="06:59")
    assert desk.clock() == ("2026-06-15", "06:59:00.000", "closed")
    desk.advance(60_001)
    desk.wait(48 * HOUR_S)
    assert desk.clock() == ("2026-06-15", "07:00:00.001", "pre-market")
    desk.call("POST", "/reset", time="16:00")
    assert desk.clock()[1:] == ("16:00:00.000", "post-market")
    desk.next_day()
    assert desk.clock()[1:] == ("06:59:00.000", "closed")


def test_an_open_clock_keeps_its_lead_and_is_in_market_hours_at_any_time(restarting):
    desk = Desk(restarting, "open")
    desk.order("buy", 100, "10.00")
    desk.advance(90_000)
    desk.wait(12 * HOUR_S)
    assert desk.clock() == ("2026-06-15", "22:01:30.000", "market")
    desk.wait(3 * HOUR_S)
    assert desk.set_time("02:00")["time"] == "02:00:00.000"
    assert desk.book(BUY) == [shown(100, "10.00")]


def test_a_wall_clock_ends_the_day_by_itself_and_starts_the_next_at_midnight(restarting):
    desk = Desk(restarting, "wall")
    desk.order("buy", 100, "10.00")
    desk.order("buy", 200, "9.99", EXTENDED)
    desk.order("buy", 300, "9.98", EXTENDED, "gtc")
    desk.wait(6 * HOUR_S)
    assert (desk.clock(), desk.book(BUY)) == (
        ("2026-06-15", "16:00:00.000", "post-market"),
        [shown(200, "9.99"), shown(300, "9.98")],
    )
    desk.wait(8 * HOUR_S)
    assert desk.clock() == ("2026-06-16", "00:00:00.000", "closed")
    desk.wait(7 * HOUR_S)
    assert (desk.clock()[2], desk.book(BUY)) == ("pre-market", [shown(300, "9.98")])


def test_a_wall_clock_is_closed_at_the_weekend(restarting):
    desk = Desk(restarting, "wall")
    desk.order("buy", 300, "9.98", port="gtc")
    for _ in ("Tuesday", "Wednesday", "Thursday", "Friday"):
        desk.wait(24 * HOUR_S)
    assert desk.clock() == ("2026-06-19", "10:00:00.000", "market")
    for _ in ("Saturday", "Sunday"):
        desk.wait(24 * HOUR_S)
        assert (desk.clock()[2], desk.book(BUY), desk.order("buy", 100, "10.00")) == ("closed", [], [REJECTED])
    desk.wait(24 * HOUR_S)
    assert (desk.clock(), desk.book(BUY)) == (("2026-06-22", "10:00:00.000", "market"), [shown(300, "9.98")])


def test_a_wall_clock_catches_up_with_the_days_that_the_exchange_was_down():
    desk = Desk(False, "wall")
    desk.order("buy", 100, "10.00")
    desk.order("buy", 300, "9.98", port="gtc")
    desk.restart(after_s=8 * 24 * HOUR_S)
    desk.wait(0)
    assert (desk.clock(), desk.book(BUY)) == (("2026-06-23", "10:00:00.000", "market"), [shown(300, "9.98")])


def test_a_wall_clock_keeps_the_real_date_when_the_clocks_changed_while_it_was_down():
    desk = Desk(False, "wall")
    for real in ("2026-11-09 23:30", "2027-03-16 00:30"):
        real_s = int(datetime.fromisoformat(real).replace(tzinfo=EASTERN).timestamp())
        desk.restart(after_s=real_s - desk.rig.now_ns // 10**9)
        assert "{} {:.5}".format(*desk.clock()) == real


def test_an_order_expires_at_its_time(desk):
    desk.order("buy", 100, "10.00", "59=6 126=20260615-14:00:30")
    desk.advance(29_999)
    assert desk.book(BUY) == [shown(100, "10.00")]
    desk.advance(1)
    assert (desk.book(BUY), len(desk.reports)) == ([], 1)


def test_orders_held_for_the_open_enter_in_the_order_they_came(restarting):
    desk = Desk(restarting, start="09:00")
    for quantity in (300, 100, 200):
        desk.order("buy", quantity, "10.00")
    desk.order("buy", 400, "10.00", EXTENDED)
    assert desk.book(BUY) == [shown(400, "10.00")]
    desk.set_time("09:30")
    assert [quantity for quantity, _, _ in desk.book(BUY)] == [400, 300, 100, 200]


def test_a_midpoint_order_taken_off_a_crossed_market_comes_back(desk):
    desk.order("buy", 100, "10.10", MIDPOINT)
    desk.quote("10.06", "10.05")
    assert desk.book(BUY) == []
    desk.quote("10.02", "10.05")
    assert desk.book(BUY) == [(100, "10.035", None)]


@pytest.mark.parametrize(("wait_ms", "book"), [(999, [shown(100, "10.01")]), (1000, [])])
def test_a_peg_waits_one_second_for_its_reference(desk, wait_ms, book):
    desk.order("buy", 100, "10.10", PRIMARY)
    desk.quote(None, "10.05")
    desk.advance(wait_ms)
    desk.quote("10.01", "10.05")
    assert desk.book(BUY) == book


def test_slid_orders_go_on_following_the_away_offer(desk):
    desk.order("buy", 100, "10.07")
    desk.order("buy", 200, "10.05", port="core")
    desk.order("buy", 300, "10.07", port="core")
    assert desk.book(BUY) == [(quantity, "10.05", "10.04") for quantity in (100, 200, 300)]
    desk.quote("10.00", "10.06")
    assert desk.book(BUY) == [(100, "10.06", "10.05"), shown(200, "10.05")]
    desk.quote("10.00", "10.09")
    assert desk.book(BUY) == [shown(100, "10.07"), shown(200, "10.05")]


def test_pegs_go_on_following_their_references(desk):
    desk.order("buy", 100, "10.50", MIDPOINT)
    desk.order("buy", 200, "10.50", f"{PRIMARY} 211=-0.01")
    desk.order("buy", 300, "10.50", "40=P 18=Q")
    desk.quote("10.30", "10.34")
    assert desk.book(BUY) == [(100, "10.32", None), (200, "10.29", None), shown(300, "9.48")]


def test_a_market_peg_follows_the_offer_that_its_own_trade_uncovered(desk):
    desk.order("sell", 100, "10.03", port="other")
    desk.order("buy", 300, "10.10", MARKET_PEG)
    assert [(quantity, price) for quantity, price, _ in desk.book(BUY)] == [(200, "10.05")]


def test_a_reserve_order_goes_on_refilling(desk):
    desk.order("buy", 500, "10.01", "111=200")
    desk.order("buy", 100, "10.01")
    desk.order("sell", 150, "10.01", port="other")
    assert desk.book(BUY) == [shown(50, "10.01"), shown(100, "10.01"), shown(200, "10.01"), (100, "10.01", None)]


def test_the_parts_of_a_reserve_order_keep_their_own_prices(desk):
    desk.order("buy", 1000, "10.04", "111=200")
    desk.quote("10.00", "10.02")
    desk.order("sell", 150, "10.04", IOC, "other")
    assert desk.book(BUY) == [shown(50, "10.04"), (600, "10.02", None), (200, "10.02", "10.01")]


def test_a_sweep_still_knows_which_quotes_it_swept(desk):
    desk.order("buy", 100, "10.08", f"{HIDDEN} 18=f")
    desk.quote("10.01", "10.05")
    assert desk.book(BUY) == [(100, "10.08", None)]
    desk.quote("10.01", "10.06")
    assert desk.book(BUY) == [(100, "10.06", None)]


def test_a_displayed_sweep_still_holds_its_price_open(desk):
    desk.order("buy", 100, "10.05", "18=f")
    desk.order("buy", 200, "10.05")
    assert desk.book(BUY) == [shown(100, "10.05"), shown(200, "10.05")]


def test_a_market_maker_peg_follows_a_sale_on_the_other_venue(desk):
    desk.quote(None, None)
    desk.put("last-sale", price="10.00")
    desk.order("buy", 50, "20.00", MAKER_PEG)
    desk.order("buy", 100, "11.00", port="psx")
    desk.order("sell", 100, "11.00", port="psx")
    assert desk.book(BUY) == [shown(50, "10.12")]


def test_terms_that_a_rejected_order_was_stored_with_do_not_stand_in_for_the_vetted_ones():
    rig = ControlledRig(port_table("fix", "fix", venue="PSX", settings="trade_now = true"))
    peer = rig.fix("fix")
    for client_id, symbol, answer in (("TYPO", "APPL", "150=8"), ("RIGHT", "AAPL", "150=0")):
        request = f"35=D 11={client_id} 21=1 55={symbol} 54=1 38=100 40=2 44=10.00 {HIDDEN}"
        assert seen(peer.ask(request), 150) == [answer]
    rig.start()
    (order,) = rig.exchange.ports["fix"].live.values()
    assert order.terms.trade_now
    with pytest.raises(AttributeError):
        order.terms.trade_now = False


def test_a_price_setter_keeps_its_guarantee(desk):
    desk.order("buy", 1000, "10.01", port="psx")
    desk.order("buy", 9000, "10.01", port="psx")
    desk.order("sell", 1000, "10.01", port="psx")
    assert desk.book(BUY, "PSX") == [shown(600, "10.01"), shown(8400, "10.01")]


def test_good_till_cancelled_orders_carry_over_in_priority_order_and_can_be_cancelled(desk):
    for quantity, port in ((300, "gtc"), (400, "fix"), (100, "gtc"), (200, "gtc")):
        desk.order("buy", quantity, "10.01", port=port)
    desk.order("sell", 50, "10.01", port="other")
    desk.next_day()
    desk.next_day()
    assert desk.book(BUY) == [shown(250, "10.01"), shown(100, "10.01"), shown(200, "10.01")]
    assert seen(desk.peers["gtc"].cancel("C1", "O1"), 150, 14) == ["150=4 14=50"]
    assert desk.order("sell", 300, "10.01", IOC, "other") == [ACCEPTED, PARTLY_FILLED, FILLED]


def test_an_ouch_port_carries_an_order_over_under_its_number_and_still_cancels_it_for_a_slide():
    rig = ControlledRig(port_table("ouch", "ouch5", settings='good_till_cancelled = true\nreprice_choice = "cancel"'))
    rig.soup("ouch").ask(ouch5_bytes.enter(7, limit="10.00"))
    rig.exchange.run(rig.exchange.next_day)
    rig.start()
    rig.request("PUT", "/symbols/AAPL/quote", {"bid": "10.00", "ask": "10.05"})
    peer = rig.soup("ouch")
    assert peer.ask(ouch5_bytes.enter(7, limit="9.00")) == []
    assert [message[:1] for message in peer.ask(ouch5_bytes.enter(8, limit="10.07"))] == [b"A"]
    rig.start()
    peer = rig.soup("ouch")
    rig.request("PUT", "/symbols/AAPL/quote", {"bid": "10.00", "ask": "10.06"})
    canceled = peer.read() + peer.ask(ouch5_bytes.cancel(7))
    assert [(message[:1], int.from_bytes(message[9:13])) for message in canceled] == [(b"C", 8), (b"C", 7)]


def random_step(dice):
    """A method of the desk, its arguments and its keywords."""

    def price():
        return f"{dice.randint(995, 1010) / 100:.2f}"

    instructions = ["", "", HIDDEN, MIDPOINT, PRIMARY, MARKET_PEG, ROUTED, IOC, EXTENDED, "111=100", "9140=P", "9140=A"]
    instructions += [f"{HIDDEN} 110=200", f"{HIDDEN} 18=B", "40=P 18=Q", "76=BSTG", "18=f", "388=0 389=0.02"]
    instructions += ["111=200 8020=100", f"59=6 126=20260615-{dice.choice(['13:31', '15:06', '19:36'])}:00"]
    side, port = (
        dice.choice(["buy", "buy", "sell", "short"]),
        dice.choice(["fix", "other", "core", "gtc", "psx", "psx"]),
    )
    bid, ask = sorted((price(), price()), key=float, reverse=dice.random() < 0.1)
    steps = {
        ("order", (side, dice.choice([50, 100, 300, 700]), price(), dice.choice(instructions), port), ()): 50,
        ("quote", (bid, ask if dice.random() < 0.9 else None), (("market", dice.choice([None, "XNYS"])),)): 20,
        ("advance", (dice.choice([500, 15_000, 300_000]),), ()): 8,
        ("put", ("bands",), (("lower", "9.98"), ("upper", dice.choice(["10.03", "10.08"])))): 3,
        ("put", ("bands",), (("reference", dice.choice(["9.57", "10.00"])), ("tier", dice.choice([None, 2])))): 2,
        ("put", ("last-sale",), (("price", dice.choice([price(), None])),)): 2,
        ("put", ("prior-close",), (("price", dice.choice(["10.00", "11.10"])),)): 1,
        ("call", ("POST", "/circuit-breaker"), (("level", 1),)): 0.3,
        ("put", ("status",), (("status", dice.choice(["halted", "trading", "trading", "trading"])),)): 3,
        ("put", ("short-sale-test",), (("active", dice.random() < 0.5),)): 2,
        ("next_day", (), ()): 1,
    }
    return dice.choices(list(steps), list(steps.values()))[0]


def outcome(desk):
    books = [desk.get(f"/venues/{venue}/books/AAPL") for venue in ("BX", "PSX")]
    reports = seen(desk.reports, 56, 11, 37, 150, 44, 31, 32, 14, 151, 58, 375, 9882)
    return desk.market(), desk.clock(), books, reports


@pytest.mark.parametrize("seed", range(3))
def test_restarts_change_nothing_in_a_random_day(seed):
    dice = random.Random(seed)
    start = ("09:25", "11:00", "15:30")[seed % 3]
    steady, restarted = Desk(False, start=start), Desk(True, start=start)
    for number in range(80):
        method, arguments, keywords = step = random_step(dice)
        for desk in (steady, restarted):
            getattr(desk, method)(*arguments, **dict(keywords))
        assert outcome(restarted) == outcome(steady), (number, step)
