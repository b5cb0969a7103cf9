"""Cancel, reduce and replace."""

import pytest

from engine.reasons import Reason
from engine.terms import Marking, TimeInForce
from tests.support.engine import cancelled, reduced, refused, replaced, rested, trade


@pytest.fixture
def queued(bx):
    """Orders 1 and 2 each offer 800 at 10.00."""
    bx.sell(800, "10.00")
    bx.sell(800, "10.00")
    return bx


@pytest.mark.parametrize("gone", [1, 2, 3])
def test_a_cancel_leaves_the_rest_of_the_queue_in_order(queued, gone):
    queued.sell(800, "10.00")
    assert queued.cancel(gone) == [cancelled(gone, 800)]
    queued.sell(800, "10.00")
    assert queued.asks() == [(order, 800, "10.00") for order in (1, 2, 3, 4) if order != gone]


def test_a_cancel_takes_only_what_is_left(queued):
    queued.buy(300, "10.00")
    assert queued.cancel(1) == [cancelled(1, 500)]


def test_a_mass_cancel_takes_the_orders_that_it_names(queued):
    queued.buy(100, "9.99")
    queued.venue.cancel_all([queued.orders[1], queued.orders[3]], Reason.DISCONNECT, "PORT", "")
    assert queued.drain() == [
        cancelled(1, 800, Reason.DISCONNECT, "PORT"),
        cancelled(3, 100, Reason.DISCONNECT, "PORT"),
    ]
    assert (queued.bids(), queued.asks()) == ([], [(2, 800, "10.00")])
    assert queued.buy(100, "9.99") == [rested(4, "9.99")]


def test_a_reduced_order_keeps_its_place(queued):
    assert queued.reduce(1, 500) == [reduced(1, 300, leaves=500)]
    assert queued.asks() == [(1, 500, "10.00"), (2, 800, "10.00")]


def test_a_reduction_counts_shares_already_traded(queued):
    queued.buy(300, "10.00")
    assert queued.reduce(1, 400) == [reduced(1, 400, leaves=100)]


@pytest.mark.parametrize("quantity", [0, 299, 300])
def test_reducing_to_no_more_than_has_traded_cancels(queued, quantity):
    queued.buy(300, "10.00")
    assert queued.reduce(1, quantity) == [cancelled(1, 500)]


def test_a_reduction_never_raises_the_size(queued):
    assert queued.reduce(1, 900) == [reduced(1, 0, leaves=800)]


def test_a_new_short_marking_keeps_the_place(queued):
    assert queued.reduce(1, 800, Marking.SHORT) == [reduced(1, 0, leaves=800)]
    assert queued.orders[1].marking is Marking.SHORT
    assert queued.replace(1, 800, "10.00", marking=Marking.SHORT_EXEMPT) == [replaced(1, 800, "10.00", "10.00")]
    assert queued.orders[1].marking is Marking.SHORT_EXEMPT
    assert queued.asks() == [(1, 800, "10.00"), (2, 800, "10.00")]


def test_a_replace_that_only_cuts_the_size_keeps_its_place_and_its_reference(queued):
    reference = queued.orders[1].reference
    assert queued.replace(1, 500, "10.00") == [replaced(1, 500, "10.00", "10.00")]
    assert queued.asks() == [(1, 500, "10.00"), (2, 800, "10.00")]
    assert queued.orders[1].reference == reference


@pytest.mark.parametrize(
    ("quantity", "change"),
    [(801, {}), (500, {"may_keep_place": False}), (500, {"time_in_force": TimeInForce.SYSTEM_HOURS})],
)
def test_any_other_replace_goes_to_the_back_under_a_new_reference(queued, quantity, change):
    assert queued.replace(1, quantity, "10.00", **change) == [replaced(1, quantity, "10.00", "10.00")]
    assert queued.asks() == [(2, 800, "10.00"), (1, quantity, "10.00")]
    assert queued.orders[1].reference > queued.orders[2].reference


def test_a_new_price_joins_the_back_of_that_price(queued):
    queued.sell(100, "10.01")
    assert queued.replace(1, 500, "10.01") == [replaced(1, 500, "10.01", "10.01")]
    assert queued.asks() == [(2, 800, "10.00"), (3, 100, "10.01"), (1, 500, "10.01")]


def test_sizes_count_across_the_chain(bx):
    bx.sell(800, "10.00")
    bx.buy(300, "10.00")
    assert bx.replace(1, 800, "10.01") == [replaced(1, 500, "10.01", "10.01")]
    bx.buy(100, "10.01")
    assert bx.replace(1, 1000, "10.02") == [replaced(1, 600, "10.02", "10.02")]


@pytest.mark.parametrize("quantity", [299, 300])
@pytest.mark.parametrize(("price", "may_keep_place"), [("10.00", True), ("10.00", False), ("10.01", True)])
def test_a_replace_to_no_more_than_has_traded_ends_the_order(queued, quantity, price, may_keep_place):
    queued.buy(300, "10.00")
    assert queued.replace(1, quantity, price, may_keep_place=may_keep_place) == [replaced(1, 0, price, None)]
    assert queued.asks() == [(2, 800, "10.00")]


def test_a_replace_that_crosses_trades_as_the_incoming_order(queued):
    queued.buy(100, "9.99")
    assert queued.replace(3, 100, "10.01") == [
        replaced(3, 100, "10.01", None),
        *trade(100, "10.00", resting=1, incoming=3, leaves=(700, 0)),
    ]
    assert queued.bids() == []


def test_a_replace_to_ioc_does_not_rest(queued):
    assert queued.replace(1, 800, "10.00", time_in_force=TimeInForce.IOC) == [
        replaced(1, 800, "10.00", None),
        cancelled(1, 800, Reason.IOC, "TIF-1"),
    ]


@pytest.mark.parametrize(
    ("quantity", "price", "reason", "rule"),
    [(500, "10.001", Reason.PRICE, "GEN-3"), (1_000_000, "10.00", Reason.TOO_LARGE, "GEN-4")],
)
def test_a_refused_replace_leaves_the_order_as_it_was(queued, quantity, price, reason, rule):
    assert queued.replace(1, quantity, price) == [refused(1, reason, rule)]
    assert queued.asks() == [(1, 800, "10.00"), (2, 800, "10.00")]
