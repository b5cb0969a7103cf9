"""Where a dialect's session departs from the standard."""

from typing import Final

from engine.hours import SECOND_NS


class Policy:
    def __init__(self) -> None:
        self.checks_times = True  # SendingTime (52) and OrigSendingTime (122)
        self.checks_encryption = True
        self.answers_strangers = True  # a wrong CompID gets a Reject and a Logout before the connection closes
        self.ignores_stale_gap_fill = False  # even one without PossDupFlag (43)
        self.ends_on_lower_reset = False
        self.test_requests = 1  # that may go unanswered
        self.grace_ns = 0  # with none, a fifth of the heartbeat interval

    def patience_ns(self, interval_ns: int) -> int:
        """The silence before each TestRequest, and after the last."""
        return interval_ns + (self.grace_ns or interval_ns // 5)


def _flite() -> Policy:
    policy = Policy()
    policy.checks_times = policy.checks_encryption = policy.answers_strangers = False
    policy.ignores_stale_gap_fill = policy.ends_on_lower_reset = True
    policy.test_requests, policy.grace_ns = 3, SECOND_NS
    return policy


STANDARD: Final = Policy()
FLITE: Final = _flite()
