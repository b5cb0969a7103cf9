"""The turn: socket read, session, port, engine, ports, sessions, journal, and only then socket writes."""

import time
from collections.abc import Callable
from datetime import date, timedelta
from typing import Any, Final, TypeVar

from engine.timers import NEVER
from gateway.breaks import break_trade
from gateway.clock import DAY_NS, eastern_date, next_weekday
from gateway.config import Config
from gateway.days import create_day, open_day
from gateway.errors import UserError
from gateway.journal import records
from gateway.journal.image import Image
from gateway.journal.orders import Decision
from gateway.journal.storage import Storage, days
from gateway.notice_log import NoticeLog
from gateway.ports.base import Floor, Port
from gateway.ports.house import HousePort
from gateway.ports.order_entry import OrderPort
from gateway.sessions.base import Door, Notice, Session, Turn
from gateway.sessions.faults import Faults, FaultyTransport
from gateway.sessions.fix import MAX_SEQUENCE, FixSession
from gateway.sessions.link import SECOND_NS, Link
from gateway.sessions.mold import FeedSession
from gateway.sessions.transport import Transport

LOGIN_WAIT_NS: Final = 30 * SECOND_NS
CLOSE_WAIT_NS: Final = 10 * SECOND_NS

Result = TypeVar("Result")


def _probe() -> None:
    pass


COMPILED: Final = not hasattr(_probe, "__code__")


def _discard(notice: Notice) -> None:
    pass


def _drop_datagram(port: str, packet: bytes) -> None:
    pass


def _ignore_delay(delay_s: float) -> None:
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
        self.links: set[Link] = set()
        self._real_time_ns = real_time_ns
        self.faults: dict[str, Faults] = {}  # by port
        self._log = NoticeLog(log)
        self.on_datagram = on_datagram
        self.wake_in: Callable[[float], None] = _ignore_delay  # asks the shell to call `wake` in so many seconds
        self._wake_ns = NEVER
        self._turn = Turn()
        self._turn.real_ns = real_time_ns()
        if fresh or not days(storage):
            create_day(storage, config, eastern_date(self._turn.real_ns), self._turn.real_ns, None)
        self._open()
        self._roll_over()

    def _open(self) -> None:
        """Takes up the newest journal, where it left off."""
        file = self.storage.open(list(days(self.storage).values())[-1])
        image = Image()
        image.read(file)
        self.floor: Floor = open_day(self.config, self._turn, file, image)
        if image.end < file.size():
            text = f"{file.name}: dropped {file.size() - image.end} bytes of a torn last record, never acknowledged"
            self._turn.notices.append(Notice("warning", "", "torn_record", text))
            file.truncate(image.end)
        self.journal_bytes = image.end
        self._wake_ns = NEVER
        self.engine = self.floor.engine
        self.ports: dict[str, Port] = {
            port.settings.name: port for port in self.floor.ports.values() if not isinstance(port, HousePort)
        }
        self._doors: dict[str, Door] = {}
        for port in self.ports.values():
            self._doors.setdefault(port.settings.door, port.new_door()).add(port.session)
            port.session.set_faults(self.faults.get(port.settings.name))
            if port.is_first(b"started"):
                port.start_day()
            else:
                port.resume_day()
        for port in self.ports.values():
            if isinstance(port, OrderPort):
                port.cancel_if_disconnected()
        for venue in self.engine.venues.values():
            for book in venue.shelf:
                if book.held:
                    venue.sweep(book)  # orders carried into a day whose hours have begun
        self.floor.dispatch()
        self._begin()
        self._commit()

    def _begin(self) -> None:
        floor = self.floor
        real_ns = self._turn.real_ns = self._real_time_ns()
        now_ns = floor.clock.read(real_ns)
        if floor.ledger.timers.next_ns <= now_ns:
            floor.advance(now_ns)
            self._commit()
        floor.ledger.now_ns = now_ns

    def _commit(self) -> None:
        turn, floor, offset = self._turn, self.floor, self.journal_bytes
        for session in turn.sessions:
            floor.ports[session.number].record(floor.recorder)
        floor.record()
        for notice in turn.notices:
            self._record_notice(notice)
        record = floor.recorder.seal(turn.real_ns, floor.ledger)
        if record:
            floor.file.append(record)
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
        if floor.ledger.timers.next_ns < self._wake_ns or turn.faulty:
            self._ask_to_wake()

    def _ask_to_wake(self) -> None:
        """Ticks are too coarse for the end of an auction, or of a delay."""
        turn, clock, timer_ns = self._turn, self.floor.clock, self.floor.ledger.timers.next_ns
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

    def wake(self) -> None:
        self._wake_ns = NEVER
        self._begin()
        self._commit()

    def _send_datagrams(self) -> None:
        datagrams, self._turn.datagrams = self._turn.datagrams, []
        for port, packet in datagrams:
            self.on_datagram(port, packet)

    def _record_notice(self, notice: Notice) -> None:
        port = self.ports.get(notice.port)
        if port is not None:
            text = f"{notice.level}\n{notice.code}\n{notice.text}\n".encode(errors="replace")
            self.floor.recorder.entry(records.NOTICE, port.number, text + notice.client_id)

    # Connections

    def connect(self, transport: Transport, door: str, peer: str) -> Link:
        link = Link(transport, door, peer, self._real_time_ns())
        self.links.add(link)
        return link

    def _session_of(self, link: Link) -> Session | None:
        port = self.floor.ports.get(link.port)
        return port.session if port is not None and port.session.link is link else None

    def receive(self, link: Link, data: bytes) -> None:
        turn = self._turn
        if link.unread:
            data = link.unread + data
        used = 0
        while not link.closing_ns and not link.closed:
            self._begin()
            if link.port < 0:
                used = self._doors[link.door].admit(link, data)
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
        self.links.discard(link)
        session = self._session_of(link)
        if session is not None:
            self._begin()
            session.connection_lost(link)
            self._commit()

    def pump(self, link: Link) -> None:
        """The connection can take more."""
        session = self._session_of(link)
        if session is not None:
            self._turn.real_ns = self._real_time_ns()
            session.pump()
            if self._turn.faulty:
                self._ask_to_wake()

    def rerequest(self, port: str, request: bytes) -> bytes:
        session = self.ports[port].session
        return session.rerequest(request) if isinstance(session, FeedSession) else b""

    def _roll_over(self) -> None:
        """The wall clock starts a new day at midnight."""
        clock = self.floor.clock
        if clock.mode == "wall" and clock.now_ns >= DAY_NS:
            # By the calendar: the days that have passed are not all 24 hours long.
            today = eastern_date(self._turn.real_ns) + timedelta(days=round(clock.lead_ns / DAY_NS))
            self._start_next(max(today, clock.day + timedelta(days=1)))

    def tick(self) -> None:
        self._begin()
        self._roll_over()
        now_ns = self._turn.real_ns
        self._log.tick(now_ns)
        for link in list(self.links):
            session = self._session_of(link)
            if link.closing_ns:
                if now_ns - link.closing_ns > CLOSE_WAIT_NS:
                    link.abort()
            elif session is not None:
                session.tick()
            elif now_ns - link.opened_ns > LOGIN_WAIT_NS:
                self._turn.refuse(link, f"no login within {LOGIN_WAIT_NS // SECOND_NS} s")
        for port in self.floor.ticking:
            port.tick()
        self._commit()

    # Control

    def run(self, action: Callable[[], Result]) -> Result:
        """One turn for a control call."""
        self._begin()
        try:
            return action()
        finally:
            self.floor.dispatch()
            self._commit()

    def set_faults(self, name: str, changes: dict[str, Any]) -> Faults:
        faults = self.faults.setdefault(name, Faults())
        for key, value in changes.items():
            setattr(faults, key, value)
        if "seed" in changes or "jitter_ms" in changes:
            faults.dice.seed(faults.seed)
        self.ports[name].session.set_faults(faults)
        return faults

    def clear_faults(self, name: str) -> None:
        self.faults.pop(name, None)
        self.ports[name].session.set_faults(None)

    def log_out_all(self, text: str, for_good: bool) -> None:
        for port in self.ports.values():
            port.session.log_out(text, for_good)

    def advance(self, duration_ns: int) -> None:
        floor = self.floor
        if floor.clock.mode == "wall":
            raise UserError('the wall clock follows real time: set [clock] mode = "manual" to move it', 409)
        floor.clock.advance(duration_ns)
        floor.recorder.state("clock", {"lead_ns": floor.clock.lead_ns})
        floor.advance(floor.clock.now_ns)

    def break_trade(self, fills: list[tuple[Decision, Decision, Decision]], code: bytes) -> None:
        break_trade(self.floor, fills, code.decode())

    def next_day(self) -> None:
        self._start_next(max(eastern_date(self._turn.real_ns), next_weekday(self.floor.clock.day)))

    def _start_next(self, day: date) -> None:
        floor = self.floor
        self.engine.end_day()
        floor.dispatch()
        self._close_day("End of day")
        create_day(self.storage, self.config, day, self._turn.real_ns, floor)
        floor.file.close()
        self._open()

    def reset(self, start_ns: int | None = None) -> None:
        for name in list(self.faults):
            self.clear_faults(name)
        self._close_day("The exchange was reset")
        create_day(self.storage, self.config, eastern_date(self._turn.real_ns), self._turn.real_ns, None, start_ns)
        self.floor.file.close()
        self._open()

    def _close_day(self, text: str) -> None:
        for port in self.ports.values():
            if port.is_first(b"ended"):
                port.end_day()
        self.log_out_all(text, True)
        self._commit()
        for port in self.ports.values():
            port.session.drain()
        self._send_datagrams()

    def set_sequence(self, name: str, inbound: int | None, outbound: int | None) -> None:
        session = self.ports[name].session
        if not isinstance(session, FixSession):
            raise UserError(f"port {name!r} does not speak FIX: its client asks for a sequence number at login")
        if max(inbound or 0, outbound or 0) > MAX_SEQUENCE:
            raise UserError(f"inbound and outbound are at most {MAX_SEQUENCE}")
        self._commit()
        session.renumber(inbound or session.next_inbound, outbound or session.stream.next_sequence)

    def close(self) -> None:
        self.floor.file.close()
