"""The FIX acceptor. Numbers such as 2c name the cases of the FIX Session Layer Test Cases."""

from collections.abc import Callable
from functools import lru_cache
from typing import Final

from engine.hours import SECOND_NS
from gateway.journal.image import PortImage
from gateway.journal.storage import File
from gateway.sessions.faults import Faults
from gateway.sessions.fix.framing import Framed, Framer
from gateway.sessions.fix.gap import Gap
from gateway.sessions.fix.policy import STANDARD
from gateway.sessions.fix.rejects import business_reject, session_reject, text_field
from gateway.sessions.fix.resend import GAP_FILLED, reissue_part, resend, spoil_report
from gateway.sessions.limits import Allowance
from gateway.sessions.link import Link, Reissue, Span
from gateway.sessions.session import Session
from gateway.sessions.turn import Turn, quoted
from specs.wire.fix import codec
from specs.wire.fix.datatypes import ABSENT, parse_integer
from specs.wire.fix.dictionary import SESSION_TYPES, Dictionary
from specs.wire.fix.message import FixMessage
from specs.wire.fix.reader import Reader
from specs.wire.fix.tables import SECRET_TAGS
from specs.wire.fix.versions import FIX_40, FIX_42, OLDER_INFINITY, version_of

CLOCK_TOLERANCE_MS: Final = 120_000
LOGOUT_WAIT_NS: Final = SECOND_NS
RESEND_WAIT_NS: Final = 3 * SECOND_NS
MAX_SEQUENCE: Final = 2**31 - 1
MAX_STRAY_TAGS: Final = 256
# One turn plays only so much of what was held behind a gap.
MAX_PLAYED: Final = 150
MAX_PLAYED_BYTES: Final = 32_768


class FixSession(Session):
    def __init__(
        self,
        name: str,
        number: int,
        turn: Turn,
        file: File,
        saved: PortImage,
        comp_ids: list[bytes],
        client_comp_id: bytes,
        dictionary: Dictionary,
        strict: bool,
    ) -> None:
        super().__init__(name, number, turn, file, saved)
        self.comp_ids = comp_ids  # the exchange's, the usual one first
        self.client_comp_id = client_comp_id
        self.dictionary = dictionary
        self.versions: list[bytes] = [FIX_42]  # that a Logon may have
        self.policy = STANDARD
        self.strict: Final = strict
        self.reader = Reader(dictionary, strict)
        self.ignore_reset = False
        self.on_message: Callable[[FixMessage], None] = self.reject_unsupported
        self._interval_ns = 0
        self._test_requests = 0
        self._leaving_ns = 0
        self._logon_sequence = 0
        self._numbering = 0
        self._gap: Final = Gap()
        self._played = 0  # held messages, in this turn
        self._played_bytes = 0
        # What waits for a client is framed alike whoever was here last, so that a restart changes nothing.
        self._offline_framer: Final = Framer(FIX_42, comp_ids[0], client_comp_id, turn)
        self._framer = self._offline_framer  # in the version and the CompID of the latest connection's Logon
        self._output: list[bytes] = []
        self._resends = Allowance(turn.limits.resends, SECOND_NS)

    def status(self) -> dict[str, object]:
        return super().status() | {"next_inbound": self.next_inbound}

    def renumber(self, inbound: int, outbound: int) -> None:
        self.next_inbound = inbound
        self._numbering += 1
        self._gap.clear()
        if outbound != self.stream.next_sequence:
            self.first_missed = self.first_missed if self.first_missed < outbound else 0
            self.stream.renumber(outbound)
            if self.link is not None:
                self.link.cursor = outbound
                self.link.spans.clear()
        self.touch()

    # Sending

    def send(self, kind: bytes, body: bytes) -> None:
        """`body` may start with further header fields. With no client there, the message waits under its number."""
        framer = self._framer
        if not self.online:
            if not self.first_missed and kind not in GAP_FILLED:
                self.first_missed = self.stream.next_sequence
            if self.link is None or self.link.closing_ns:
                framer = self._offline_framer
        message = framer.unsealed(kind, self.stream.next_sequence, body)
        self._output.append(message)
        self._output.append(codec.trailer_of(message))
        self.count_message()

    def drain_output(self) -> bytes:
        output, self._output = self._output, []
        return b"".join(output)

    def reject(self, message: FixMessage, reason: int | None, tag: int | None, text: str) -> None:
        self._send_reject(b"3", message, session_reject(message, reason, tag), text)

    def reject_business(self, message: FixMessage, reason: int, text: str) -> None:
        self._send_reject(b"j", message, business_reject(message, reason), text)

    def _send_reject(self, kind: bytes, message: FixMessage, fields: bytes, text: str) -> None:
        self.send(kind, fields + text_field(text))
        self.notice("warning", "message_rejected", f"message {message.sequence}: {text}", message.client_id)

    # Sending again, and faults

    def split(self, chunk: bytes) -> list[bytes]:
        return codec.split(chunk)

    def render(self, span: Span, first: int, messages: list[bytes]) -> bytes:
        return resend(self._framer, span, first, messages) if span.resend else b"".join(messages)

    def spoil(self, message: bytes, faults: Faults) -> list[bytes]:
        spoilt = spoil_report(self._framer, message, faults)
        if message not in spoilt:
            self.note_unsent(message)
        return spoilt

    def is_report(self, message: bytes) -> bool:
        return Framed(message).kind not in GAP_FILLED

    def note_unsent(self, message: bytes) -> None:
        sent = Framed(message)
        if sent.kind not in GAP_FILLED:
            self.first_missed = min(self.first_missed or sent.sequence, sent.sequence)

    def must_wait(self, link: Link, logon: FixMessage) -> bool:
        """A reset puts missed reports out of the client's reach, so it waits until all are ready to be sent again."""
        if not self.first_missed or (link is not self.link and (self.online or self.why_barred(link))):
            return False
        version = version_of(logon.frame)
        if self.ignore_reset or version == FIX_40 or logon.fields().get(141) != b"Y":
            return False
        framer = self._framer if self.online else Framer(version, logon.target, self.client_comp_id, self.turn)
        if self.online:
            self.last_received_ns = self.turn.real_ns  # the client is not read meanwhile
        return reissue_part(framer, self.stream, self._reissue_for(link))

    def _reissue_for(self, link: Link) -> Reissue:
        reissue = link.reissue
        if reissue is None or reissue.start != self.first_missed or reissue.numbering != self._numbering:
            reissue = link.reissue = Reissue(self.first_missed, self._numbering)
        return reissue

    def _take_missed(self, link: Link) -> Reissue:
        missed = self._reissue_for(link)
        assert not 0 < missed.next_sequence < self.stream.recorded, "`must_wait` reads them all"
        self.first_missed, link.reissue = 0, None
        link.damage = missed.damage or link.damage  # it gets what can be read, and the next tick cuts it off
        return missed

    # Logging on and off

    def log_on(self, link: Link, message: FixMessage) -> None:
        if self.online:
            self.turn.refuse(link, f"{quoted(message.sender)} is already logged on", port=self.name)  # 1S b
        elif barred := self.why_barred(link):
            self.turn.refuse(link, barred, port=self.name)
        elif self._is_untimely(message):
            self.turn.refuse(link, "SendingTime (52) is over 120 s from now: is it UTC?", port=self.name)
        else:
            self.attach(link, self.stream.next_sequence)
            self._answer_as(version_of(message.frame), message.target)
            self._gap.clear()
            self._test_requests = self._leaving_ns = 0
            self._keep(message)
            self._receive_logon(link, message)

    def _answer_as(self, version: bytes, comp_id: bytes) -> None:
        if version != self._framer.version or comp_id != self._framer.comp_id:
            self._framer = Framer(version, comp_id, self.client_comp_id, self.turn)

    def _honours_reset(self) -> bool:
        """FIX 4.0 has no ResetSeqNumFlag (141)."""
        return not self.ignore_reset and self._framer.version != FIX_40

    def _receive_logon(self, link: Link, message: FixMessage) -> None:
        values = message.fields()
        dictionary = self.dictionary if self._honours_reset() else _ignoring_reset(self.dictionary)
        violation = (Reader(dictionary, self.strict).read(message.frame) or message).violation
        interval_s = _integer(values, 108)
        reset = self._asks_for_reset(message)
        if values.get(141) == b"Y" and message.sequence < self.next_inbound:
            text = f"a Logon with 141=Y had number {message.sequence}, and {self.next_inbound} was next"
            self.notice("info", "relies_on_reset", text)
        if violation is not None:
            self._refuse_logon(violation.text)
        elif interval_s < 0 or not 0 < message.sequence <= MAX_SEQUENCE:
            self._refuse_logon("HeartBtInt (108) or MsgSeqNum (34) is out of range")
        elif values.get(98, b"0").strip(b"0") and self.policy.checks_encryption:
            self.reject(message, 7, 98, "Encryption is not supported")  # 17b
            self._refuse_logon("EncryptMethod (98) must be 0")
        elif reset and message.sequence != 1:
            self._refuse_logon(f"MsgSeqNum (34) must be 1 with ResetSeqNumFlag (141), but is {message.sequence}")
        elif message.sequence < self.next_inbound and not reset:
            mend = (
                f"continue from {self.next_inbound}, or run `testfloor sequence {self.name} --inbound 1 --outbound 1`"
            )
            self._refuse_logon(self._too_low(message), f"log on with 141=Y, {mend}" if self._honours_reset() else mend)
        else:
            self._accept_logon(link, message, interval_s, reset)

    def _refuse_logon(self, text: str, mend: str = "") -> None:
        self.notice("warning", "login_refused", f"{text}: {mend}" if mend else text)
        self._end(text)

    def _accept_logon(self, link: Link, message: FixMessage, interval_s: int, reset: bool) -> None:
        missed = self._take_missed(link) if reset else None
        if reset:
            self.renumber(1, 1)
        if not self.online:
            self.go_online(link)
        self._interval_ns = interval_s * SECOND_NS
        self._logon_sequence = self.stream.next_sequence
        self.send(b"A", b"98=0\x01108=%d\x01%b" % (interval_s, b"141=Y\x01" if reset else b""))
        self._count(message)
        if missed is not None:
            self._output += missed.pieces
            self.stream.next_sequence += missed.count

    def log_out(self, text: str, for_good: bool) -> None:
        if for_good and self.online:
            self._end(text, "info")
        elif self.online and not self._leaving_ns:
            self.send(b"5", text_field(text))  # 12
            self._leaving_ns = self.turn.real_ns

    def _end(self, text: str, level: str = "warning") -> None:
        self.send(b"5", text_field(text))
        self.close(text, level)

    def tick(self) -> None:
        if not self.online:
            return
        now_ns, interval_ns = self.turn.real_ns, self._interval_ns
        silence_ns = now_ns - self.last_received_ns
        if self._gap.held and not self._gap.is_noticed:
            self._watch_gap()
        if self._leaving_ns:
            if now_ns - self._leaving_ns >= LOGOUT_WAIT_NS:
                self.close("the Logout was not answered")
        elif not interval_ns:
            return
        elif silence_ns >= self.policy.patience_ns(interval_ns) * (self._test_requests + 1):  # 6
            if not self._test_requests and self.link is not None and not self.link.paused:
                self.notice_silence(interval_ns)
            if self._test_requests >= self.policy.test_requests:
                self.close("a TestRequest was not answered", "warning")
            else:
                self._test_requests += 1
                self.send(b"1", b"112=TEST\x01")
        elif self._gap.held and now_ns - self._gap.moved_ns >= interval_ns and not self._test_requests:
            self._ask_for_resend()  # 20: the request or its answer was lost
        elif now_ns - self.last_sent_ns >= interval_ns and not self._test_requests and not self.is_mute():
            self.send(b"0", b"")  # 4a

    def _watch_gap(self) -> None:
        faults, wait_ns = self.faults, min(self._interval_ns or RESEND_WAIT_NS, RESEND_WAIT_NS)
        if faults is not None:
            wait_ns += (faults.delay_ms + faults.jitter_ms) * 1_000_000
        if self.turn.real_ns - self._gap.moved_ns >= wait_ns:
            self._gap.is_noticed = True
            text = f"message {self.next_inbound} was asked for again and has not come, so later ones wait"
            self.notice("warning", "ignored_resend", text)

    # Receiving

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

    def _asks_for_reset(self, logon: FixMessage) -> bool:
        return logon.fields().get(141) == b"Y" and self._honours_reset()

    def _may_repeat(self, message: FixMessage) -> bool:
        return message.may_be_duplicate or (message.type == b"4" and self.policy.ignores_stale_gap_fill)

    def _keep(self, message: FixMessage) -> None:
        """Journals a message, less any password that a client chose to send."""
        frame = message.frame
        if message.has_secret:
            fields = codec.split_fields(frame)[2:-1]
            masked = [(tag, b"*" * len(value) if tag in SECRET_TAGS else value) for tag, value in fields]
            frame = codec.frame(codec.join_fields(masked), version_of(frame))
        self.received.append(frame)

    def _is_untimely(self, message: FixMessage) -> bool:
        sent_ms = message.sending_time_ms
        is_off = sent_ms > ABSENT and abs(sent_ms - self.turn.real_ns // 1_000_000) > CLOCK_TOLERANCE_MS
        return is_off and self.policy.checks_times

    def _too_low(self, message: FixMessage) -> str:
        return f"MsgSeqNum too low, expecting {self.next_inbound} but received {message.sequence}"

    def _pass_over(self, message: FixMessage) -> None:
        if message.sequence == self.next_inbound:
            self.next_inbound += 1

    def _reject_and_end(self, message: FixMessage, reason: int, text: str) -> None:
        self._pass_over(message)
        self.reject(message, reason, None, text)
        self._end(text)

    def _count(self, message: FixMessage) -> None:
        """Takes the number of a message that was acted on whether or not it was due."""
        if message.sequence > self.next_inbound:
            self._hold(message.sequence, None)
        self._pass_over(message)

    def _hold(self, sequence: int, message: FixMessage | None) -> None:
        if not self._gap.held:
            self._ask_for_resend()
            self.notice("info", "gap", f"message {self.next_inbound} was expected and {sequence} came")
        self._gap.hold(sequence, message)
        if self._gap.held_bytes > self.turn.limits.gap_bytes:
            self._gap.clear()
            self._end_for_limit(f"Over {self.turn.limits.gap_bytes} bytes are held behind a gap", "limits.gap_bytes")

    def _end_for_limit(self, text: str, key: str) -> None:
        self.notice("warning", "limit", f"{text} ({key})")
        self._end(text)

    def _ask_for_resend(self) -> None:
        self._gap.moved_ns = self.turn.real_ns
        self.send(b"2", b"7=%d\x0116=%d\x01" % (self.next_inbound, OLDER_INFINITY if self._framer.is_older else 0))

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
            self._resend(message, _integer(values, 7), _integer(values, 16))
        elif kind == b"3" or kind == b"j":  # to answer a reject with a reject could go on for ever
            text = f"the client rejected our message {_integer(values, 45)}: {quoted(values.get(58, b''))}"
            self.notice("warning", "client_reject", text)
        elif kind == b"4":
            following = _integer(values, 36)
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


def _integer(values: dict[int, bytes], tag: int) -> int:
    value = values.get(tag, b"")
    return int(parse_integer(value, 0, len(value)))


def _is_sent_before_its_original(message: FixMessage) -> bool:
    return message.may_be_duplicate and message.original_time_ms > message.sending_time_ms > ABSENT


@lru_cache(maxsize=16)
def _ignoring_reset(dictionary: Dictionary) -> Dictionary:
    return dictionary.ignoring({b"A": (141,)})
