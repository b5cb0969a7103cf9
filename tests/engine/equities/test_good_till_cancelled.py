"""TIF-4's year, which is too long for a scenario."""

from engine.reasons import Reason
from tests.support.engine import Market, cancelled


def test_a_good_till_cancelled_order_lasts_one_year():
    market = Market()
    ledger = market.engine.ledger
    market.buy(100, "10.00", good_till_cancelled=True)

    ledger.day += 365
    market.venue.sweep(market.book, market.book.orders())
    assert market.drain() == []
    assert market.bids() == [(1, 100, "10.00")]

    ledger.day += 1
    market.venue.sweep(market.book, market.book.orders())
    assert market.drain() == [cancelled(1, 100, Reason.EXPIRED, "TIF-4")]
