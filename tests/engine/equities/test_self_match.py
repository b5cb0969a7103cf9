"""AIQ-1 to AIQ-4."""

import pytest

from engine.reasons import Liquidity, Reason
from engine.terms import Ownership, SelfMatch, TimeInForce
from tests.support.engine import accepted, cancelled, prevented, replaced, rested, trade

OFF, DECREMENT, OLDEST, NEWEST, USE_REMOVER = SelfMatch
FIRM, ORGANIZATION, AFFILIATE, ANY = Ownership


def own(strategy=DECREMENT, **terms):
    return {"firm": "ALFA", "organization": "ALFA", "affiliate": "ALFA", "self_match": strategy} | terms


def outcome(is_prevented):
    """Of order 2 meeting order 1, both for 100 at 10.03."""
    met = [prevented(1, 100, contra=2), prevented(2, 100, contra=1)]
    return [accepted(2, "10.03", None), *(met if is_prevented else trade(100, "10.03", resting=1, incoming=2))]


@pytest.mark.parametrize("resting", [DECREMENT, OLDEST, NEWEST, USE_REMOVER])
@pytest.mark.parametrize(
    ("incoming", "events", "bids", "asks"),
    [
        (
            DECREMENT,
            [rested(2, "10.03"), prevented(1, 300, contra=2), prevented(2, 300, contra=1, leaves=200)],
            [(2, 200, "10.03")],
            [],
        ),
        (OLDEST, [rested(2, "10.03"), prevented(1, 300, contra=2)], [(2, 500, "10.03")], []),
        (NEWEST, [accepted(2, "10.03", None), prevented(2, 500, contra=1)], [], [(1, 300, "10.03")]),
        (
            USE_REMOVER,
            [rested(2, "10.03"), *trade(300, "10.03", resting=1, incoming=2, leaves=(0, 200))],
            [(2, 200, "10.03")],
            [],
        ),
    ],
)
def test_the_incoming_strategy_decides_as_in_the_example_of_aiq_4(bx, resting, incoming, events, bids, asks):
    bx.sell(300, "10.03", **own(resting))
    assert bx.buy(500, "10.03", **own(incoming)) == events
    assert (bx.bids(), bx.asks()) == (bids, asks)


@pytest.mark.parametrize(("resting", "incoming"), [(OFF, OFF), (OFF, DECREMENT), (DECREMENT, OFF)])
def test_a_firm_trades_with_itself_unless_both_orders_opt_in(bx, resting, incoming):
    bx.sell(100, "10.03", **own(resting, group="G1"))
    assert bx.buy(100, "10.03", **own(incoming, group="G1")) == outcome(is_prevented=False)


@pytest.mark.parametrize(
    ("resting", "incoming", "is_prevented"),
    [
        ({"group": "G1"}, {"group": "G1"}, True),
        ({"group": "G1"}, {"group": "G2"}, False),
        ({"group": "G1"}, {}, False),
        ({}, {"group": "G1"}, False),
        ({"group": "G1"}, {"group": "G1", "firm": "BETA"}, False),
    ],
)
def test_the_owner_and_the_group_must_both_match(bx, resting, incoming, is_prevented):
    bx.sell(100, "10.03", **own(**resting))
    assert bx.buy(100, "10.03", **own(**incoming)) == outcome(is_prevented)


@pytest.mark.parametrize("shared", ["firm", "organization", "affiliate", None])
@pytest.mark.parametrize(
    ("resting", "incoming", "compared"),
    [
        (FIRM, FIRM, ["firm"]),
        (ORGANIZATION, ORGANIZATION, ["organization"]),
        (AFFILIATE, AFFILIATE, ["affiliate"]),
        (FIRM, ORGANIZATION, []),
        (ORGANIZATION, FIRM, []),
        (AFFILIATE, ORGANIZATION, []),
        (ANY, FIRM, ["firm"]),
        (ORGANIZATION, ANY, ["organization"]),
        (ANY, AFFILIATE, ["affiliate"]),
        (ANY, ANY, ["firm", "organization", "affiliate"]),
    ],
)
def test_owners_are_compared_at_the_level_that_both_orders_use(bx, resting, incoming, compared, shared):
    others = {name: "BETA" for name in ("firm", "organization", "affiliate") if name != shared}
    bx.sell(100, "10.03", **own(ownership=resting))
    assert bx.buy(100, "10.03", **own(ownership=incoming, **others)) == outcome(shared in compared)


@pytest.mark.parametrize("resting", [OFF, DECREMENT])
@pytest.mark.parametrize("incoming", [OFF, DECREMENT, USE_REMOVER])
@pytest.mark.parametrize("level", [FIRM, AFFILIATE])
def test_one_ports_group_never_trades_whatever_the_firms_levels_and_strategies(bx, resting, incoming, level):
    other = dict.fromkeys(("firm", "organization", "affiliate"), "BETA")
    bx.sell(100, "10.03", port=7, **own(resting, group="G1"))
    assert bx.buy(100, "10.03", port=7, **own(incoming, group="G1", ownership=level, **other)) == outcome(True)


def test_a_decremented_order_keeps_its_place_and_the_shares_count_in_its_chain(bx):
    bx.sell(500, "10.03", **own())
    bx.sell(100, "10.03")
    assert bx.buy(200, "10.03", **own()) == [
        accepted(3, "10.03", None),
        prevented(1, 200, contra=3, leaves=300),
        prevented(3, 200, contra=1),
    ]
    assert bx.asks() == [(1, 300, "10.03"), (2, 100, "10.03")]
    assert bx.replace(1, 500, "10.04") == [replaced(1, 300, "10.04", "10.04")]


def test_cancel_oldest_takes_the_whole_resting_order_and_goes_on(bx):
    bx.sell(500, "10.02", **own())
    bx.sell(100, "10.03")
    assert bx.buy(100, "10.03", **own(OLDEST)) == [
        accepted(3, "10.03", None),
        prevented(1, 500, contra=3),
        *trade(100, "10.03", resting=2, incoming=3),
    ]


def test_cancel_newest_lets_earlier_fills_stand_and_goes_no_further(bx):
    bx.sell(100, "10.03")
    bx.sell(100, "10.03", **own())
    bx.sell(100, "10.03")
    assert bx.buy(500, "10.03", **own(NEWEST)) == [
        accepted(4, "10.03", None),
        *trade(100, "10.03", resting=1, incoming=4, leaves=(0, 400)),
        prevented(4, 400, contra=2),
    ]
    assert bx.asks() == [(2, 100, "10.03"), (3, 100, "10.03")]


def test_an_own_order_that_is_not_reached_is_left_alone(bx):
    bx.sell(100, "10.03")
    bx.sell(100, "10.03", **own())
    assert bx.buy(100, "10.03", **own(OLDEST)) == [
        accepted(3, "10.03", None),
        *trade(100, "10.03", resting=1, incoming=3),
    ]


def test_what_a_decrement_leaves_of_an_ioc_is_cancelled(bx):
    bx.sell(100, "10.03", **own())
    assert bx.buy(300, "10.03", **own(time_in_force=TimeInForce.IOC)) == [
        accepted(2, "10.03", None),
        prevented(1, 100, contra=2),
        prevented(2, 100, contra=1, leaves=200),
        cancelled(2, 200, Reason.IOC, "TIF-1"),
    ]


def test_a_replaced_order_is_the_newest(bx):
    bx.buy(100, "10.02", **own(NEWEST))
    bx.sell(100, "10.03", **own(OLDEST))
    assert bx.replace(1, 100, "10.03") == [replaced(1, 100, "10.03", None), prevented(1, 100, contra=2)]


@pytest.mark.parametrize(("strategy", "liquidity"), [(OLDEST, Liquidity.ADDED), (NEWEST, Liquidity.REMOVED)])
def test_a_prevention_names_its_rule_and_the_trade_that_it_stopped(bx, strategy, liquidity):
    bx.sell(300, "10.03", **own())
    bx.buy(500, "10.05", **own(strategy))
    assert [(event.rule, event.reason, event.unmatched, event.price, event.liquidity) for event in bx.events[1:]] == [
        ("AIQ-4", Reason.SELF_MATCH, 300, 100_300, liquidity)
    ]
