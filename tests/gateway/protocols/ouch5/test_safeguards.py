"""The OUCH 5.0 port's safeguards: mass cancel, blocking, self-match prevention, bad input and crashes."""

import pytest

from tests.support.firms import firms_fixtures
from tests.support.ouch5_bytes import (
    accepted,
    aiq_canceled,
    cancel,
    canceled,
    channel,
    disable,
    disable_response,
    enable,
    enable_response,
    enter,
    executed,
    group,
    mass_cancel,
    mass_cancel_response,
    query,
    query_response,
    rejected,
    replace,
    replaced,
    request_rejected,
    tag,
    u32,
)

firms_server, firms = firms_fixtures()


@pytest.fixture
def alfa(firms):
    return firms.ouch("alfa-ouch5")


# Mass Cancel, Disable and Enable


@pytest.mark.parametrize(
    ("filters", "numbers"),
    [
        ({}, [1, 2, 3, 4]),
        ({"symbol": "MSFT"}, [2]),
        ({"tags": tag(27, b"S")}, [3]),
        ({"tags": group(9)}, [4]),
        ({"tags": group(0)}, [1, 2, 3]),
        ({"firm": "ALFB"}, [5]),
        ({"symbol": "MSFT", "tags": group(9)}, []),
    ],
)
def test_a_mass_cancel_is_echoed_and_cancels_what_matches_on_this_account(firms, alfa, filters, numbers):
    same_firm = firms.ouch("grouped")
    same_firm.answers(enter(1))
    alfa.answers(enter(1), enter(2, symbol="MSFT"), enter(3, "S", limit="11"), enter(4, tags=group(9)))
    alfa.answers(enter(5, tags=tag(2, b"ALFB")))
    assert alfa.answers(mass_cancel(6, **filters)) == [*map(canceled, numbers), mass_cancel_response(6, **filters)]
    assert same_firm.answers() == []


@pytest.mark.parametrize("request_of", [mass_cancel, disable, enable])
def test_a_request_for_another_firm_is_rejected(alfa, request_of):
    assert alfa.answers(request_of(1, "BETA")) == [request_rejected(1, 0x0C)]


def test_disable_blocks_new_orders_of_one_firm_until_enable(firms, alfa):
    other_firm = tag(2, b"ALFB")
    alfa.answers(enter(1))
    assert alfa.answers(disable(2), enter(3), enter(4, tags=other_firm), enable(5), enter(6)) == [
        disable_response(2),
        rejected(3, 0x0C),
        accepted(4, tags=other_firm),
        enable_response(5),
        accepted(6),
    ]
    assert len(firms.book("bids")) == 3


def test_resting_orders_may_be_replaced_and_canceled_while_entry_is_disabled(alfa):
    alfa.answers(enter(1), disable(2))
    assert alfa.answers(replace(1, 3), cancel(3)) == [replaced(1, 3), canceled(3)]


@pytest.mark.parametrize(
    ("filters", "reason"),
    [({"symbol": "NONE"}, 0x17), ({"tags": tag(27, b"?")}, 0x09), ({"tags": tag(99, b"?")}, 0x0F)],
)
def test_a_mass_cancel_with_a_filter_that_is_not_understood_cancels_nothing(alfa, filters, reason):
    alfa.answers(enter(1))
    assert alfa.answers(mass_cancel(2, **filters)) == [request_rejected(2, reason)]


# Self-match prevention


@pytest.mark.parametrize(
    ("strategy", "outcome"),
    [
        ("D", [aiq_canceled(1, 100, 100, "10.00", "A", "D"), aiq_canceled(2, 100, 100, "10.00", "R", "D")]),
        ("d", [aiq_canceled(1, 100, 100, "10.00", "A", "d"), aiq_canceled(2, 100, 100, "10.00", "R", "d")]),
        ("Y", [canceled(1, 100, "Q"), canceled(2, 100, "Q")]),
        ("O", [aiq_canceled(1, 300, 100, "10.00", "A", "O")]),
        ("W", [aiq_canceled(2, 100, 100, "10.00", "R", "W")]),
        ("R", [executed(1), executed(2, liquidity="R")]),
        ("N", [executed(1), executed(2, liquidity="R")]),
    ],
)
def test_each_self_match_strategy_is_reported(alfa, strategy, outcome):
    tags = tag(29, strategy.encode())
    alfa.answers(enter(1, "B", 300, tags=tags))
    assert alfa.answers(enter(2, "S", tags=tags)) == [accepted(2, "S", tags=tags), *outcome]


@pytest.mark.parametrize(("other_group", "kinds"), [(b"G1", b"ADD"), (b"G2", b"AEE")])
def test_a_group_tag_narrows_self_match_prevention(alfa, other_group, kinds):
    alfa.answers(enter(1, tags=tag(29, b"D") + tag(30, b"G1")))
    answers = alfa.answers(enter(2, "S", tags=tag(29, b"D") + tag(30, other_group)))
    assert bytes(message[0] for message in answers) == kinds


def test_an_order_may_opt_out_of_its_ports_group(firms):
    grouped = firms.ouch("grouped")
    grouped.answers(enter(1))
    assert grouped.answers(enter(2, "S", tags=tag(29, b"N")))[1:] == [executed(1), executed(2, liquidity="R")]


# What the specification leaves open


@pytest.mark.parametrize("tags", [tag(99, b"?"), tag(1, u32(0) * 2), tag(2, b"A"), b"\x09\x02A"])
def test_an_order_with_an_unknown_misplaced_or_broken_tag_is_rejected(alfa, tags):
    assert alfa.answers(enter(1, tags=tags)) == [rejected(1, 0x0F)]


@pytest.mark.parametrize(
    "message", [b"", b"?", enter(1)[:20], enter(1)[:45], cancel(1) + b"?", cancel(1)[:8], query(b"\x09")]
)
def test_a_malformed_message_ends_the_connection_and_uses_no_number(firms, alfa, message):
    alfa.send(message)
    assert alfa.read_to_end() == []
    assert firms.ouch().answers(enter(1)) == [accepted(1)]


def test_a_replace_whose_channel_cannot_be_read_touches_no_order(firms, alfa):
    alfa.answers(enter(1), enter(1, tags=channel(1)))
    alfa.send(replace(1, 2, tags=channel(1) + b"\x09"))
    assert alfa.read_to_end() == []
    assert len(firms.book("bids")) == 2


def test_cancel_on_disconnect_is_heard_of_in_the_replay(firms):
    flighty = firms.ouch("flighty")
    flighty.answers(enter(1))
    flighty.drop()
    assert firms.book("bids") == []
    again = firms.raw("flighty")
    again.login("FLIGHT")
    again.news()  # up to the first connection's query
    assert again.answers() == [canceled(1, reason="Z")]


def test_numbers_orders_and_blocks_survive_a_crash(firms, alfa):
    one = channel(1)
    alfa.answers(enter(5), enter(8, quantity=300, tags=one), replace(5, 6, 200), disable(7))
    firms.server.kill()
    firms.server.restart()
    assert firms.ouch().answers(enter(7), query(one), enter(8), cancel(6), cancel(8, tags=one)) == [
        query_response(9, one),
        rejected(8, 0x0C),
        canceled(6, 200),
        canceled(8, 300, tags=one),
    ]
