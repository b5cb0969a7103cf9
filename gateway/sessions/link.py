"""A connection, and what is on its way to it."""

from gateway.sessions.transport import Transport


class Span:
    """A run of numbered messages that is still to be read from the journal and sent."""

    def __init__(self, start: int, end: int, resend: bool) -> None:
        self.start = start
        self.end = end
        self.resend = resend
        self.skipped_from = 0  # a resend's run of session messages, which one gap fill will cover


class Reissue:
    """The reports that a client missed, framed under the numbers that they will have once its Logon resets them."""

    def __init__(self, start: int, numbering: int) -> None:
        self.start = start
        self.numbering = numbering  # how often the session had been renumbered
        self.next_sequence = start  # the first that is still to be read
        self.pieces: list[bytes] = []
        self.count = 0
        self.damage = ""  # why any could not be read


class Link:
    """A client that falls behind costs no memory: `cursor` stops, and it catches up from the journal."""

    def __init__(self, transport: Transport, listener: str, peer: str, now_ns: int) -> None:
        self.transport = transport
        self.listener = listener
        self.peer = peer
        self.opened_ns = now_ns
        self.port = -1  # the number of the port that it logged in to
        self.unread = b""
        self.is_unfinished = False  # what it has sent needs more turns, and it is not read from until they are done
        self.awaits_pump = False
        self.reissue: Reissue | None = None
        self.unnumbered: list[bytes] = []  # goes first
        self.spans: list[Span] = []  # then these
        self.cursor = 0  # then, unless it is closing, every message from this number on
        self.last_packet = b""  # last of all
        self.paused = False
        self.backlog_bytes = 0
        self.stalled_ns = 0  # since when it has not been read from, for its backlog
        self.has_gap = False  # a fault has withheld a message that the client cannot know of
        self.damage = ""  # why its backlog cannot be read
        self.closing_ns = 0
        self.closed = False

    def catch_up_to(self, sequence: int) -> None:
        """Queues all before `sequence`, so that whatever is queued next follows it."""
        if self.cursor < sequence:
            self.spans.append(Span(self.cursor, sequence, False))
        self.cursor = sequence

    def pump_soon(self) -> None:
        """Asks once, however many turns want it: each request would otherwise go on to make its own next one."""
        if not self.awaits_pump:
            self.awaits_pump = True
            self.transport.pump_soon()

    def set_unfinished(self, is_unfinished: bool) -> None:
        if is_unfinished != self.is_unfinished:
            self.is_unfinished = is_unfinished
            self._pause_or_resume()
        if is_unfinished:
            self.pump_soon()

    def set_stalled(self, since_ns: int) -> None:
        self.stalled_ns = since_ns
        self._pause_or_resume()

    def _pause_or_resume(self) -> None:
        if self.is_unfinished or self.stalled_ns:
            self.transport.pause_reading()
        else:
            self.transport.resume_reading()

    def write_unnumbered(self) -> None:
        if self.unnumbered and not self.closed:
            self.transport.write(b"".join(self.unnumbered))
        self.unnumbered.clear()

    def finish(self) -> None:
        if not self.closed:
            self.closed = True
            if self.last_packet:
                self.transport.write(self.last_packet)
            self.transport.close()

    def abort(self) -> None:
        self.closed = True
        self.transport.abort()
