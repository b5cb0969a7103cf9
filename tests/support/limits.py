"""A rig with limits, its refusals, and a cap on memory and time."""

import signal
import tracemalloc
from contextlib import contextmanager

import pytest

from tests.support.rig import VENUES, Rig, port_table

MEBIBYTE = 1 << 20
CAP_S = 30  # of processor time: it stops a runaway, and measures nothing


@contextmanager
def capped(memory_bytes=MEBIBYTE):
    """The rig's journal is in memory, so what is recorded counts too."""

    def give_up(number, frame):
        pytest.fail(f"over {CAP_S} s of processor time")

    handler = signal.signal(signal.SIGPROF, give_up)
    signal.setitimer(signal.ITIMER_PROF, CAP_S)
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < memory_bytes
    finally:
        tracemalloc.stop()
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, handler)


def limited(limits="", settings=""):
    ports = port_table("alfa", "fix", settings=settings), port_table("beta", "ouch5", "BETA", settings)
    return Rig(*ports, venues=f"[limits]\n{limits}\n{VENUES}")


def refusals(rig, cause=""):
    return [notice for notice in rig.notices if notice.code == "limit" and cause in notice.text]
