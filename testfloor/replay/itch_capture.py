"""The ITCH messages in a packet capture, from MoldUDP64 or SoupBinTCP: each once, and in order."""

import heapq
import re
from collections import OrderedDict
from collections.abc import Iterator
from typing import NamedTuple

from gateway.errors import UserError
from specs.wire import mold, soup
from specs.wire.layout import WireError
from testfloor.replay.capture import Capture, Payload
from testfloor.replay.itch_messages import LONGEST, SIZES, is_message, may_be_message, why_not_message
from testfloor.replay.source import MismatchError, Source, read_ahead

MAX_HELD = 50_000  # messages that wait behind a gap for the other feed, or a re-request, to fill it
REMEMBERED = 10_000  # messages that are kept to compare with their copies
SERVER_PACKETS = (soup.SEQUENCED, soup.SERVER_HEARTBEAT, soup.DEBUG, soup.END_OF_SESSION, soup.LOGIN_ACCEPTED)
# A Login Accepted, or the start of a sequenced packet that has an ITCH message's type and size.
SOUP_START = re.compile(
    b"|".join(
        [rb"\0\x1fA[ -~]{10}[ \d]{20}"]
        + [re.escape(soup.packet(soup.SEQUENCED, bytes([kind]) * size)[: 1 - size]) for kind, size in SIZES.items()]
    )
)


class _Run(NamedTuple):
    """Messages in a row. A MoldUDP64 heartbeat has none."""

    payload: Payload
    session: str
    sequence: int  # of the first; 0 if the capture does not say
    messages: list[bytes]

    def place(self) -> str:
        return f"session {self.session!r} from {self.payload.sender} to {self.payload.receiver}"


def captured_messages(source: Source, feed: str | None) -> Iterator[bytes]:
    """`feed` is a session, a port or an address, and picks the packets to read."""
    return read_ahead(_CapturedFeed(source, feed).messages())[1]


class _SoupStream:
    """What a server sent on one connection. The capture may begin anywhere in it, and may lack parts of it."""

    def __init__(self) -> None:
        self.lost = 0
        self.is_itch = False
        self._unread = b""
        self._is_framed = False
        self._session, self._sequence = "", 0

    def runs(self, payload: Payload) -> Iterator[_Run]:
        if payload.lost:
            self.lost += payload.lost
            self._unread, self._is_framed, self._sequence = b"", False, 0
        data, at = self._unread + payload.data, 0
        while True:
            if not self._is_framed:
                found = SOUP_START.search(data, at)
                at = found.start() if found else max(at, len(data) - LONGEST)
                if not found:
                    break
            if not (end := soup.packet_end(data, at)):
                break
            body = data[at + soup.HEADER_BYTES : end]
            kind = data[at + soup.HEADER_BYTES - 1] if end - at >= soup.HEADER_BYTES else 0
            is_sound = kind != soup.SEQUENCED or is_message(body) or (self.is_itch and self._is_framed)
            self._is_framed = is_sound and kind in SERVER_PACKETS
            at = end if self._is_framed else at + 1
            if not self._is_framed:
                self._sequence = 0
            elif kind == soup.LOGIN_ACCEPTED:
                self._log_in(body)
            elif kind == soup.SEQUENCED and body:
                self.is_itch = True
                yield _Run(payload, self._session, self._sequence, [body])
                self._sequence += bool(self._sequence)
        self._unread = data[at:]

    def _log_in(self, body: bytes) -> None:
        try:
            self._session, self._sequence = soup.decode_login_accepted(body)
        except WireError:
            self._is_framed = False

    def ends_inside_packet(self) -> bool:
        return self._is_framed and bool(self._unread)


class _Sequencer:
    """Merges the copies of one session."""

    def __init__(self) -> None:
        self.start = 0  # the number of the first message
        self.gaps: list[range] = []
        self._next = 1
        self._announced = 0  # the number after the highest that is known to have been sent
        self._held: list[int] = []
        self._waiting: dict[int, bytes] = {}
        self._given: OrderedDict[int, bytes] = OrderedDict()

    def contradicts(self, run: _Run) -> int:
        """The number of a message that differs from an earlier copy, if one does."""
        for number, message in enumerate(run.messages, run.sequence) if run.sequence else ():
            if (self._waiting.get(number) or self._given.get(number, message)) != message:
                return number
        return 0

    def add(self, run: _Run) -> Iterator[bytes]:
        if not run.sequence:
            yield from self.release(0) if run.messages else ()
            yield from run.messages
            return
        self._announced = max(self._announced, run.sequence + len(run.messages))
        for number, message in enumerate(run.messages, run.sequence):
            if number >= self._next and number not in self._waiting:
                self._waiting[number] = message
                heapq.heappush(self._held, number)
        yield from self.release(MAX_HELD)

    def release(self, most_held: int) -> Iterator[bytes]:
        while self._held and (self._held[0] == self._next or len(self._held) > most_held):
            number = heapq.heappop(self._held)
            self._note_gap(number)
            self.start, self._next = self.start or number, number + 1
            message = self._given[number] = self._waiting.pop(number)
            if len(self._given) > REMEMBERED:
                self._given.popitem(last=False)
            yield message

    def finish(self) -> Iterator[bytes]:
        yield from self.release(0)
        self._note_gap(self._announced)

    def _note_gap(self, end: int) -> None:
        if self.start and end > self._next:
            self.gaps.append(range(self._next, end))


class _CapturedFeed:
    def __init__(self, source: Source, feed: str | None) -> None:
        self._source, self._feed = source, feed
        self._capture = Capture(source)
        self._streams: dict[int, _SoupStream] = {}
        self._sequencer = _Sequencer()
        self._first: _Run | None = None
        self._passed_over: _Run | None = None  # ITCH that `feed` does not pick
        self._foreign = ""  # the first thing that a session layer carried, and that is not ITCH

    def messages(self) -> Iterator[bytes]:
        damage = None
        try:
            try:
                for payload in self._capture.payloads():
                    for run in self._runs(payload):
                        yield from self._sequencer.add(run) if self._is_wanted(run) else ()
            except MismatchError:
                raise
            except UserError as error:
                damage = error
            yield from self._sequencer.finish()
        finally:
            self._warn()
        if damage or self._first is None:
            raise damage or self._nothing_found()

    def _runs(self, payload: Payload) -> Iterator[_Run]:
        if payload.stream:
            yield from self._streams.setdefault(payload.stream, _SoupStream()).runs(payload)
            return
        try:
            session, sequence, count, messages = mold.decode(payload.data)
        except WireError:
            return
        if len(messages) != (0 if count == mold.END_OF_SESSION else count):
            return  # a re-request, or another protocol
        run = _Run(payload, session.strip("\0"), sequence, messages)
        is_known = self._first is not None and self._first.payload.receiver == payload.receiver
        if not messages or any(map(is_message, messages)) or (is_known and self._is_same_session(run)):
            yield run
        else:
            self._foreign = self._foreign or f"MoldUDP64 to {payload.receiver} that carries something else"

    def _is_same_session(self, run: _Run) -> bool:
        """A connection whose login was not captured cannot be matched with any other."""
        first = self._first
        if first is None or first.session != run.session:
            return False
        return bool(run.session) or first.payload.stream == run.payload.stream

    def _is_wanted(self, run: _Run) -> bool:
        ends = (run.payload.sender, run.payload.receiver)
        if self._feed and self._feed not in (run.session, *(str(end.port) for end in ends), *map(str, ends)):
            self._passed_over = run if run.messages else self._passed_over
            return False
        if not run.messages:
            return self._is_same_session(run)
        first = self._first = self._first or run
        place = f"{self._source.path}, packet {run.payload.packet}"
        if not self._is_same_session(run) or self._sequencer.contradicts(run):
            found = f"the capture holds two ITCH feeds, {first.place()} and {run.place()}"
            raise MismatchError(f"{place}: {found}; pick one with --feed SESSION, PORT or ADDRESS:PORT")
        for message in run.messages:
            if not may_be_message(message):
                raise UserError(f"{place}: {why_not_message(message, len(message))}")
        return True

    def _warn(self) -> None:
        warn, sequencer = self._source.warn, self._sequencer
        if self._first is None:
            return
        if sequencer.start > 1:
            warn(f"the capture begins at message {sequencer.start:,}, so it lacks the orders from before that")
        if gaps := sequencer.gaps:
            missing = sum(gap.stop - gap.start for gap in gaps)
            warn(f"messages missing: {missing:,}; gaps: {len(gaps):,}, the first at message {gaps[0].start:,}")
        streams = [stream for stream in self._streams.values() if stream.is_itch]
        if lost := sum(stream.lost for stream in streams):
            warn(f"a gap in the TCP stream: {lost:,} bytes are missing, and the messages that they were part of")
        if any(stream.ends_inside_packet() for stream in streams):
            warn("a TCP stream ends in the middle of a message")
        if self._capture.cut_short:
            warn(f"packets cut short by the snap length: {self._capture.cut_short:,}")

    def _nothing_found(self) -> UserError:
        path, capture = self._source.path, self._capture
        if self._passed_over:
            return UserError(f"{path} has no ITCH for --feed {self._feed}; it has {self._passed_over.place()}")
        found = [f"{count:,} {kind}" for kind, count in capture.contents.most_common()] or ["none"]
        found += [f"{capture.cut_short:,} cut short by the snap length"] * bool(capture.cut_short)
        found += [self._foreign] * bool(self._foreign)
        needed = "a replay needs ITCH 5.0 over MoldUDP64 or SoupBinTCP"
        return UserError(f"{path} is a packet capture with no ITCH in it (packets: {', '.join(found)}); {needed}")
