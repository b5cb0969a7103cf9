"""The beginning and the end of each turn. All that a turn did goes into the journal, and only then to the sockets."""

from collections.abc import Callable

from engine.hours import SECOND_NS
from engine.timers import NEVER
from gateway.config.limits import LimitsConfig
from gateway.day.notice_log import NoticeLog
from gateway.day.trading_day import TradingDay
from gateway.errors import FatalError, cannot_write
from gateway.journal import records
from gateway.sessions.faults import FaultyTransport
from gateway.sessions.limits import Limits
from gateway.sessions.link import Link
from gateway.sessions.turn import Notice, Turn

CANCELS_A_TURN = 1000  # by the clock, a halt or a mass cancel; the rest wait


def _ignore_delay(delay_s: float) -> None:
    pass


class Turns:
    def __init__(
        self,
        limits: LimitsConfig,
        links: dict[Link, None],
        real_time_ns: Callable[[], int],
        log: NoticeLog,
        on_datagram: Callable[[str, bytes], None],
    ) -> None:
        self.on_datagram = on_datagram
        self.wake_in: Callable[[float], None] = _ignore_delay  # asks the shell to call `Exchange.wake` so much later
        self.wake_ns = NEVER  # the timer for which it has asked
        self.journal_bytes = 0
        self.cancels_a_turn = CANCELS_A_TURN
        self.fatal: FatalError | None = None  # once set, no turn begins
        self._limits = Limits(limits.failed_logins, limits.gap_bytes, limits.backlog_bytes, limits.resend_requests)
        self._links = links
        self._real_time_ns = real_time_ns
        self._log = log
        self.discard()

    def discard(self) -> None:
        """Forgets all that has been gathered since the last commit."""
        self.current = Turn()
        self.current.real_ns, self.current.limits = self._real_time_ns(), self._limits

    def begin(self, day: TradingDay) -> None:
        if self.fatal is not None:
            raise self.fatal
        real_ns = self.current.real_ns = self._real_time_ns()
        now_ns = day.clock.read(real_ns)
        day.ledger.cancels.room = self.cancels_a_turn
        if day.ledger.timers.next_ns <= now_ns or len(day.ledger.cancels.waiting):
            day.advance(now_ns)
            self.commit(day)
        else:
            day.ledger.now_ns = now_ns

    def commit(self, day: TradingDay) -> None:
        turn, offset = self.current, self.journal_bytes
        for session in turn.sessions:
            day.ports[session.number].record(day.recorder)
        day.record()
        for notice in turn.notices:
            _record_notice(day, notice)
        record = day.recorder.seal(turn.real_ns, day.ledger)
        if record:
            try:
                day.file.append(record)
            except OSError as error:
                raise cannot_write(day.file.name, error) from None
            self.journal_bytes += len(record)
        for session in turn.sessions:
            session.release(offset)
        turn.sessions.clear()
        if turn.datagrams:
            self.send_datagrams()
        while turn.refused:
            turn.refused.pop().finish()
        if turn.notices:
            for notice in turn.notices:
                self._log.add(notice, turn.real_ns)
            turn.notices.clear()
        if day.ledger.timers.next_ns < self.wake_ns or turn.faulty:
            self._ask_to_wake(day)
        if len(day.ledger.cancels.waiting):
            self.wake_in(0)

    def send_datagrams(self) -> None:
        datagrams, self.current.datagrams = self.current.datagrams, []
        for port, packet in datagrams:
            self.on_datagram(port, packet)

    def _ask_to_wake(self, day: TradingDay) -> None:
        """Ticks are too coarse for the end of an auction, or of a delay."""
        turn, clock, timer_ns = self.current, day.clock, day.ledger.timers.next_ns
        due_ns = NEVER if clock.mode == "manual" else timer_ns + clock.midnight_ns - clock.lead_ns
        if turn.faulty:
            turn.faulty = [link.transport for link in self._links if isinstance(link.transport, FaultyTransport)]
            for faulty in turn.faulty:
                faulty.flush(turn.real_ns)
                if faulty.waiting:  # wakes at least twice a second, so that a long delay ends even with no ticks
                    due_ns = min(due_ns, faulty.waiting[0][0], turn.real_ns + SECOND_NS // 2)
        if due_ns - turn.real_ns < SECOND_NS:
            self.wake_ns = timer_ns
            self.wake_in(max(0, due_ns - self._real_time_ns()) / SECOND_NS)


def _record_notice(day: TradingDay, notice: Notice) -> None:
    port = day.client_ports.get(notice.port)
    if port is not None:
        text = f"{notice.level}\n{notice.code}\n{notice.text}\n".encode(errors="replace")
        day.recorder.entry(records.NOTICE, port.number, text + notice.client_id)
