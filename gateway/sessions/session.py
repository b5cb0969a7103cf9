"""What FIX and SoupBinTCP sessions have in common: numbered output, and one connection at a time."""

from collections.abc import Callable
from ipaddress import IPv4Network, IPv6Network
from typing import Final

from engine.hours import SECOND_NS
from engine.timers import NEVER
from gateway.errors import UserError
from gateway.journal import records
from gateway.journal.image import SESSION, PortImage
from gateway.journal.recorder import Recorder
from gateway.journal.storage import File
from gateway.journal.stream import Stream
from gateway.sessions.faults import Faults, FaultyTransport
from gateway.sessions.limits import is_allowed
from gateway.sessions.link import Link, Span
from gateway.sessions.turn import Notice, Output, Turn

PIECE_BYTES: Final = 65_536
DRAIN_PIECES: Final = 256
STALL_NS: Final = 5 * SECOND_NS

_pack_session: Final = SESSION.pack


def _nothing() -> None:
    pass


class SessionSetup:
    """All that a session of any layer is made from."""

    def __init__(self, name: str, number: int, turn: Turn, file: File, saved: PortImage) -> None:
        self.name: Final = name
        self.number: Final = number
        self.turn: Final = turn
        self.file: Final = file
        self.saved: Final = saved


class Session(Output):
    def __init__(self, setup: SessionSetup) -> None:
        super().__init__(setup.number)
        self.name = setup.name
        self.turn = setup.turn
        inbound, outbound, first_missed = SESSION.unpack(setup.saved.session)
        self.next_inbound: int = inbound
        self.first_missed: int = first_missed  # the number of the first report that the client did not get, or 0
        self.stream = Stream(setup.file, setup.number, setup.saved.index, outbound)
        self.link: Link | None = None
        self.online = False
        self.is_held = False  # the client's next message waits until the last one is answered
        self.last_received_ns = 0
        self.last_sent_ns = 0
        self.on_offline: Callable[[], None] = _nothing
        self.faults: Faults | None = None
        self.allow_from: list[IPv4Network | IPv6Network] = []
        self.received: list[bytes] = []
        self.messages_received = 0
        self.messages_sent = 0
        self._touched = False
        self.chunk = b""  # this turn's messages, between `record` and `release`

    def receive_data(self, data: bytes, start: int) -> int:
        """Handles the whole messages from `start` on, and returns where it stopped."""
        raise NotImplementedError

    def tick(self) -> None:
        raise NotImplementedError

    def log_out(self, text: str, for_good: bool) -> None:
        """Sends the client away: `for_good` when the day is over."""
        raise NotImplementedError

    def drain_output(self) -> bytes:
        """This turn's numbered messages."""
        raise NotImplementedError

    def split(self, chunk: bytes) -> list[bytes]:
        raise NotImplementedError

    def render(self, span: Span, first: int, messages: list[bytes]) -> bytes:
        """What to send for recorded messages that start at number `first`."""
        return b"".join(messages)

    def status(self) -> dict[str, object]:
        link = self.link
        return {
            "state": "logged-in" if self.online else "waiting",
            "peer": link.peer if link is not None and self.online else None,
            "next_outbound": self.stream.next_sequence,
        }

    def notice(self, level: str, code: str, text: str, client_id: bytes = b"") -> None:
        self.turn.notices.append(Notice(level, self.name, code, text, client_id))

    def notice_silence(self, interval_ns: int) -> None:
        silence_ms, due_ms = (self.turn.real_ns - self.last_received_ns) // 1_000_000, interval_ns // 1_000_000
        text = f"nothing arrived for {silence_ms} ms, and a heartbeat was due after {due_ms}"
        self.notice("info", "late_heartbeat", text)

    def touch(self) -> None:
        if not self._touched:
            self._touched = True
            self.turn.sessions.append(self)

    def count_message(self) -> None:
        """Gives the next number to a message that `drain_output` will have."""
        self.stream.next_sequence += 1
        self.last_sent_ns = self.turn.real_ns
        self.touch()

    # The connection

    def why_barred(self, link: Link) -> str:
        """Why this connection may not log in, whatever it says; nothing if it may."""
        if not is_allowed(link.peer, self.allow_from):
            return "its address is not in the port's allow_from"
        return "a fault is set that refuses logins" if self.faults is not None and self.faults.refuse_logins else ""

    def attach(self, link: Link, cursor: int) -> None:
        if self.link is not None:
            self.link.abort()  # it was closing
        self.link = link
        link.port, link.cursor = self.number, cursor
        self.last_received_ns = self.last_sent_ns = self.turn.real_ns
        self.set_faults(self.faults)
        self.touch()

    def go_online(self, link: Link) -> None:
        self.online = True
        self.notice("info", "logged_in", f"from {link.peer}")

    def close(self, why: str, level: str = "info") -> None:
        """Sends what is queued, then closes."""
        link = self.link
        if link is None or link.closing_ns:
            return
        link.catch_up_to(self.stream.next_sequence)
        link.closing_ns = self.turn.real_ns
        self.touch()
        if self.online:
            self.online = False
            self.notice(level, "disconnected", why)
            self.on_offline()

    def cut_off(self, why: str, level: str) -> None:
        """Closes at once. The client can recover what it had not been sent."""
        link = self.link
        if link is not None:
            link.abort()
            self.connection_lost(link, why, level)

    def connection_lost(self, link: Link, why: str = "the connection closed", level: str = "info") -> None:
        self._bypass_faults(link, False)
        if link is self.link:
            unsent = [span.start for span in link.spans]
            if self.online and link.cursor < self.stream.next_sequence:
                unsent.append(link.cursor)
            if unsent and not self.first_missed:
                self.first_missed = min(unsent)
            self.close(why, level)
            self.link = None
            self.touch()

    # Faults

    def spoil(self, message: bytes, faults: Faults) -> list[bytes]:
        """What to send in place of a message."""
        raise NotImplementedError

    def is_report(self, message: bytes) -> bool:
        """False for the session's own messages."""
        raise NotImplementedError

    def note_unsent(self, message: bytes) -> None:
        """A fault kept the message from the client."""

    def is_mute(self) -> bool:
        return self.faults is not None and self.faults.stop_heartbeats

    def set_faults(self, faults: Faults | None) -> None:
        self.faults, link = faults, self.link
        if link is None or link.closed:
            return
        if faults is None:
            self._bypass_faults(link, True)
            if link.has_gap:
                link.finish()
        elif not isinstance(link.transport, FaultyTransport):
            faulty = FaultyTransport(link.transport, faults, self._spoil_all, self.is_report, lambda: self.turn.real_ns)
            link.transport = faulty
            self.turn.faulty.append(faulty)

    def _spoil_all(self, data: bytes) -> list[bytes]:
        faults = self.faults
        return [data] if faults is None else [sent for each in self.split(data) for sent in self.spoil(each, faults)]

    def _bypass_faults(self, link: Link, deliver: bool) -> None:
        faulty = link.transport
        if isinstance(faulty, FaultyTransport):
            if deliver:
                faulty.flush(NEVER)
            while faulty.waiting:
                self.note_unsent(faulty.waiting.popleft()[1])
            link.transport = faulty.inner

    # The end of a turn

    def record(self, recorder: Recorder) -> None:
        stream = self.stream
        if self.received:
            recorder.entry(records.RECEIVED, self.number, b"".join(self.received))
            self.received.clear()
        if stream.has_pending():
            self.chunk = self.drain_output()
            self.messages_sent += stream.next_sequence - stream.recorded
            recorder.entry(
                records.SENT, self.number, stream.recorded.to_bytes(records.SEQUENCE_BYTES, "little"), self.chunk
            )
        recorder.entry(
            records.SESSION, self.number, _pack_session(self.next_inbound, stream.next_sequence, self.first_missed)
        )

    def release(self, offset: int) -> None:
        stream, link, chunk, first = self.stream, self.link, self.chunk, self.stream.recorded
        self._touched, self.chunk = False, b""
        if chunk:
            stream.index.add(first, offset)
            stream.recorded = stream.next_sequence
        if link is None or link.closed:
            return
        link.write_unnumbered()
        if link.spans or link.paused or link.closing_ns or link.cursor != first:
            link.backlog_bytes += len(chunk)
            self.pump()
            if link.backlog_bytes > self.turn.limits.backlog_bytes and not link.stalled_ns:
                link.set_stalled(self.turn.real_ns)
        elif chunk:
            link.cursor = stream.recorded
            link.transport.write(chunk)

    def watch_backlog(self) -> None:
        link, limit = self.link, self.turn.limits.backlog_bytes
        if link is None:
            return
        if link.damage:
            self.notice("error", "journal_damaged", link.damage)
            self.cut_off("what it needs cannot be read from the journal", "warning")
        elif link.stalled_ns and link.backlog_bytes <= limit:
            link.set_stalled(0)
        elif link.stalled_ns and self.turn.real_ns - link.stalled_ns >= STALL_NS:
            self.notice("warning", "limit", f"over {limit} bytes are waiting for the client (limits.backlog_bytes)")
            self.cut_off("it does not read what it is sent", "warning")

    def pump(self) -> None:
        """Sends one piece of the backlog."""
        link = self.link
        if link is None or link.closed or link.paused or link.damage:
            return
        pieces: list[bytes] = []
        effort = 0
        if not link.spans and not link.closing_ns:
            link.catch_up_to(self.stream.recorded)
        while link.spans and effort < PIECE_BYTES:
            span = link.spans[0]
            try:
                first, messages = self.stream.read(span.start, self.split)
            except UserError as damage:
                link.damage = str(damage)  # this may be the end of a turn, so the next tick deals with it
                break
            first = min(first, span.end)
            messages = messages[: span.end - first]
            pieces.append(self.render(span, first, messages))
            effort += max(len(pieces[-1]), sum([len(each) for each in messages])) + 256  # a gap fill covers many
            link.backlog_bytes = max(0, link.backlog_bytes - (0 if span.resend else len(pieces[-1])))
            span.start = first + len(messages)
            if span.start >= span.end:
                link.spans.pop(0)
        if pieces:
            link.transport.write(b"".join(pieces))
        if link.closing_ns and not link.spans:
            link.finish()
        elif link.spans or link.cursor < self.stream.recorded:
            link.pump_soon()

    def drain(self) -> None:
        """The day's journal is about to close, so a closing connection gets its backlog now or never."""
        link = self.link
        for _ in range(DRAIN_PIECES):
            if link is None or link.closed:
                return
            link.paused = False
            self.pump()
        if link is not None:
            link.finish()
