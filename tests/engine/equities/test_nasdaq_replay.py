"""A real morning's AAPL book, fed in as orders."""

import pytest
from itch.parser import MessageParser

from engine.prices import BUY, SELL, TOP_PRICE
from engine.terms import TimeInForce
from tests.support.engine import accepted, cancelled, reduced, replaced, rested, spell, trade
from tests.support.paths import SHARED

FEED = SHARED / "data" / "AAPL_20200130.itch50"


def execute(bx, resting, shares):
    """The incoming order names no price or order of Nasdaq's, so the engine alone picks both."""
    order, incoming = bx.orders[resting], len(bx.orders) + 1
    limit = spell(TOP_PRICE if order.side == SELL else 1)
    fills = trade(shares, spell(order.limit), resting=resting, incoming=incoming, leaves=(order.leaves - shares, 0))
    events = bx.enter(-order.side, shares, limit, time_in_force=TimeInForce.IOC)
    assert events == [accepted(incoming, limit, None), *fills]


@pytest.mark.skipif(not FEED.exists(), reason="the ITCH file is in the shared folder, which is absent")
def test_the_engine_picks_the_same_resting_order_as_nasdaq_in_every_execution(bx):
    with FEED.open("rb") as feed:
        messages = list(MessageParser(message_type=b"AFEXDU").parse_file(feed))
    bx.book.listing.protects_limits = False  # LOP-1 would reject the limits of `execute`
    numbers, executions = {}, 0
    for message in messages:
        if message.message_type in b"AF":
            side, price = BUY if message.buy_sell_indicator == b"B" else SELL, spell(message.price)
            number = numbers[message.order_reference_number] = len(bx.orders) + 1
            assert bx.enter(side, message.shares, price) == [rested(number, price)]
            continue
        number = numbers[message.order_reference_number]
        order = bx.orders[number]
        leaves = order.leaves
        match message.message_type:
            case b"E":
                execute(bx, number, message.executed_shares)
                executions += 1
            case b"X":
                cut = message.cancelled_shares
                assert bx.reduce(number, order.quantity - cut) == [reduced(number, cut, leaves - cut)]
            case b"D":
                assert bx.cancel(number) == [cancelled(number, leaves)]
            case b"U":
                numbers[message.new_order_reference_number], price = number, spell(message.price)
                events = bx.replace(number, order.executed + message.shares, price, may_keep_place=False)
                assert events == [replaced(number, message.shares, price, price)]
    assert executions == 849
