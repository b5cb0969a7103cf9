from engine.reasons import Reason
from tests.support.engine import Market, cancelled, rested


def test_venues_do_not_see_each_other_and_never_share_an_id(bx):
    other = Market(bx.engine, "OTHER")
    bx.sell(100, "10.00")
    assert other.buy(100, "10.00") == [rested(1, "10.00")]
    assert bx.orders[1].id != other.orders[1].id


def test_the_end_of_the_day_expires_orders_oldest_first(bx):
    bx.sell(100, "10.01")
    bx.buy(200, "10.00")
    bx.engine.end_day()
    assert bx.drain() == [cancelled(1, 100, Reason.EXPIRED, "TIF-1"), cancelled(2, 200, Reason.EXPIRED, "TIF-1")]
    assert bx.bids() == bx.asks() == []
