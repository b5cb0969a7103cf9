"""The exchange: it keeps a day open, and runs one turn for each read, timer or control call."""

import time
import traceback
from collections.abc import Callable
from datetime import date, timedelta
from typing import Any, Final, TypeVar

from engine.hours import SECOND_NS
from engine.timers import NEVER
from gateway.config import Config
from gateway.day.clock import DAY_NS, eastern_date, next_weekday
from gateway.day.connections import Connections
from gateway.day.ended_feeds import EndedDay, EndedFeeds
from gateway.day.notice_log import NoticeLog
from gateway.day.opening import ENDING, NextDay, create_day, open_day, resume_day
from gateway.day.steering import remove_faults
from gateway.day.trading_day import TradingDay
from gateway.day.turns import Turns
from gateway.errors import FatalError, UserError, cannot_write
from gateway.journal import records
from gateway.journal.snapshots import load_image
from gateway.journal.storage import Storage, days
from gateway.sessions.faults import Faults
from gateway.sessions.link import Link
from gateway.sessions.mold import FeedSession
from gateway.sessions.transport import Transport
from gateway.sessions.turn import Notice

MAX_FAILURES: Final = 5  # turns that break off with no client to blame, each within FAILURE_MEMORY_NS of the last
FAILURE_MEMORY_NS: Final = 60 * SECOND_NS

_NEXT_DAY: Final = "next day"  # among the journal's states

Result = TypeVar("Result")


def _probe() -> None:
    pass


COMPILED: Final = not hasattr(_probe, "__code__")


def _discard(notice: Notice) -> None:
    pass


def _drop_datagram(port: str, packet: bytes) -> None:
    pass


class Exchange:
    """Has no sockets and no timers of its own: a shell feeds it bytes, and calls `tick` several times a second."""

    def __init__(
        self,
        config: Config,
        storage: Storage,
        fresh: bool = False,
        real_time_ns: Callable[[], int] = time.time_ns,
        log: Callable[[Notice], None] = _discard,
        on_datagram: Callable[[str, bytes], None] = _drop_datagram,
    ) -> None:
        self.config = config
        self.storage = storage
        self.faults: dict[str, Faults] = {}  # by port
        self._real_time_ns = real_time_ns
        self._log = NoticeLog(log)
        self._connections = Connections(config.limits, self._log)
        self.links = self._connections.links
        self.turns = Turns(config.limits, self.links, real_time_ns, self._log, on_datagram)
        self._ended_feeds = EndedFeeds()
        self._failures = 0
        self._failed_ns = 0
        if fresh or not days(storage):
            create_day(storage, config, NextDay(self._today().isoformat()), self.turns.current.real_ns, None)
        self._open()
        self._roll_over()

    @property
    def journal_bytes(self) -> int:
        return self.turns.journal_bytes

    def close(self) -> None:
        self._ended_feeds.close()
        self.day.file.close()

    # What the shell calls

    def connect(self, transport: Transport, listener: str, peer: str) -> Link:
        link = Link(transport, listener, peer, self._real_time_ns())
        self._connections.add(link)
        return link

    def receive(self, link: Link, data: bytes) -> None:
        try:
            self._receive(link, data)
        except Exception as error:
            self._recover(error, link)

    def _receive(self, link: Link, data: bytes) -> None:
        turns, turn = self.turns, self.turns.current
        if link.unread:
            data = link.unread + data
        used = 0
        while not link.closing_ns and not link.closed:
            turns.begin(self.day)
            used = self._connections.deliver(link, data, used)
            turns.commit(self.day)
            if not turn.cut_short:
                break
            turn.cut_short = False
        link.unread = b"" if link.closing_ns else data[used:]

    def disconnect(self, link: Link) -> None:
        self._connections.remove(link)
        session = self._connections.session_of(link)
        if session is not None and self.turns.fatal is None:
            self._take_turn(lambda: session.connection_lost(link))

    def pump(self, link: Link) -> None:
        """The connection can take more, or what it sent needs another turn."""
        link.awaits_pump = False
        if link.is_unfinished:
            self.receive(link, b"")
        session = self._connections.session_of(link)
        if session is not None and not link.closed:
            self._take_turn(session.pump)

    def rerequest(self, port: str, request: bytes) -> bytes:
        session = self.ports[port].session
        if not isinstance(session, FeedSession):
            return b""
        try:
            return session.rerequest(request) or self._ended_feeds.rerequest(port, request)
        except UserError as damage:
            self._log.add(Notice("error", port, "journal_damaged", str(damage)), self.turns.current.real_ns)
            return b""

    def wake(self) -> None:
        self.turns.wake_ns = NEVER
        self._take_turn(self._roll_over)

    def tick(self) -> None:
        self._take_turn(self._tick)

    def _tick(self) -> None:
        self._roll_over()
        self._log.tick(self.turns.current.real_ns)
        self._connections.tick(self.turns.current)
        self._ended_feeds.tick(self.turns.current)
        for port in self.day.ticking:
            port.tick()

    def _take_turn(self, action: Callable[[], None]) -> None:
        try:
            self.turns.begin(self.day)
            action()
            self.turns.commit(self.day)
        except Exception as error:
            self._recover(error, may_recur=True)

    def run(self, action: Callable[[], Result]) -> Result:
        """One turn for a control call, which raises UserError only before it has changed anything."""
        try:
            self.turns.begin(self.day)
            try:
                result = action()
            except UserError:
                self.turns.commit(self.day)
                raise
            self.day.dispatch()
            self.turns.commit(self.day)
        except UserError as refusal:
            if isinstance(refusal, FatalError):
                self._recover(refusal)
            raise
        except Exception as error:
            self._recover(error)  # the caller gets the error, so it does not count as one that may recur
            raise
        return result

    def proceed(self) -> bool:
        """Within a turn, whose start has carried out some waiting cancels. True once nothing is left over."""
        self._roll_over()
        return not self.is_busy

    @property
    def is_busy(self) -> bool:
        """Whether a command has left work for later turns."""
        return len(self.day.ledger.cancels.waiting) > 0 or self._ending is not None

    # Which day is open

    def _today(self) -> date:
        return eastern_date(self.turns.current.real_ns)

    def _open(self) -> None:
        """Takes up the newest journal, where it left off."""
        turn = self.turns.current
        self.journal_name = list(days(self.storage).values())[-1]
        file = self.storage.open(self.journal_name)
        image, complaint = load_image(self.storage, self.journal_name, file)
        if complaint:
            turn.notices.append(Notice("warning", "", "snapshot_ignored", complaint))
        self.snapshot_bytes = image.snapshot_end  # how much of the journal a snapshot covers, or is about to
        try:
            self.day: TradingDay = open_day(self.config, turn, file, image)
            self.engine, self.ports = self.day.engine, self.day.client_ports
            ended = self._resumed(image.states.get(_NEXT_DAY))
            self._ending: NextDay | None = self._resumed(image.states.get(ENDING))  # once the cancels are done
            if ended is None:
                self._connections.serve(self.day)
                resume_day(self.day, self.faults, self.turns.cancels_a_turn)
        except records.NONSENSE as error:
            what = f"the records up to here add up to no possible day ({error!r})"
            raise records.damaged(file, image.last_offset, what) from error
        if ended is not None:
            self.turns.discard()
            self._open_next(ended)
            return
        try:
            records.upgrade_header(file)
        except OSError as error:
            raise cannot_write(file.name, error) from None
        if image.end < file.size():
            text = f"{file.name}: dropped {file.size() - image.end} bytes of a torn last record, never acknowledged"
            turn.notices.append(Notice("warning", "", "torn_record", text))
            file.truncate(image.end)
        self.turns.journal_bytes, self.turns.wake_ns = image.end, NEVER
        self.turns.begin(self.day)
        self.turns.commit(self.day)

    def _resumed(self, stored: dict[str, Any] | None) -> NextDay | None:
        """A change of day that was cut short. More days may have passed since."""
        plan = None if stored is None else NextDay(**stored)
        if plan is None or plan.lead_ns is not None:
            return plan
        return plan._replace(date=max(plan.date, self._today().isoformat()))

    def _roll_over(self) -> None:
        """At midnight a wall clock starts a new day, and so does an open one with `roll_daily`."""
        clock = self.day.clock
        if self._ending is not None:
            if not len(self.day.ledger.cancels.waiting):
                self._change_day("End of day", self._ending)
        elif clock.mode == "wall" and clock.now_ns >= DAY_NS:
            # By the calendar: the days that have passed are not all 24 hours long.
            today = self._today() + timedelta(days=round(clock.lead_ns / DAY_NS))
            self._start_next(max(today, clock.trade_date + timedelta(days=1)), None)
        elif clock.mode == "open" and self.config.clock.roll_daily:
            if self.day.ledger.day > clock.trade_date.toordinal():
                self._start_next(date.fromordinal(self.day.ledger.day), clock.lead_ns)

    def next_day(self) -> None:
        if self._ending is not None:
            raise UserError("the day is already ending: its orders are being cancelled", 409)
        self._start_next(max(self._today(), next_weekday(self.day.clock.trade_date)), None)

    def _start_next(self, trade_date: date, lead_ns: int | None) -> None:
        self.engine.end_day()
        self.day.dispatch()
        self._ending = NextDay(trade_date.isoformat(), True, None, lead_ns)
        if len(self.day.ledger.cancels.waiting):
            self.day.recorder.state(ENDING, self._ending._asdict())
        self._roll_over()

    def reset(self, start_ns: int | None = None) -> None:
        for name in list(self.faults):
            remove_faults(self.faults, self.ports[name])
        self._change_day("The exchange was reset", NextDay(self._today().isoformat(), False, start_ns))

    def _change_day(self, text: str, plan: NextDay) -> None:
        self.day.ledger.cancels.room = NEVER  # for cancels on disconnect, since this day has no later turn
        for port in self.ports.values():
            port.end_if_started()
        self.day.log_out_all(text, True)
        self.day.recorder.state(_NEXT_DAY, plan._asdict())
        self.turns.commit(self.day)
        for port in self.ports.values():
            port.session.drain()
        self._end_mold_sessions()
        self._open_next(plan)

    def _open_next(self, plan: NextDay) -> None:
        create_day(self.storage, self.config, plan, self.turns.current.real_ns, self.day)
        self.day.file.close()
        self._open()

    def _end_mold_sessions(self) -> None:
        sessions = [port.session for port in self.ports.values()]
        feeds = [session for session in sessions if isinstance(session, FeedSession) and session.uses_udp]
        if feeds:
            turn = self.turns.current
            self._ended_feeds.add(EndedDay(self.storage.open(self.journal_name), feeds, turn.real_ns))
            self._ended_feeds.tick(turn)
            self.turns.send_datagrams()

    def _recover(self, error: Exception, culprit: Link | None = None, may_recur: bool = False) -> None:
        """After a turn that broke off, memory may be half changed, so the day is rebuilt from the journal."""
        blamed = None if culprit is None else self.day.ports.get(culprit.port)
        name = "" if blamed is None else blamed.settings.name
        for link in self.links:
            link.abort()  # clients recover by resend
        if isinstance(error, FatalError):
            self.turns.fatal = error
            raise error
        text = "".join(traceback.format_exception(error)) + "The exchange is rebuilt from its journal."
        if name:
            self.faults.setdefault(name, Faults()).refuse_logins = True
            text += f" Until `testfloor fault {name} --clear`, that port's logins are refused."
        self._log.add(Notice("error", name, "turn_failed", text), self.turns.current.real_ns)
        if may_recur:
            real_ns = self._real_time_ns()
            self._failures = 1 + (self._failures if real_ns - self._failed_ns < FAILURE_MEMORY_NS else 0)
            self._failed_ns = real_ns
        try:
            if self._failures > MAX_FAILURES:
                raise error
            self.day.file.close()
            self.turns.discard()
            self._open()
        except Exception as again:
            fatal = self.turns.fatal = FatalError(f"the exchange cannot go on after a failed turn: {again}")
            raise fatal from again
