"""The timers' heap, against a sorted list."""

import random

from engine.timers import NEVER, Timers


def test_timers_fire_by_time_then_rank_then_age_whichever_are_cancelled():
    chance, timers, expected, fired = random.Random(1), Timers(), [], []
    for key in range(1, 2001):
        timer = (chance.randrange(50), chance.randrange(-2, 3), key)
        timers.at(*timer[:2], lambda timer=timer: fired.append(timer), key)
        expected.append(timer)
        if chance.random() < 0.4:
            timers.cancel(expected.pop(chance.randrange(len(expected)))[2])
        assert (timers.next_ns, len(timers)) == (min(expected, default=[NEVER])[0], len(expected))
    while len(timers):
        timers.pop()()
    assert (fired, timers.next_ns) == (sorted(expected), NEVER)
