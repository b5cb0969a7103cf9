"""What a FIX session receives. Numbers such as 2c name the cases of the FIX Session Layer Test Cases.

The session is one chain of classes, a file for each job: sending, sequencing, logon, and this. Compiled code calls an
inherited method as cheaply as its own.
"""

from collections.abc import Callable
from typing import Final

from engine.hours import SECOND_NS
from gateway.sessions.fix.logon import LogonSession, integer_in
from gateway.sessions.fix.sequencing import MAX_SEQUENCE
from gateway.sessions.fix.settings import FixSettings
from gateway.sessions.limits import Allowance
from gateway.sessions.link import Span
from gateway.sessions.session import SessionSetup
from gateway.sessions.turn import quoted
from specs.wire.fix import codec
from specs.wire.fix.datatypes import ABSENT
from specs.wire.fix.dictionary import SESSION_TYPES
from specs.wire.fix.message import FixMessage
from specs.wire.fix.reader import Reader
from specs.wire.fix.versions import OLDER_INFINITY

MAX_STRAY_TAGS: Final = 256
# One turn plays only so much of what was held behind a gap.
MAX_PLAYED: Final = 150
MAX_PLAYED_BYTES: Final = 32_768


class FixSession(LogonSession):
    def __init__(self, setup: SessionSetup, settings: FixSettings) -> None:
        super().__init__(setup, settings)
        self.reader = Reader(settings.dictionary, settings.strict)
        self.on_message: Callable[[FixMessage], None] = self.reject_unsupported
        self._played = 0  # held messages, in this turn
        self._played_bytes = 0
        self._resends = Allowance(self.turn.limits.resends, SECOND_NS)

    def receive_data(self, data: bytes, start: int) -> int:
        self._played = self._played_bytes = 0
        link, is_waiting = self.link, False
        while self._may_read_on() and (end := int(codec.frame_end(data, start))):
            message = self.reader.read(data[start:end]) if end > 0 else None
            if end < 0 and codec.is_oversize(data, start):
                self.notice("warning", "limit", f"a message was dropped: BodyLength (9) is over {codec.MAX_BODY_BYTES}")
            if message is None:
                self.notice("warning", "garbled", "bytes were dropped: check BodyLength (9), CheckSum (10) and tags")
            elif message.type == b"A" and self.stream.has_pending():
                self.turn.cut_short = True  # a reset needs all that went before it to be in the journal
                break
            elif message.type == b"A" and link is not None and self.must_wait(link, message):
                is_waiting = True
                break
            else:
                self._receive(message)
            start = abs(end)
        if link is not None:
            link.set_unfinished(self.online and (is_waiting or self.is_held or self._gap.has_due(self.next_inbound)))
        return start

    def _may_read_on(self) -> bool:
        return self.online and (not self._gap.held or self._play_held()) and not self.is_held

    def _play_held(self) -> bool:
        """Plays the held messages that are due. Returns whether the turn may go on to newer ones."""
        gap = self._gap
        while self.online and gap.has_due(self.next_inbound):
            if self.is_held or self._played >= MAX_PLAYED or self._played_bytes >= MAX_PLAYED_BYTES:
                return False
            sequence, frame = gap.take()
            self._played += 1
            self._played_bytes += len(frame)
            gap.moved_ns = self.last_received_ns = self.turn.real_ns  # the client is not read meanwhile
            if sequence == self.next_inbound:
                self.touch()
                self.next_inbound += 1
                early = self.reader.read(frame) if frame else None
                if early is not None:
                    self._act(early)
        return self.online

    def _receive(self, message: FixMessage) -> None:
        self.last_received_ns = self.turn.real_ns
        self._test_requests = 0
        self.messages_received += 1
        self.touch()
        if self._gap.held and message.sequence <= self.next_inbound:
            self._gap.moved_ns = self.turn.real_ns
        self._keep(message)
        if self._passes_header_checks(message):
            self._follow_sequence(message)

    def _passes_header_checks(self, message: FixMessage) -> bool:
        """A message that fails one ends the session."""
        sender, target = message.sender, message.target
        if not self._framer.has_its_version(message.frame):
            self._pass_over(message)
            self._end("Incorrect BeginString")  # 2i
        elif not 0 <= message.sequence <= MAX_SEQUENCE:
            self._end("MsgSeqNum (34) is missing or out of range")
        elif (sender != self.client_comp_id and len(sender)) or (target != self._framer.comp_id and len(target)):
            if self.policy.rejects_wrong_comp_id:
                self._reject_and_end(message, 9, "CompID problem")  # 2k
            else:
                self.close("CompID problem", "warning")
        elif self._is_untimely(message) or (self.policy.checks_times and _is_sent_before_its_original(message)):
            self._reject_and_end(message, 10, "SendingTime accuracy problem")  # 2o, 2f
        else:
            return True
        return False

    def _follow_sequence(self, message: FixMessage) -> None:
        kind, link, is_administrative = message.type, self.link, not message.is_request
        is_reset = is_administrative and kind == b"4"
        lacks_time = message.may_be_duplicate and message.original_time_ms == ABSENT
        if is_administrative and kind == b"A" and self._asks_for_reset(message) and link is not None:
            self._receive_logon(link, message)
        elif lacks_time and not is_reset and self.policy.checks_times:
            self._pass_over(message)
            self.reject(message, 1, 122, "Required tag missing: OrigSendingTime (122)")  # 2g
        elif is_reset and message.fields().get(123) != b"Y":
            self._act(message)  # 11a: its own number is not checked
        elif message.sequence == self.next_inbound:
            self.next_inbound += 1
            self._act(message)
        elif kind == b"5":
            self._act(message)
        elif message.sequence < self.next_inbound and self._may_repeat(message):
            self.notice("debug", "duplicate", f"message {message.sequence} was already received")  # 2e
        elif kind == b"2":
            self._act(message)  # 20: the client may be waiting on us to fill our own gap
            self._count(message)
        elif message.sequence > self.next_inbound:
            self._hold(message.sequence, message)  # 2b
        else:
            self._end(self._too_low(message))  # 2c

    def _may_repeat(self, message: FixMessage) -> bool:
        return message.may_be_duplicate or (message.type == b"4" and self.policy.ignores_stale_gap_fill)

    def _reject_and_end(self, message: FixMessage, reason: int, text: str) -> None:
        self._pass_over(message)
        self.reject(message, reason, None, text)
        self._end(text)

    def _act(self, message: FixMessage) -> None:
        violation = message.violation
        if violation is not None:
            self.reject(message, violation.reason, violation.tag, violation.text)
        elif message.is_request:
            if message.new_strays is not None:
                self._mention_stray_tags(message, message.new_strays)
            self.on_message(message)
        elif message.type in SESSION_TYPES or message.type == b"j":
            self._administer(message, message.fields())
        else:
            self.reject_unsupported(message)

    def _mention_stray_tags(self, message: FixMessage, strays: list[int]) -> None:
        known = self.reader.known_strays
        new = [tag for tag in dict.fromkeys(strays) if tag not in known][: MAX_STRAY_TAGS - len(known)]
        if new:
            known.update(new)
            name, tags = self.dictionary.message_name(message.type), ", ".join([str(tag) for tag in new])
            self.notice("info", "stray_tags", f"{name} has tags that this port ignores: {tags}", message.client_id)

    def reject_unsupported(self, message: FixMessage) -> None:
        self.reject_business(message, 3, "Unsupported Message Type")  # 2r

    def _administer(self, message: FixMessage, values: dict[int, bytes]) -> None:
        kind = message.type
        if kind == b"1" and not self.is_mute():
            self.send(b"0", b"112=%b\x01" % values[112])  # 4b
        elif kind == b"2":
            self._resend(message, integer_in(values, 7), integer_in(values, 16))
        elif kind == b"3" or kind == b"j":  # to answer a reject with a reject could go on for ever
            text = f"the client rejected our message {integer_in(values, 45)}: {quoted(values.get(58, b''))}"
            self.notice("warning", "client_reject", text)
        elif kind == b"4":
            following = integer_in(values, 36)
            if following == self.next_inbound and values.get(123) != b"Y":
                self.notice("warning", "needless_reset", f"message {following} was already the next expected")  # 11b
            elif self.next_inbound <= following <= MAX_SEQUENCE:
                self.next_inbound = following
            elif following < self.next_inbound and values.get(123) != b"Y" and self.policy.ends_on_lower_reset:
                self._end(f"NewSeqNo (36) must be at least {self.next_inbound}")
            else:
                self.reject(message, 5, None, f"NewSeqNo (36) must be at least {self.next_inbound}")  # 10e, 11c
        elif kind == b"5":
            if not self._leaving_ns:
                self.send(b"5", b"")  # 13b
            self.close("the client logged out")
        elif kind == b"A":
            self.reject(message, None, None, "Already logged on")

    def _resend(self, message: FixMessage, begin: int, last: int) -> None:
        link, end = self.link, self.stream.next_sequence
        if begin < 1 or last < 0 or 0 < last < begin:
            self.reject(message, 5, 7, "BeginSeqNo (7) must be from 1 to EndSeqNo (16)")
        elif link is not None and (
            len(link.spans) > 2 * self._resends.most or not self._resends.take(self.turn.real_ns)
        ):
            self._end_for_limit("Too many ResendRequests", "limits.resend_requests")
        elif link is not None and begin < end:
            link.catch_up_to(end)
            if last and last != OLDER_INFINITY:
                end = min(end, last + 1)
            link.spans.append(Span(begin, end, True))
            if 0 < self.first_missed < end:
                self.first_missed = end if end < self._logon_sequence else 0


def _is_sent_before_its_original(message: FixMessage) -> bool:
    return message.may_be_duplicate and message.original_time_ms > message.sending_time_ms > ABSENT
