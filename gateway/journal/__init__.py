"""The day's record: what backs resend, replay, restart and every report."""
