"""The turn: socket read, session, port, engine, ports, sessions, journal, and only then socket writes."""

import traceback
from collections.abc import Callable
from typing import Final, TypeVar

from engine.hours import SECOND_NS
from engine.timers import NEVER
from gateway.config import Config
from gateway.day.house import HousePort
from gateway.day.notice_log import NoticeLog
from gateway.day.opening import open_day
from gateway.day.trading_day import Port, TradingDay
from gateway.errors import FatalError, UserError, cannot_write
from gateway.journal import records
from gateway.journal.snapshots import load_image
from gateway.journal.storage import Storage, days
from gateway.protocols.shared.order_entry import OrderPort
from gateway.sessions.faults import Faults, FaultyTransport
from gateway.sessions.limits import Limits
from gateway.sessions.link import Link
from gateway.sessions.mold import FeedSession
from gateway.sessions.session import Acceptor, Notice, Session, Turn
from gateway.sessions.transport import Transport

CLOSE_WAIT_NS: Final = 10 * SECOND_NS
MAX_FAILURES: Final = 5  # turns that break off with no client to blame, each within FAILURE_MEMORY_NS of the last
FAILURE_MEMORY_NS: Final = 60 * SECOND_NS

Result = TypeVar("Result")


def _ignore_delay(delay_s: float) -> None:
    pass


class TurnTaker:
    """Has no sockets and no timers of its own: a shell feeds it bytes, and calls `tick` several times a second."""

    def __init__(
        self,
        config: Config,
        storage: Storage,
        real_time_ns: Callable[[], int],
        log: Callable[[Notice], None],
        on_datagram: Callable[[str, bytes], None],
    ) -> None:
        self.config = config
        self.storage = storage
        self.links: dict[Link, None] = {}  # in order of connecting, so that a day can be played again
        self.faults: dict[str, Faults] = {}  # by port
        self.on_datagram = on_datagram
        self.wake_in: Callable[[float], None] = _ignore_delay  # asks the shell to call `wake` in so many seconds
        self._real_time_ns = real_time_ns
        self._log = NoticeLog(log)
        self._wake_ns = NEVER
        self._failures = 0
        self._failed_ns = 0
        self._fatal: FatalError | None = None
        self._turn = self._new_turn()

    def _new_turn(self) -> Turn:
        turn, limits = Turn(), self.config.limits
        turn.real_ns = self._real_time_ns()
        turn.limits = Limits(limits.failed_logins, limits.gap_bytes, limits.backlog_bytes, limits.resend_requests)
        return turn

    def _roll_over(self) -> None:
        """Starts a new day, if one is due."""
        raise NotImplementedError

    def _open(self) -> None:
        """Takes up the newest journal, where it left off."""
        self.journal_name = list(days(self.storage).values())[-1]
        file = self.storage.open(self.journal_name)
        image, complaint = load_image(self.storage, self.journal_name, file)
        if complaint:
            self._turn.notices.append(Notice("warning", "", "snapshot_ignored", complaint))
        self.snapshot_bytes = image.snapshot_end  # how much of the journal a snapshot covers, or is about to
        try:
            self.day: TradingDay = open_day(self.config, self._turn, file, image)
            self._resume()
        except records.NONSENSE as error:
            what = f"the records up to here add up to no possible day ({error!r})"
            raise records.damaged(file, image.last_offset, what) from error
        if image.end < file.size():
            text = f"{file.name}: dropped {file.size() - image.end} bytes of a torn last record, never acknowledged"
            self._turn.notices.append(Notice("warning", "", "torn_record", text))
            file.truncate(image.end)
        self.journal_bytes = image.end
        self._begin()
        self._commit()

    def _resume(self) -> None:
        """Writes nothing."""
        self._wake_ns = NEVER
        self.engine = self.day.engine
        self.ports: dict[str, Port] = {
            port.settings.name: port for port in self.day.ports.values() if not isinstance(port, HousePort)
        }
        self._acceptors: dict[str, Acceptor] = {}
        for port in self.ports.values():
            self._acceptors.setdefault(port.settings.listener, port.new_acceptor()).add(port.session)
            port.session.set_faults(self.faults.get(port.settings.name))
            if port.claim_once(b"started"):
                port.start_day()
            else:
                port.resume_day()
        for port in self.ports.values():
            if isinstance(port, OrderPort):
                port.cancel_if_disconnected()
        for venue in self.engine.venues.values():
            for book in venue.books_by_index:
                if book.held:
                    venue.sweep(book)  # orders carried into a day whose hours have begun
        self.day.dispatch()

    def _begin(self) -> None:
        if self._fatal is not None:
            raise self._fatal
        day = self.day
        real_ns = self._turn.real_ns = self._real_time_ns()
        now_ns = day.clock.read(real_ns)
        if day.ledger.timers.next_ns <= now_ns:
            day.advance(now_ns)
            self._commit()
        day.ledger.now_ns = now_ns

    def _commit(self) -> None:
        turn, day, offset = self._turn, self.day, self.journal_bytes
        for session in turn.sessions:
            day.ports[session.number].record(day.recorder)
        day.record()
        for notice in turn.notices:
            self._record_notice(notice)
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
            self._send_datagrams()
        while turn.refused:
            turn.refused.pop().finish()
        if turn.notices:
            for notice in turn.notices:
                self._log.add(notice, turn.real_ns)
            turn.notices.clear()
        if day.ledger.timers.next_ns < self._wake_ns or turn.faulty:
            self._ask_to_wake()

    def _ask_to_wake(self) -> None:
        """Ticks are too coarse for the end of an auction, or of a delay."""
        turn, clock, timer_ns = self._turn, self.day.clock, self.day.ledger.timers.next_ns
        due_ns = NEVER if clock.mode == "manual" else timer_ns + clock.midnight_ns - clock.lead_ns
        if turn.faulty:
            turn.faulty = [link.transport for link in self.links if isinstance(link.transport, FaultyTransport)]
            for faulty in turn.faulty:
                faulty.flush(turn.real_ns)
                if faulty.waiting:  # a long delay goes in hops, so that it needs no ticks
                    due_ns = min(due_ns, faulty.waiting[0][0], turn.real_ns + SECOND_NS // 2)
        if due_ns - turn.real_ns < SECOND_NS:
            self._wake_ns = timer_ns
            self.wake_in(max(0, due_ns - self._real_time_ns()) / SECOND_NS)

    def _send_datagrams(self) -> None:
        datagrams, self._turn.datagrams = self._turn.datagrams, []
        for port, packet in datagrams:
            self.on_datagram(port, packet)

    def _record_notice(self, notice: Notice) -> None:
        port = self.ports.get(notice.port)
        if port is not None:
            text = f"{notice.level}\n{notice.code}\n{notice.text}\n".encode(errors="replace")
            self.day.recorder.entry(records.NOTICE, port.number, text + notice.client_id)

    # A turn that breaks off

    def _recover(self, error: Exception, culprit: Link | None = None, may_recur: bool = False) -> None:
        """Memory may be half changed, so it is thrown away and rebuilt from the journal. Clients recover by resend."""
        blamed = None if culprit is None else self.day.ports.get(culprit.port)
        for link in self.links:
            link.abort()
        if isinstance(error, FatalError):
            self._fatal = error
            raise error
        text = "".join(traceback.format_exception(error)) + "The exchange is rebuilt from its journal."
        if blamed is not None:
            self.faults.setdefault(blamed.settings.name, Faults()).refuse_logins = True
            text += f" Until `testfloor fault {blamed.settings.name} --clear`, that port's logins are refused."
        self._log.add(
            Notice("error", "" if blamed is None else blamed.settings.name, "turn_failed", text), self._turn.real_ns
        )
        if may_recur:
            real_ns = self._real_time_ns()
            self._failures = 1 + (self._failures if real_ns - self._failed_ns < FAILURE_MEMORY_NS else 0)
            self._failed_ns = real_ns
        try:
            if self._failures > MAX_FAILURES:
                raise error
            self.day.file.close()
            self._turn = self._new_turn()
            self._open()
        except Exception as again:
            self._fatal = FatalError(f"the exchange cannot go on after a failed turn: {again}")
            raise self._fatal from again

    # Connections

    def connect(self, transport: Transport, listener: str, peer: str) -> Link:
        link = Link(transport, listener, peer, self._real_time_ns())
        if len(self.links) >= self.config.limits.connections:
            text = f"{peer}: {len(self.links)} connections are open already (limits.connections)"
            self._log.add(Notice("warning", "", "limit", text), link.opened_ns)
            link.abort()
        else:
            self.links[link] = None
        return link

    def _session_of(self, link: Link) -> Session | None:
        port = self.day.ports.get(link.port)
        return port.session if port is not None and port.session.link is link else None

    def receive(self, link: Link, data: bytes) -> None:
        try:
            self._receive(link, data)
        except Exception as error:
            self._recover(error, link)

    def _receive(self, link: Link, data: bytes) -> None:
        turn = self._turn
        if link.unread:
            data = link.unread + data
        used = 0
        while not link.closing_ns and not link.closed:
            self._begin()
            if link.port < 0:
                used = self._acceptors[link.listener].admit(link, data)
            session = self._session_of(link)
            if session is not None:
                used = session.receive_data(data, used)
            self._commit()
            if not turn.cut_short:
                break
            turn.cut_short = False
        link.unread = b"" if link.closing_ns else data[used:]

    def disconnect(self, link: Link) -> None:
        link.closed = True
        self.links.pop(link, None)
        session = self._session_of(link)
        if session is not None and self._fatal is None:
            self._take_turn(lambda: session.connection_lost(link))

    def pump(self, link: Link) -> None:
        """The connection can take more."""
        session = self._session_of(link)
        if session is not None and not link.closed:
            self._take_turn(session.pump)

    def rerequest(self, port: str, request: bytes) -> bytes:
        session = self.ports[port].session
        try:
            return session.rerequest(request) if isinstance(session, FeedSession) else b""
        except UserError as damage:
            self._log.add(Notice("error", port, "journal_damaged", str(damage)), self._turn.real_ns)
            return b""

    # Time

    def wake(self) -> None:
        self._wake_ns = NEVER
        self._take_turn(self._roll_over)

    def tick(self) -> None:
        self._take_turn(self._tick)

    def _tick(self) -> None:
        self._roll_over()
        now_ns, login_wait_s = self._turn.real_ns, self.config.limits.login_wait_s
        self._log.tick(now_ns)
        for link in list(self.links):
            session = self._session_of(link)
            if link.closing_ns or link.closed:
                if link.closing_ns and now_ns - link.closing_ns > CLOSE_WAIT_NS:
                    link.abort()
            elif session is not None:
                session.tick()
                session.watch_backlog()
            elif now_ns - link.opened_ns > login_wait_s * SECOND_NS:
                self._turn.refuse(link, f"no login within {login_wait_s} s (limits.login_wait_s)", code="limit")
        for port in self.day.ticking:
            port.tick()

    def _take_turn(self, action: Callable[[], None]) -> None:
        try:
            self._begin()
            action()
            self._commit()
        except Exception as error:
            self._recover(error, may_recur=True)

    def run(self, action: Callable[[], Result]) -> Result:
        """One turn for a control call, which raises UserError only before it has changed anything."""
        try:
            self._begin()
            try:
                result = action()
            except UserError:
                self._commit()
                raise
            self.day.dispatch()
            self._commit()
        except UserError as refusal:
            if isinstance(refusal, FatalError):
                self._recover(refusal)
            raise
        except Exception as error:
            self._recover(error)  # the caller hears of it, and need not ask again
            raise
        return result

    def close(self) -> None:
        self.day.file.close()
