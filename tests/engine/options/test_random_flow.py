"""The auditor holds every promise after every command. These tests run it, and show that the flow tries each."""

from collections import Counter
from functools import cache

import pytest

from tests.engine.options.flow import Flow

pytestmark = pytest.mark.once

SEEDS = range(24)
COMMANDS = 800

REACHED = [
    "an auction ended on time", "an auction ended early", "auto-matched", "matched to a No Worse Than price",
    "a resting order traded in an auction", "an ISO took through the away quote", "all or none traded",
    "a minimum traded", "an order carried over",
    "ADDED", "REMOVED", "PRISM_ORDER", "INITIATING", "RESPONSE", "BROKEN_AUCTION", "CUSTOMER_CROSS",
    *[("a fill in capacity", capacity) for capacity in "CPBFMOJ"],
    *[("FILLED", f"ALLOC-{number}") for number in (2, 3, 4, 6, 7)],
    *[("FILLED", f"PRISM-{number}") for number in (14, 15, 16, 17, 18)],
    *[("ACCEPTED", rule) for rule in ("ORD-5", "ATR-4", "RFP-5")],
    *[("REJECTED", rule) for rule in ("PRISM-2", "PRISM-3", "PRISM-10", "PRISM-19", "RFP-4", "RFP-5", "OPP-1")],
    *[("REFUSED", rule) for rule in ("PRISM-6", "PRISM-7", "RFP-9")],
    *[("CANCELLED", rule) for rule in ("REQUEST", "ORD-2", "ORD-3", "ORD-5", "ATR-6", "ATR-7", "PRISM-10", "RFP-8")],
    ("REPLACED", "ORD-7"), ("REPLACED", "PRISM-6"), ("REPRICED", "ORD-6"), ("REPRICED", "ATR-5"),
    ("NOTED", "PRISM-12"), ("HELD", "SER-4"), ("BOOKED", "RFP-8"),
]  # fmt: skip


@cache
def audited_day(seed):
    return Flow(seed).run(COMMANDS)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_day_keeps_every_promise_and_runs_auctions(seed):
    assert audited_day(seed)["PRISM_ORDER"] > 0


def test_the_random_days_reach_everything_that_is_audited():
    seen = sum(map(audited_day, SEEDS), Counter())
    assert [what for what in REACHED if seen[what] < 2] == []


def test_the_same_seed_gives_the_same_day():
    assert Flow(0).run(COMMANDS) == audited_day(0)
