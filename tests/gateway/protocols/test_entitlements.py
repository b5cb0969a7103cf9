"""Each refusal is followed by the same request from a port that may make it, to show that it was well formed."""

import pytest

from tests.support import options_fix
from tests.support.rig import seen
from tests.support.traders import ORDER_DRIVERS, Trader, rig_of

RESTING = [("ALFA", 100, 10_000)]
ALSO_CHLY = 'other_firms = ["CHLY"]'


def traders(protocol):
    """An owner with order 1 resting, another port of its firm, and another firm's."""
    rig = rig_of(owner=(protocol, "ALFA"), twin=(protocol, "ALFA"), rival=(protocol, "BRVO", ALSO_CHLY))
    owner, *others = (Trader(rig, name) for name in ("owner", "twin", "rival"))
    owner.ask(owner.order(1))
    assert owner.orders() == RESTING
    return owner, *others


@pytest.mark.parametrize("protocol", ORDER_DRIVERS)
def test_only_its_own_port_can_cancel_or_replace_an_order(protocol):
    owner, *others = traders(protocol)
    (order,) = owner.port.live.values()
    has_replace = owner.driver.descriptor.has_replace
    for other in others:
        requests = [other.cancel(2, 1)] + ([other.replace(3, 1)] if has_replace else [])
        if other.driver.is_fix:
            requests += [f"{other.cancel(4, 1)} 37={order.id} 109=ALFA", f"{other.replace(5, 1)} 37={order.id}"]
        if other.driver.modify:
            requests += [other.modify(1)]
        other.ask(*requests)
        assert not other.peer.wire.closed
    assert (owner.orders(), owner.peer.read()) == (RESTING, [])
    if has_replace:
        owner.ask(owner.replace(3, 1))
        assert owner.orders() == [("ALFA", 200, 10_000)]
    owner.ask(owner.cancel(4, 3 if has_replace else 1))
    assert owner.orders() == []


@pytest.mark.parametrize("protocol", ORDER_DRIVERS)
def test_a_port_enters_orders_only_for_its_firms(protocol):
    *_, rival = traders(protocol)
    rival.ask(*(rival.order(number, firm) for number, firm in enumerate(["ALFA", "alfa", "CHL", "CHLY", ""], 1)))
    assert [firm for firm, *_ in rival.orders()] == ["CHLY", "BRVO"]


@pytest.mark.parametrize("protocol", [name for name, driver in ORDER_DRIVERS.items() if driver.replace_carries_firm])
def test_a_replace_cannot_hand_an_order_to_another_firm(protocol):
    owner, *_ = traders(protocol)
    answers = owner.ask(owner.replace(2, 1, "BRVO"))
    assert answers and {firm for firm, *_ in owner.orders()} <= {"ALFA"}


@pytest.mark.parametrize("protocol", [name for name, driver in ORDER_DRIVERS.items() if driver.mass_cancel])
def test_a_mass_cancel_or_a_disable_reaches_only_its_own_port(protocol):
    owner, *others = traders(protocol)
    for other in others:
        other.ask(other.purge(1, "ALFA"), other.disable(2, "ALFA"))
    owner.ask(owner.order(2))
    assert owner.orders() == RESTING * 2
    owner.ask(owner.purge(3, "ALFA"), owner.disable(4, "ALFA"), owner.order(5))
    assert owner.orders() == []


@pytest.mark.parametrize("side", ["agency", "initiating"])
@pytest.mark.parametrize(("firm", "outcome"), [("ALFA", "150=8"), ("CHLY", "150=0")])
def test_each_side_of_a_pair_must_be_of_the_ports_firms(side, firm, outcome):
    *_, rival = traders("options-fix")
    assert seen(rival.ask(options_fix.pair(10, "1.10", **{side: f"109={firm}"})), 150) == [outcome] * 2


@pytest.mark.parametrize("protocol", ["fix", "ouch5"])
def test_naming_another_firm_puts_nothing_on_its_drop_copy(protocol):
    rig = rig_of(rival=(protocol, "BRVO"), theirs=("drop", "ALFA"), own=("drop", "BRVO"))
    rival, theirs, own = Trader(rig, "rival"), rig.fix("theirs"), rig.fix("own")
    rival.ask(rival.order(1, "ALFA"), rival.order(2))
    assert (theirs.read(), seen(own.read(), 150)[-1]) == ([], "150=0")
