"""Logging on, staying on and logging off. Numbers such as 1S name the cases of the FIX Session Layer Test Cases."""

from functools import lru_cache
from typing import Final

from engine.hours import SECOND_NS
from gateway.sessions.fix.framing import Framer
from gateway.sessions.fix.policy import STANDARD
from gateway.sessions.fix.rejects import text_field
from gateway.sessions.fix.resend import reissue_part
from gateway.sessions.fix.sequencing import MAX_SEQUENCE, SequencedSession
from gateway.sessions.fix.settings import FixSettings
from gateway.sessions.link import Link, Reissue
from gateway.sessions.session import SessionSetup
from gateway.sessions.turn import quoted
from specs.wire.fix import codec
from specs.wire.fix.datatypes import ABSENT, parse_integer
from specs.wire.fix.dictionary import Dictionary
from specs.wire.fix.message import FixMessage
from specs.wire.fix.reader import Reader
from specs.wire.fix.tables import SECRET_TAGS
from specs.wire.fix.versions import FIX_40, version_of

CLOCK_TOLERANCE_MS: Final = 120_000
LOGOUT_WAIT_NS: Final = SECOND_NS
RESEND_WAIT_NS: Final = 3 * SECOND_NS


class LogonSession(SequencedSession):
    def __init__(self, setup: SessionSetup, settings: FixSettings) -> None:
        super().__init__(setup, settings)
        self.dictionary = settings.dictionary
        self.versions = settings.versions
        self.policy = STANDARD
        self.strict: Final = settings.strict
        self.ignore_reset = settings.ignore_reset
        self._interval_ns = 0
        self._test_requests = 0
        self._leaving_ns = 0
        self._logon_sequence = 0

    # Logging on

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

    def _asks_for_reset(self, logon: FixMessage) -> bool:
        return logon.fields().get(141) == b"Y" and self._honours_reset()

    def _receive_logon(self, link: Link, message: FixMessage) -> None:
        values = message.fields()
        dictionary = self.dictionary if self._honours_reset() else _ignoring_reset(self.dictionary)
        violation = (Reader(dictionary, self.strict).read(message.frame) or message).violation
        interval_s = integer_in(values, 108)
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

    # Reports that the client missed before a reset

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

    # Staying on, and logging off

    def log_out(self, text: str, for_good: bool) -> None:
        if for_good and self.online:
            self._end(text, "info")
        elif self.online and not self._leaving_ns:
            self.send(b"5", text_field(text))  # 12
            self._leaving_ns = self.turn.real_ns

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


def integer_in(values: dict[int, bytes], tag: int) -> int:
    value = values.get(tag, b"")
    return int(parse_integer(value, 0, len(value)))


@lru_cache(maxsize=16)
def _ignoring_reset(dictionary: Dictionary) -> Dictionary:
    return dictionary.ignoring({b"A": (141,)})
