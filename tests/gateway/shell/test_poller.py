from types import SimpleNamespace

import pytest

from gateway.shell import poller as module


class Loop:
    """Each pass takes 10 µs, and whatever time the core is given away for."""

    def __init__(self, monkeypatch):
        self.now_s, self.given_away_s, self.waiting = 100.0, 0.0, []
        monkeypatch.setattr(module, "monotonic", lambda: self.now_s)
        monkeypatch.setattr(module, "sched_yield", lambda: self.wait(self.given_away_s))
        monkeypatch.setattr(module, "get_running_loop", lambda: SimpleNamespace(call_soon=self.waiting.append))

    def wait(self, seconds):
        self.now_s += seconds

    def turn(self, poller, after_s):
        """Returns for how many microseconds the loop stays awake afterwards."""
        self.wait(after_s)
        poller.before_turn()
        poller.after_turn()
        passes = 0
        while self.waiting:
            self.wait(10e-6)
            self.waiting.pop()()
            passes += 1
        return passes * 10

    def burst(self, poller):
        self.turn(poller, 0.002)
        return self.turn(poller, 100e-6)


@pytest.fixture
def loop(monkeypatch):
    return Loop(monkeypatch)


def test_it_polls_for_one_window_after_turns_that_come_close_together(loop):
    assert loop.burst(module.Poller(495e-6)) == 500


def test_it_sleeps_between_turns_that_come_far_apart(loop):
    poller = module.Poller(495e-6)
    assert [loop.turn(poller, 0.001) for _ in range(3)] == [0, 0, 0]


def test_a_window_of_zero_turns_it_off(loop):
    poller = module.Poller(0)
    assert [loop.turn(poller, 0) for _ in range(3)] == [0, 0, 0]


def test_it_stands_down_for_a_while_when_its_core_is_wanted_twice_running(loop):
    poller = module.Poller(495e-6)
    loop.given_away_s = 0.003
    assert [loop.burst(poller) for _ in range(3)] == [20, 20, 0]  # the first pass after a turn does not yield
    loop.given_away_s = 0
    loop.wait(module.STAND_DOWN_S)
    assert loop.burst(poller) == 500


def test_it_keeps_its_core_while_every_pass_has_a_turn(loop):
    poller = module.Poller(495e-6)
    loop.given_away_s, start_s = 0.003, loop.now_s
    poller.after_turn()
    for _ in range(5):
        poller.before_turn()
        poller.after_turn()
        loop.waiting.pop()()
    assert loop.now_s == start_s
