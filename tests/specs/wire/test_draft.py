"""Messages that are written over a blank are those that the layout encodes."""

import pytest

from engine.options.trading import TopOfBook
from gateway.protocols.options_feed.writers import ASK, BID, BID_AND_ASK
from specs.wire import cti, options_feed
from specs.wire.layout import WireError
from specs.wire.speed.draft import Draft


def test_a_draft_holds_the_largest_number_and_cuts_long_text():
    draft = Draft(cti.TRADE.encode({"side": "B"}))
    draft.number(cti.TRADE.position("contracts"), 2**32 - 1)
    draft.text(cti.TRADE.position("multi_account"), "ABCDEFG")
    draft.text(cti.TRADE.position("account"), "caf\xe9")
    values = {"side": "B", "contracts": 2**32 - 1, "multi_account": "ABCDE", "account": "caf\xe9"}
    assert draft.finish() == cti.TRADE.encode(values)


@pytest.mark.parametrize("value", [2**32, -1])
def test_a_draft_refuses_a_number_that_its_field_cannot_hold(value):
    with pytest.raises(WireError, match=f"cannot hold {value}"):
        Draft(cti.TRADE.encode({})).number(cti.TRADE.position("contracts"), value)


@pytest.mark.parametrize(
    ("price", "size", "kinds", "told"),
    [
        (6_553_500, 65_535, "baq", (65_535, 65_535)),
        (6_553_600, 1, "BaQ", (6_553_600, 1)),
        (10_050, 1, "BaQ", (10_050, 1)),
        (10_000, 65_536, "BaQ", (10_000, 65_536)),
        (10_000, 2**32, "BaQ", (10_000, 2**32 - 1)),
    ],
)
def test_a_quote_is_short_when_the_sides_that_it_tells_fit(price, size, kinds, told):
    top = TopOfBook(bid=price, bid_size=size, ask=20_000, ask_size=3, not_firm=0)
    bid, ask, both = (options_feed.MESSAGES.decode(each.message(5, 7, top)) for each in (BID, ASK, BID_AND_ASK))
    assert bid["type"] + ask["type"] + both["type"] == kinds
    assert (bid["bid_price"], bid["bid_size"]) == (both["bid_price"], both["bid_size"]) == told
    assert (ask["timestamp"], ask["instrument_id"], ask["ask_price"], ask["ask_size"]) == (5, 7, 200, 3)
