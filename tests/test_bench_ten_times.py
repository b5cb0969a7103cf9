"""The ten-times benchmark leaves nothing out, and tells a fault from honest growth."""

import pytest

from bench import ten_times
from bench.tenfold import control
from bench.tenfold.clients import RefusedError
from bench.tenfold.trial import Sample
from bench.tenfold.world import Size

pytestmark = pytest.mark.once

TINY = Size(orders=1, symbols=2, sessions=1, days=1)
MS = 1_000_000


def test_every_request_route_and_command_is_tried_and_none_is_refused():
    trials = ten_times.all_trials()
    assert ten_times.untried(trials) == []
    assert len(ten_times.measure(TINY, trials, 1)) == len(trials)


@pytest.mark.parametrize("subject", ["ouch42 Trade Now", "flite Logon", "GET /clock", "testfloor report audit"])
def test_what_has_no_trial_is_named(subject):
    assert ten_times.untried([trial for trial in ten_times.all_trials() if trial.subject != subject]) == [subject]


def test_a_refusal_is_not_measured(monkeypatch):
    monkeypatch.delitem(control.BODIES, "POST /orders")
    with pytest.raises(RefusedError, match="POST /orders: 400"):
        ten_times.measure(TINY, [trial for trial in control.trials() if trial.subject == "POST /orders"], 1)


@pytest.mark.parametrize(
    ("larger", "found"),
    [
        (Sample(100 * MS, 1000, 100 * MS), []),
        (Sample(100 * MS, 100, MS), ["orders: 10.0x the time (100.0 ms) for 1.0x the answer"]),
        (Sample(10 * MS, 100, 251 * MS), ["orders: holds the trading thread for 251 ms"]),
    ],
)
def test_findings(larger, found):
    assert ten_times.faults(Sample(10 * MS, 100, MS), {"orders": larger}) == found
