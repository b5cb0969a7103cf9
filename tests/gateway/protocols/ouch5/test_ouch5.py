"""The OUCH 5.0 port, in bytes over a real socket."""

import pytest

from tests.support.firms import firms_fixtures
from tests.support.ouch5_bytes import (
    accepted,
    cancel,
    canceled,
    channel,
    disable,
    disable_response,
    enable,
    enable_response,
    enter,
    exchange_number,
    executed,
    group,
    mass_cancel,
    mass_cancel_response,
    modified,
    modify,
    query,
    query_response,
    rejected,
    replace,
    replaced,
    tag,
)

firms_server, firms = firms_fixtures()


@pytest.fixture
def alfa(firms):
    return firms.ouch("alfa-ouch5")


@pytest.fixture
def beta(firms):
    return firms.ouch("beta-ouch5")


def first_in_line(alfa, beta):
    """The UserRefNum of the bid that a sale of one share reaches."""
    beta.answers(enter(900, "S", 1))
    (fill,) = alfa.news()
    return int.from_bytes(fill[9:13])


# Enter


@pytest.mark.parametrize("side", "BSTE")
def test_accepted_echoes_the_order(alfa, side):
    terms = {"symbol": "MSFT", "tif": "5", "capacity": "P"}
    assert alfa.answers(enter(7, side, 999_999, "199999.99", **terms)) == [
        accepted(7, side, 999_999, "199999.99", **terms)
    ]


def test_accepted_echoes_the_appendage(alfa):
    tags = tag(2, b"ALFB") + group(9)
    assert alfa.answers(enter(1, tags=tags)) == [accepted(1, tags=tags)]


def test_a_timestamp_is_nanoseconds_since_midnight_on_the_market_clock(alfa):
    alfa.send(enter(1))
    assert int.from_bytes(alfa.receive()[1:9]) == 10 * 3600 * 10**9


def test_every_order_and_replacement_has_its_own_reference_number(alfa, beta):
    alfa.send(enter(1), enter(2), replace(2, 3))
    beta.send(enter(1))
    assert len({exchange_number(message) for message in alfa.news() + beta.news()} - {0}) == 4


def test_accepted_precedes_the_fills_which_are_at_the_resting_price(alfa, beta):
    alfa.answers(enter(1, "S", 100, "10.00"), enter(2, "S", 100, "10.01"))
    assert beta.answers(enter(1, "B", 150, "10.05")) == [
        accepted(1, "B", 150, "10.05"),
        executed(1, 100, "10.00", "R"),
        executed(1, 50, "10.01", "R"),
    ]
    assert alfa.answers() == [executed(1, 100, "10.00", "A"), executed(2, 50, "10.01", "A")]


def test_buyer_and_seller_share_a_match_number(alfa, beta):
    alfa.answers(enter(1, "S"), enter(2, "S"))
    beta.send(enter(1, "B", 200))
    bought = [exchange_number(message) for message in beta.news()[1:]]
    assert [exchange_number(message) for message in alfa.news()] == bought
    assert len(set(bought)) == 2


def test_an_ioc_that_finds_nothing_is_accepted_dead_with_no_canceled(alfa):
    assert alfa.answers(enter(1, tif="3")) == [accepted(1, tif="3", state="D")]


def test_the_rest_of_an_ioc_is_canceled_after_its_fills(alfa, beta):
    beta.answers(enter(1, "S", 30))
    assert alfa.answers(enter(1, tif="3")) == [
        accepted(1, tif="3"),
        executed(1, 30, liquidity="R"),
        canceled(1, 70, "I"),
    ]


@pytest.mark.parametrize(
    ("order", "reason"),
    [
        (enter(1, side="X"), 0x09),
        (enter(1, quantity=0), 0x13),
        (enter(1, quantity=1_000_000), 0x1E),
        (enter(1, symbol="NONE"), 0x17),
        (enter(1, limit="0"), 0x1D),
        (enter(1, limit="10.001"), 0x1D),
        (enter(1, limit="200000.01"), 0x1D),
        (enter(1, limit="1844674407370955.1614"), 0x1D),
        (enter(1, display="?"), 0x03),
        (enter(1, cross="O"), 0x14),
        (enter(1, tif="9"), 0x0F),
        (enter(1, tags=tag(2, b"BETA")), 0x0C),
        (enter(1, tags=tag(6, b"?")), 0x05),
        (enter(1, tags=tag(14, b"BSCN")), 0x16),
        (enter(1, tags=tag(29, b"?")), 0x40),
    ],
    ids=lambda value: f"{value:#x}" if isinstance(value, int) else "",
)
def test_a_bad_order_is_rejected_with_its_reason(firms, alfa, order, reason):
    assert alfa.answers(order) == [rejected(1, reason)]
    assert firms.book("bids") == []


# UserRefNum and UserRefIdx


@pytest.mark.parametrize("number", [4, 5])
@pytest.mark.parametrize("request_of", [enter, mass_cancel, disable, enable, lambda number: replace(5, number)])
def test_a_request_with_an_old_number_gets_no_reply_and_has_no_effect(firms, alfa, request_of, number):
    alfa.answers(enter(5))
    assert alfa.answers(request_of(number)) == []
    assert alfa.answers(enter(6)) == [accepted(6)]
    assert len(firms.book("bids")) == 2


def test_a_whole_stream_may_be_sent_again(firms, alfa):
    requests = [enter(1), enter(2), replace(1, 3, 300), modify(3, "B", 200), cancel(3, 150), cancel(2), disable(4)]
    assert len(alfa.answers(*requests)) == len(requests)
    assert alfa.answers(*requests) == []
    assert firms.book("bids") == [(150, "10.00")]


def test_a_rejected_number_stays_used(alfa):
    assert alfa.answers(enter(1, quantity=0), enter(1)) == [rejected(1, 0x13)]


def test_a_query_gives_the_next_number_and_takes_none(alfa):
    assert alfa.answers(query(), query(b""), enter(41), query()) == [
        query_response(1),
        query_response(1),
        accepted(41),
        query_response(42),
    ]


def test_a_query_is_answered_after_the_last_possible_number(alfa):
    last = 2**32 - 1
    assert [message[:1] for message in alfa.answers(enter(last), query())] == [b"A", b"Q"]


def test_each_channel_has_its_own_numbers_and_orders(firms, alfa):
    one = channel(1)
    assert alfa.answers(enter(9), enter(9, quantity=200, tags=one), enter(8, tags=one), query(channel(2))) == [
        accepted(9),
        accepted(9, quantity=200, tags=one),
        query_response(1, channel(2)),
    ]
    assert alfa.answers(cancel(9, tags=one)) == [canceled(9, 200, tags=one)]
    assert firms.book("bids") == [(100, "10.00")]


def test_every_answer_echoes_the_channel(alfa, beta):
    three = channel(3)
    alfa.answers(enter(1, "S", 500, tags=three))
    beta.answers(enter(1))
    assert alfa.answers(
        replace(1, 2, 400, tags=three),
        modify(2, "T", 300, three),
        enter(3, quantity=0, tags=three),
        disable(4, tags=three),
        enable(5, tags=three),
        mass_cancel(6, tags=three),
        query(three),
    ) == [
        executed(1, tags=three),
        replaced(1, 2, "S", 300, tags=three),
        modified(2, "T", 200, three),
        rejected(3, 0x13, three),
        disable_response(4, tags=three),
        enable_response(5, tags=three),
        canceled(2, 200, tags=three),
        mass_cancel_response(6, tags=three),
        query_response(7, three),
    ]


def test_channel_zero_is_the_same_as_none(alfa):
    alfa.answers(enter(1))
    assert alfa.answers(enter(1, tags=channel(0)), cancel(1, tags=channel(0))) == [canceled(1)]


def test_a_replace_must_repeat_the_channel(alfa):
    alfa.answers(enter(1, tags=channel(1)))
    assert alfa.answers(replace(1, 2), replace(1, 2, tags=channel(2))) == []


# Replace


def test_replacing_an_order_that_is_not_live_gets_no_reply_and_uses_no_number(alfa):
    alfa.answers(enter(1), cancel(1))
    assert alfa.answers(replace(1, 2), replace(77, 78), enter(2)) == [accepted(2)]


def test_a_replaced_number_no_longer_names_the_order(alfa):
    alfa.answers(enter(1), replace(1, 2))
    assert alfa.answers(replace(1, 3), cancel(1), cancel(2)) == [canceled(2)]


@pytest.mark.parametrize("bad", [{"limit": "10.001"}, {"quantity": 0}, {"quantity": 10**6}, {"display": "?"}])
def test_an_invalid_replace_cancels_the_order_and_uses_no_number(alfa, bad):
    alfa.answers(enter(1))
    assert alfa.answers(replace(1, 2, **bad), enter(2)) == [canceled(1), accepted(2)]


def test_a_replace_loses_priority_even_when_it_only_cuts_the_size(alfa, beta):
    alfa.answers(enter(1), enter(2))
    assert alfa.answers(replace(1, 3, 50)) == [replaced(1, 3, quantity=50)]
    assert first_in_line(alfa, beta) == 2


def test_a_replace_may_trade_under_its_new_number(alfa, beta):
    beta.answers(enter(1, "S", 40, "10.02"))
    alfa.answers(enter(1))
    assert alfa.answers(replace(1, 2, limit="10.02")) == [replaced(1, 2, limit="10.02"), executed(2, 40, "10.02", "R")]


@pytest.mark.parametrize(("total", "left", "state"), [(800, 500, "L"), (300, 0, "D"), (200, 0, "D")])
def test_the_size_of_a_replace_covers_the_whole_chain(firms, alfa, beta, total, left, state):
    alfa.answers(enter(1, quantity=800))
    beta.answers(enter(1, "S", 300))
    assert alfa.answers(replace(1, 2, total)) == [executed(1, 300), replaced(1, 2, quantity=left, state=state)]
    assert sum(quantity for quantity, _ in firms.book("bids")) == left


def test_the_chain_includes_shares_removed_by_self_match_prevention(firms):
    grouped = firms.ouch("grouped")
    grouped.answers(enter(1, quantity=800), enter(2, "S", 300))
    assert grouped.answers(replace(1, 3, 800)) == [replaced(1, 3, quantity=500)]


def test_a_replace_to_ioc_that_finds_nothing_is_dead(alfa):
    alfa.answers(enter(1))
    assert alfa.answers(replace(1, 2, tif="3")) == [replaced(1, 2, tif="3", state="D")]


def test_a_replace_inherits_the_firm_and_the_group(alfa):
    alfa.answers(enter(1, tags=tag(2, b"ALFB") + group(9)), replace(1, 2))
    assert alfa.answers(mass_cancel(3, "ALFB", tags=group(9)))[:-1] == [canceled(2)]


def test_a_replace_keeps_a_tag_that_it_leaves_out(alfa):
    alfa.answers(enter(1, tags=tag(29, b"O")), replace(1, 2))
    assert [message[:1] for message in alfa.answers(enter(3, "S", tags=tag(29, b"O")))] == [b"A", b"D"]


# Cancel and Modify


@pytest.mark.parametrize("tags", [None, b""])
def test_canceled_is_18_bytes_whether_or_not_the_cancel_had_an_appendage_length(alfa, tags):
    alfa.answers(enter(1))
    assert alfa.answers(cancel(1, tags=tags)) == [canceled(1)]


def test_a_partial_cancel_keeps_priority(alfa, beta):
    alfa.answers(enter(1), enter(2))
    assert alfa.answers(cancel(1, 30)) == [canceled(1, 70)]
    assert first_in_line(alfa, beta) == 1


def test_a_cancel_with_no_effect_gets_no_reply(alfa, beta):
    alfa.answers(enter(1), enter(2, tif="3"))
    assert alfa.answers(cancel(1, 100), cancel(1, 101), cancel(2), cancel(3)) == []
    assert beta.answers(cancel(1)) == []


@pytest.mark.parametrize(("cap", "removed"), [(500, 300), (300, 500), (100, 500)])
def test_earlier_fills_count_toward_the_cap_of_a_cancel(alfa, beta, cap, removed):
    alfa.answers(enter(1, quantity=800))
    beta.answers(enter(1, "S", 300))
    assert alfa.answers(cancel(1, cap)) == [executed(1, 300), canceled(1, removed)]


def test_a_modify_keeps_priority(alfa, beta):
    alfa.answers(enter(1), enter(2))
    assert alfa.answers(modify(1, "B", 60)) == [modified(1, "B", 60)]
    assert first_in_line(alfa, beta) == 1


def test_a_modify_moves_among_the_sell_markings(alfa):
    alfa.answers(enter(1, "S"))
    assert alfa.answers(*(modify(1, side, 100) for side in "TES")) == [modified(1, side, 100) for side in "TES"]


def test_a_modify_neither_raises_the_size_nor_turns_a_buy_into_a_sell(firms, alfa):
    alfa.answers(enter(1))
    assert alfa.answers(modify(1, "B", 200), modify(1, "S", 50), modify(2, "B", 50)) == []
    assert firms.book("bids") == [(100, "10.00")]


def test_a_modify_to_zero_cancels(firms, alfa):
    alfa.answers(enter(1))
    assert alfa.answers(modify(1, "B", 0)) == [modified(1, "B", 0)]
    assert firms.book("bids") == []
