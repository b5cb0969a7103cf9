"""Where a dialect's session departs from the standard."""

from typing import Final


class Policy:
    def __init__(self) -> None:
        self.checks_times = True  # SendingTime (52) and OrigSendingTime (122)
        self.checks_encryption = True
        self.rejects_wrong_comp_id = True  # a wrong CompID gets a Reject and a Logout before the connection closes
        self.ignores_stale_gap_fill = False  # even one without PossDupFlag (43)
        self.ends_on_lower_reset = False
        self.test_requests = 1  # that may go unanswered
        self.grace_ns = 0  # with none, a fifth of the heartbeat interval

    def patience_ns(self, interval_ns: int) -> int:
        """The silence before each TestRequest, and after the last."""
        return interval_ns + (self.grace_ns or interval_ns // 5)


STANDARD: Final = Policy()
