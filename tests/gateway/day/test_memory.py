"""Compiled, orders are hidden from the collector, so a cycle that nothing breaks would be lost for good."""

import gc
import os
import subprocess
import sys

import pytest

from tests.support.rig import Rig, port_table

ORDERS = 300
KINDS = ["", "111=100", "9140=N", "18=R 9140=N", "59=6 126=20260615-19:00:00"]


def test_a_reset_frees_the_days_orders():
    rig = Rig(port_table("alfa", "fix"))

    def blocks_after_a_day():
        peer = rig.fix("alfa")
        for number in range(ORDERS):
            extra = KINDS[number % len(KINDS)]
            assert peer.order(f"A{number}", 1, 300, "10.00", extra)[0][39] == "0"
        peer.wire.drop()
        rig.exchange.run(rig.exchange.reset)
        del peer
        gc.collect()
        gc.collect()
        return sys.getallocatedblocks()

    counts = [blocks_after_a_day() for _ in range(5)]
    assert counts[-1] - counts[-3] < ORDERS


def test_orders_and_messages_can_be_freed_from_deep_inside_other_objects():
    """mypyc's own code for this corrupts memory: see `setup.py`. The debugging allocator makes that a crash."""
    program = """
import tests.support.plain_names
from engine.orders import Level
from specs.wire.fix.message import FixMessage
for make in (lambda: Level(1), lambda: FixMessage(b"")):
    nest = None
    for _ in range(1000):
        nest = [make(), nest, make()]
    del nest
"""
    environment = os.environ | {"PYTHONMALLOC": "debug", "PYTHONPATH": os.pathsep.join(sys.path)}
    assert subprocess.run([sys.executable, "-P", "-c", program], env=environment, capture_output=True).returncode == 0


@pytest.mark.parametrize("ending", ["cancel", "replace", "fill"])
def test_a_timed_order_leaves_no_timer_behind(ending):
    rig = Rig(port_table("alfa", "fix"))
    peer, timers = rig.fix("alfa"), rig.exchange.day.ledger.timers
    before = len(timers)
    for number in range(ORDERS):
        peer.order(f"A{number}", 1, 100, "10.00", KINDS[-1])
    assert len(timers) == before + ORDERS
    for number in range(ORDERS):
        if ending == "cancel":
            peer.cancel(f"C{number}", f"A{number}")
        elif ending == "replace":
            peer.ask(f"35=G 11=R{number} 41=A{number} 21=1 55=AAPL 54=1 38=100 40=2 44=10.01 {KINDS[-1]}")
        else:
            peer.order(f"S{number}", 2, 100, "10.00")
    live = len(rig.exchange.ports["alfa"].live)
    assert live == (ORDERS if ending == "replace" else 0)
    assert len(timers) <= 2 * (before + live)
