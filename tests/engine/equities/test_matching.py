import pytest

from engine.prices import BUY, SELL
from engine.reasons import Reason
from engine.terms import TimeInForce
from tests.support.engine import accepted, cancelled, rejected, rested, trade, units

IOC = TimeInForce.IOC


def test_orders_that_do_not_meet_rest(bx):
    assert bx.buy(100, "10.00") == [rested(1, "10.00")]
    assert bx.sell(200, "10.01") == [rested(2, "10.01")]
    assert (bx.bids(), bx.asks()) == ([(1, 100, "10.00")], [(2, 200, "10.01")])


@pytest.mark.parametrize(("side", "limit"), [(BUY, "10.07"), (SELL, "9.93")])
def test_a_trade_is_at_the_resting_price(bx, side, limit):
    bx.enter(-side, 100, "10.00")
    assert bx.enter(side, 100, limit) == [accepted(2, limit, None), *trade(100, "10.00", resting=1, incoming=2)]
    assert bx.bids() == bx.asks() == []


@pytest.mark.parametrize(("side", "best", "worse"), [(BUY, "10.00", "10.01"), (SELL, "10.01", "10.00")])
def test_the_best_price_trades_first_and_then_the_oldest(bx, side, best, worse):
    for price in (worse, best, best):
        bx.enter(-side, 100, price)
    assert bx.enter(side, 250, worse) == [
        accepted(4, worse, None),
        *trade(100, best, resting=2, incoming=4, leaves=(0, 150)),
        *trade(100, best, resting=3, incoming=4, leaves=(0, 50)),
        *trade(50, worse, resting=1, incoming=4, leaves=(50, 0)),
    ]


def test_an_order_stops_at_its_limit_and_the_rest_posts(bx):
    bx.sell(100, "10.00")
    bx.sell(100, "10.02")
    assert bx.buy(300, "10.01") == [rested(3, "10.01"), *trade(100, "10.00", resting=1, incoming=3, leaves=(0, 200))]
    assert (bx.bids(), bx.asks()) == ([(3, 200, "10.01")], [(2, 100, "10.02")])


def test_a_partly_filled_order_keeps_its_place(bx):
    bx.sell(100, "10.00")
    bx.sell(100, "10.00")
    bx.buy(1, "10.00")
    assert bx.asks() == [(1, 99, "10.00"), (2, 100, "10.00")]


def test_both_fills_share_a_match_number_and_keep_the_totals_of_their_step(bx):
    bx.sell(100, "10.00")
    bx.sell(100, "10.02")
    bx.buy(200, "10.02")
    assert [(fill.match, fill.executed, fill.notional) for fill in bx.events[1:]] == [
        (1, 100, units("1000")),
        (1, 100, units("1000")),
        (2, 100, units("1002")),
        (2, 200, units("2002")),
    ]


def test_an_ioc_that_meets_nothing_is_cancelled(bx):
    bx.sell(100, "10.01")
    assert bx.buy(100, "10.00", time_in_force=IOC) == [
        accepted(2, "10.00", None),
        cancelled(2, 100, Reason.IOC, "TIF-1"),
    ]
    assert bx.bids() == []


def test_an_ioc_trades_what_it_can_and_the_rest_is_cancelled(bx):
    bx.sell(100, "10.00")
    assert bx.buy(300, "10.00", time_in_force=IOC) == [
        accepted(2, "10.00", None),
        *trade(100, "10.00", resting=1, incoming=2, leaves=(0, 200)),
        cancelled(2, 200, Reason.IOC, "TIF-1"),
    ]


def test_a_filled_ioc_is_not_cancelled(bx):
    bx.sell(100, "10.00")
    assert bx.buy(100, "10.00", time_in_force=IOC) == [
        accepted(2, "10.00", None),
        *trade(100, "10.00", resting=1, incoming=2),
    ]


@pytest.mark.parametrize("price", ["0.0001", "0.9999", "1.00", "1.01", "199999.99"])
@pytest.mark.parametrize("quantity", [1, 999_999])
def test_prices_and_sizes_at_the_limits_are_accepted(bx, quantity, price):
    assert bx.buy(quantity, price) == [rested(1, price)]


@pytest.mark.parametrize(
    ("quantity", "price", "reason", "rule"),
    [
        (100, "1.0001", Reason.PRICE, "GEN-3"),
        (100, "10.005", Reason.PRICE, "GEN-3"),
        (100, "0", Reason.PRICE, "GEN-4"),
        (100, "-1.00", Reason.PRICE, "GEN-4"),
        (100, "200000.00", Reason.PRICE, "GEN-4"),
        (0, "10.00", Reason.QUANTITY, "GEN-4"),
        (-1, "10.00", Reason.QUANTITY, "GEN-4"),
        (1_000_000, "10.00", Reason.TOO_LARGE, "GEN-4"),
    ],
)
def test_an_order_outside_the_limits_is_rejected_and_touches_nothing(bx, quantity, price, reason, rule):
    bx.sell(100, "0.50")
    assert bx.buy(quantity, price) == [rejected(2, reason, rule)]
    assert (bx.bids(), bx.asks()) == ([], [(1, 100, "0.50")])


def test_a_reject_gives_the_figures_that_it_used(bx):
    bx.buy(100, "10.005")
    assert [event.why for event in bx.events] == ["the price 10.005 is not a multiple of 0.01"]
