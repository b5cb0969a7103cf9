"""Seeded days of every order type, attribute and market move, audited after each command."""

from collections import Counter

import pytest

from engine.events import Kind
from engine.orders import Allocation
from engine.prices import DOLLAR
from engine.terms import OrderType, Peg
from tests.engine.equities.auditor import Auditor
from tests.support.flow import VERBS, Flow

pytestmark = pytest.mark.once

SEEDS = range(12)  # each pairing of the flow's price ranges and PSX's allocations
COMMANDS = 600
ATTRIBUTES = [
    "attributable", "iso", "minimum", "all_or_none", "display_size", "display_range", "discretion_price",
    "discretion_peg", "trade_now", "route", "self_match",
]  # fmt: skip
RULES = {
    Kind.FILLED: "BK-1 PR-3 PR-4 PR-6 RET-2 DSC-1 TN-1 RT-2",
    Kind.REPRICED: "PTC-6 PTD-4 ND-4 PO-10 RPI-4 MMP-5 PEG-5 PEG-6 LULD-6 SHO-3 SHO-4 RT-1",
    Kind.CANCELLED: "REQUEST TIF-1 TIF-2 TIF-3 PTC-3 PTD-3 ND-2 ND-3 PO-6 PEG-3 PEG-7 PEG-9 LULD-6 HLT-1 SHO-4",
    Kind.REFRESHED: "RSV-1 RSV-5",
    Kind.PREVENTED: "AIQ-2 AIQ-4",
}


def play(seed):
    flow = Flow(seed)
    return [(event.kind, event.order.id, event.price, event.leaves) for step in flow.run(200) for event in step.events]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_rules_hold_after_every_command(seed):
    flow = Flow(seed)
    auditor = Auditor(flow)
    for step in flow.run(COMMANDS):
        auditor.check(step)


def test_the_flow_reaches_fills_of_every_kind_of_order_and_the_rules_that_move_and_cancel_them():
    seen = Counter()
    for seed in SEEDS:
        for step in Flow(seed).run(COMMANDS):
            seen["verb", step.verb] += 1
            seen.update((event.kind, event.rule) for event in step.events)
            for fill in (event for event in step.events if event.kind is Kind.FILLED):
                terms = fill.order.terms
                seen.update([("type", terms.type), ("peg", terms.peg), ("allocation", fill.order.listing.allocation)])
                seen.update(("attribute", name) for name in ATTRIBUTES if getattr(terms, name))
                seen["below a dollar", fill.price < DOLLAR] += 1
    wanted = {"verb": VERBS, "type": OrderType, "peg": Peg, "allocation": Allocation, "attribute": ATTRIBUTES}
    wanted |= {"below a dollar": [False, True]} | {kind: rules.split() for kind, rules in RULES.items()}
    assert [(name, each) for name, all_of in wanted.items() for each in all_of if not seen[name, each]] == []


def test_one_seed_always_gives_the_same_events():
    assert play(1) == play(1) != play(2)
