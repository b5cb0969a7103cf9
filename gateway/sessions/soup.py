"""The server's side of SoupBinTCP."""

from collections.abc import Callable
from hmac import compare_digest
from typing import Final

from mypy_extensions import i32, i64

from engine.hours import SECOND_NS
from gateway.sessions.acceptor import Acceptor
from gateway.sessions.faults import Faults
from gateway.sessions.limits import Allowance, host_of, is_allowed
from gateway.sessions.link import Link
from gateway.sessions.session import Session, SessionSetup
from gateway.sessions.turn import Turn, quoted
from specs.wire import soup
from specs.wire.layout import WireError
from specs.wire.speed.buffer import Buffer

MAX_GUESSERS: Final = 1024
IDLE_NS: Final = 15 * SECOND_NS
LATE_NS: Final = 3 * SECOND_NS  # a heartbeat is due after one

_WITHHELD: Final = "(not shown: it looks like a password)"
_HEARTBEAT: Final = soup.packet(soup.SERVER_HEARTBEAT)


class SoupSession(Session):
    def __init__(self, setup: SessionSetup, username: str, password: str, session_name: str) -> None:
        super().__init__(setup)
        self.username = username
        self.session_name = session_name  # names the day on the wire
        self.on_message: Callable[[bytes], None] = self._read_only
        self.asked_for = 0  # the message that the last login wanted first
        self.heartbeats_received = 0
        self._output: Final = Buffer()
        self._password = password
        self._guesses: dict[str, Allowance] = {}  # wrong passwords, by host
        self._idle_ns = IDLE_NS
        self._late_since_ns = 0  # the start of the last silence that was noticed

    def begin_packet(self, size: i32) -> Buffer:
        """Starts a Sequenced Data packet. The caller must write exactly `size` bytes."""
        self.count_message()
        packet = self._output
        packet.reserve(soup.HEADER_BYTES + size)
        packet.u16_be(i64(size + 1))
        packet.byte(soup.SEQUENCED)
        return packet

    def send(self, message: bytes) -> None:
        self.begin_packet(len(message)).text(message)

    def drain_output(self) -> bytes:
        return bytes(self._output.drain())

    def split(self, chunk: bytes) -> list[bytes]:
        return soup.split(chunk)

    def is_report(self, message: bytes) -> bool:
        return message[2] == soup.SEQUENCED

    def spoil(self, message: bytes, faults: Faults) -> list[bytes]:
        """Soup numbers messages by counting them, so after one is withheld no other may follow on that connection."""
        link = self.link
        if link is None or not self.is_report(message) or not (faults.withhold_next or link.has_gap):
            return [message]
        link.has_gap = True
        faults.withhold_next = max(0, faults.withhold_next - 1)
        return []

    def release(self, offset: int) -> None:
        super().release(offset)
        self._close_if_withheld()

    def pump(self) -> None:
        super().pump()
        self._close_if_withheld()

    def _close_if_withheld(self) -> None:
        link = self.link
        if link is not None and link.has_gap and (self.faults is None or not self.faults.withhold_next):
            link.finish()

    def log_in(self, link: Link, login: soup.Login) -> None:
        host, now_ns = host_of(link.peer), self.turn.real_ns
        if barred := self.why_barred(link):
            code = soup.SESSION_UNAVAILABLE if is_allowed(link.peer, self.allow_from) else soup.NOT_AUTHORIZED
            self.refuse(link, code, barred)
        elif host in self._guesses and self._guesses[host].is_spent(now_ns):
            answer = soup.packet(soup.LOGIN_REJECTED, soup.NOT_AUTHORIZED)
            self.turn.refuse(link, "too many wrong passwords (limits.failed_logins)", answer, self.name, "limit")
        elif not compare_digest(login.password.upper().encode(), self._password.upper().encode()):
            if len(self._guesses) >= MAX_GUESSERS:
                self._guesses = {each: left for each, left in self._guesses.items() if left.is_spent(now_ns)}
            self._guesses.setdefault(host, Allowance(self.turn.limits.failed_logins, 60 * SECOND_NS)).take(now_ns)
            self.refuse(link, soup.NOT_AUTHORIZED, f"wrong password for {self.username}")
        elif login.session and login.session != self.session_name:
            asked = _WITHHELD if self.gives_away(login.session) else repr(login.session)
            text = f"session {asked} was asked for, and the current one is {self.session_name}: leave it blank"
            self.refuse(link, soup.SESSION_UNAVAILABLE, text)
        elif self.online:
            self.refuse(link, soup.SESSION_UNAVAILABLE, f"{self.username} is already logged in")
        else:
            self._idle_ns = login.timeout_ms * 1_000_000 or IDLE_NS
            self.welcome(link, login.sequence)

    def gives_away(self, field: str) -> bool:
        """Whether a client put the password, or as much as a username holds, in the wrong field."""
        start = self._password[:6].strip().upper()
        return start != "" and start in field.upper()

    def welcome(self, link: Link, sequence: int) -> None:
        self.asked_for, latest = sequence, self.stream.next_sequence
        if sequence > latest:
            text = f"message {sequence} was asked for, and the next is {latest}: starting there"
            self.notice("warning", "sequence_too_high", text)
        self.attach(link, sequence if 0 < sequence <= latest else latest)
        link.unnumbered.append(soup.encode_login_accepted(self.session_name, link.cursor))
        self.go_online(link)

    def refuse(self, link: Link, code: bytes, text: str) -> None:
        self.turn.refuse(link, text, soup.packet(soup.LOGIN_REJECTED, code), self.name)

    def receive_data(self, data: bytes, start: int) -> int:
        self.last_received_ns = self.turn.real_ns
        kept = start  # application messages are journalled a run at a time
        while self.online and not self.is_held and (end := soup.packet_end(data, start)):
            kind = data[start + 2] if end - start >= soup.HEADER_BYTES else 0
            self.messages_received += 1
            if kind == soup.UNSEQUENCED:
                self.on_message(data[start + soup.HEADER_BYTES : end])
            else:
                self._keep(data[kept:start])
                kept = end
                self._administer(kind)
            start = end
        self._keep(data[kept:start])
        if self.link is not None:
            self.link.set_unfinished(self.online and self.is_held)
        return start

    def _keep(self, packets: bytes) -> None:
        if packets:
            self.received.append(packets)
            self.touch()

    def _administer(self, kind: int) -> None:
        if kind == soup.LOGOUT_REQUEST:
            self.close("the client logged out")
        elif kind == soup.CLIENT_HEARTBEAT:
            self.heartbeats_received += 1
        elif kind != soup.DEBUG:
            self.drop(f"a packet of type {quoted(bytes([kind]))} is not for a logged-in client to send")

    def drop(self, why: str) -> None:
        """Soup has no reject, so the reason goes out in a Debug packet."""
        if self.link is not None:
            self.link.last_packet = soup.packet(soup.DEBUG, why.encode("ascii", "replace"))
        self.close(why, "warning")

    def _read_only(self, message: bytes) -> None:
        self.drop("this port takes no messages")

    def tick(self) -> None:
        link, now_ns = self.link, self.turn.real_ns
        if link is None or not self.online or link.stalled_ns:
            return
        silence_ns = now_ns - self.last_received_ns
        if silence_ns > LATE_NS and self._late_since_ns != self.last_received_ns and not link.paused:
            self._late_since_ns = self.last_received_ns
            self.notice_silence(SECOND_NS)
        if silence_ns > self._idle_ns:
            self.drop(f"nothing arrived for {self._idle_ns // 1_000_000} ms: send heartbeats")
        elif now_ns - self.last_sent_ns >= SECOND_NS and not link.paused and not self.is_mute():
            self.last_sent_ns = now_ns
            link.unnumbered.append(_HEARTBEAT)
            link.write_unnumbered()

    def log_out(self, text: str, for_good: bool) -> None:
        if for_good and self.link is not None and self.online:
            self.link.last_packet = soup.packet(soup.END_OF_SESSION)
        self.close(text)


class SoupAcceptor(Acceptor):
    def __init__(self, turn: Turn) -> None:
        super().__init__(turn)
        self._sessions: dict[str, SoupSession] = {}

    def add(self, session: Session) -> None:
        assert isinstance(session, SoupSession)
        self._sessions[session.username.upper()] = session

    def admit(self, link: Link, data: bytes) -> int:
        start = 0
        while (end := soup.packet_end(data, start)) or len(data) - start >= soup.HEADER_BYTES:
            kind = 0 if end == start + 2 else data[start + 2]  # an empty packet has no type
            if kind != soup.DEBUG and kind != soup.LOGIN_REQUEST:
                self.turn.refuse(link, "the first packet is not a SoupBinTCP Login Request")
                return len(data)
            if not end:
                break
            if kind == soup.LOGIN_REQUEST:
                self._log_in(link, data[start + soup.HEADER_BYTES : end])
                return end
            start = end
        return start

    def _log_in(self, link: Link, payload: bytes) -> None:
        rejected = soup.packet(soup.LOGIN_REJECTED, soup.NOT_AUTHORIZED)
        try:
            login = soup.decode_login(payload)
        except WireError:
            self.turn.refuse(link, "the Login Request is malformed", rejected)
            return
        session = self._sessions.get(login.username.upper())
        if session is None:
            is_secret = any(each.gives_away(login.username) for each in self._sessions.values())
            name = _WITHHELD if is_secret else repr(login.username)
            self.turn.refuse(link, f"no port at this address has the login {name}", rejected)
        else:
            session.log_in(link, login)
