"""A blocking FIX 4.2 initiator."""

import contextlib
import re
from collections.abc import Iterable
from datetime import UTC, datetime

import simplefix

from testfloor.client.errors import Disconnected, LoginRefused, Unsupported
from testfloor.client.link import Address, ClientLink
from testfloor.client.session import ClientSession

Fields = Iterable[tuple[int, object]]  # a value of None leaves its tag out
FixMessage = dict[int, str]

HEARTBEAT, TEST_REQUEST, RESEND_REQUEST, SEQUENCE_RESET, LOGOUT, LOGON = "0", "1", "2", "4", "5", "A"
_HEAD = re.compile(rb"8=FIX[.0-9]+\x019=(\d{1,7})\x01")
_TRAILER_BYTES = len(b"10=000\x01")


def timestamp(moment: datetime) -> str:
    return moment.astimezone(UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]


def split_messages(stream: bytearray) -> list[FixMessage]:
    """Take the whole messages off the front of the stream. A garbled one is dropped, and so shows up as a gap."""
    messages = []
    while (head := _HEAD.search(stream)) and len(stream) >= (end := head.end() + int(head[1]) + _TRAILER_BYTES):
        frame = bytes(stream[head.start() : end])
        if frame[-_TRAILER_BYTES:] != b"10=%03d\x01" % (sum(frame[:-_TRAILER_BYTES]) % 256):
            del stream[: head.end()]
            continue
        del stream[:end]
        parser = simplefix.FixParser()
        parser.append_buffer(frame)
        messages.append({int(tag): value.decode("latin-1") for tag, value in parser.get_message().pairs})
    return messages


class FixSession(ClientSession[FixMessage]):
    """Hands over application messages and rejects once each and in order, across gaps and reconnects.

    With no sequence numbers given, the first Logon asks for a reset (141=Y). Later ones carry on.
    """

    def __init__(
        self,
        address: Address,
        sender: str,
        target: str,
        *,
        next_outbound: int | None = None,
        next_inbound: int | None = None,
        heartbeat_s: int = 30,
        timeout_s: float = 10.0,
    ) -> None:
        super().__init__(address, timeout_s)
        self.sender = sender
        self.target = target
        self.next_outbound = next_outbound or 1
        self.next_inbound = next_inbound or 1
        self._reset_next_logon = next_outbound is None and next_inbound is None
        self._heartbeat_s = heartbeat_s
        self._stream = bytearray()
        self._early: dict[int, FixMessage] = {}
        self._asked_through = 0  # the end of the gap that our last ResendRequest was for
        self._unconfirmed: dict[int, tuple[str, list[tuple[int, object]], str]] = {}
        self._logged_on = False
        self._logging_out = False
        self._farewell = ""
        self._probes: dict[str, int] = {}  # MsgSeqNum by TestReqID; an answer to any of them ends the sync
        self._probe_answer: int | None = None

    def connect(self, *, reset: bool = False) -> None:
        self.disconnect()
        reset = reset or self._reset_next_logon
        if reset:
            self.next_outbound = self.next_inbound = 1
            self._unconfirmed.clear()
        self._stream.clear()
        self._early.clear()
        self._probes.clear()
        self._asked_through = 0
        self._logged_on = self._logging_out = False
        self._farewell = ""
        self._link = link = ClientLink(self.address, self._timeout_s)
        try:
            self._write(LOGON, [(98, 0), (108, self._heartbeat_s), (141, "Y" if reset else None)])
            link.wait(lambda: self._logged_on, self._receive, "the Logon")
        except Disconnected:
            why = self._farewell or "it closed the connection; are the CompIDs right, and is the port free?"
            raise LoginRefused(f"{link.name} refused the Logon of {self.sender} to {self.target}: {why}") from None
        finally:
            if not self._logged_on:
                link.close()
        self._reset_next_logon = False
        if self._heartbeat_s:
            link.keep_alive(self._heartbeat_s, lambda: self._write(HEARTBEAT, []))

    def send(self, message_type: str, fields: Fields) -> int:
        """Send an application message and return its sequence number."""
        body = list(fields)
        with self._open_link().lock:
            sent_at = timestamp(datetime.now(UTC))
            number = self._write(message_type, body, sent_at)
            self._unconfirmed[number] = (message_type, body, sent_at)
        return number

    def sync(self) -> list[FixMessage]:
        """Everything that the exchange had made when it answered a TestRequest sent now."""
        self._probes, self._probe_answer = {}, None
        self._send_probe()
        self._open_link().wait(self._is_in_step, self._receive, "a TestRequest", self._send_probe)
        return self._take()

    def logout(self) -> None:
        if self.connected:
            self._logging_out = True
            with contextlib.suppress(Disconnected):
                self._write(LOGOUT, [])
        self.disconnect()

    def _why_closed(self) -> str:
        return f"{self.sender} is not logged on" + (f": {self._farewell}" if self._farewell else "")

    def _send_probe(self) -> None:
        with self._open_link().lock:
            name = f"SYNC{self.next_outbound}"
            self._probes[name] = self._write(TEST_REQUEST, [(112, name)])

    def _is_in_step(self) -> bool:
        return self._probe_answer is not None and self.next_inbound > self._probe_answer

    def _write(self, message_type: str, body: Fields, sent_at: str | None = None) -> int:
        link = self._open_link()
        with link.lock:
            number = self.next_outbound
            link.write(self._encode(message_type, number, sent_at or timestamp(datetime.now(UTC)), body))
            self.next_outbound += 1
        return number

    def _write_again(self, number: int, message_type: str, body: Fields, first_sent_at: str | None = None) -> None:
        now = timestamp(datetime.now(UTC))
        self._open_link().write(
            self._encode(message_type, number, now, [(43, "Y"), (122, first_sent_at or now), *body])
        )

    def _encode(self, message_type: str, number: int, sent_at: str, body: Fields) -> bytes:
        message = simplefix.FixMessage()
        header = [(8, "FIX.4.2"), (35, message_type), (49, self.sender), (56, self.target), (34, number), (52, sent_at)]
        for tag, value in (*header, *body):
            if value is not None:
                if "\x01" in str(value) or not str(value).isascii():
                    raise Unsupported(f"tag {tag} holds ASCII with no field separator, not {value!r}")
                message.append_pair(tag, str(value))
        return bytes(message.encode())

    def _receive(self, data: bytes) -> None:
        self._stream += data
        for message in split_messages(self._stream):
            self._answer(message)
            self._put_in_order(message)
            if message[35] == LOGOUT:
                self._open_link().close()
                raise Disconnected(f"{self.target} logged {self.sender} out: {self._farewell}")

    def _answer(self, message: FixMessage) -> None:
        """Acts on a session message at once, even beyond a gap, because session messages are never resent."""
        message_type = message[35]
        if message_type == LOGON:
            self._logged_on = True
        elif message_type == HEARTBEAT and (probe := self._probes.get(message.get(112, ""))):
            self._unconfirmed = {number: sent for number, sent in self._unconfirmed.items() if number > probe}
            self._probes, self._probe_answer = {}, int(message[34])
        elif message_type == TEST_REQUEST:
            self._write(HEARTBEAT, [(112, message.get(112))])
        elif message_type == RESEND_REQUEST:
            self._resend(int(message[7]), int(message[16]))
        elif message_type == LOGOUT:
            self._farewell = message.get(58, "no reason given")
            if self._logged_on and not self._logging_out:
                with contextlib.suppress(Disconnected):
                    self._write(LOGOUT, [])

    def _put_in_order(self, message: FixMessage) -> None:
        number = int(message[34])
        if message[35] == SEQUENCE_RESET and message.get(123) != "Y":
            self.next_inbound = max(self.next_inbound, int(message[36]))
        elif message[35] == LOGOUT:
            # The Logout that refuses a Logon takes no number. A gap before a Logout is recovered at the next Logon.
            if self._logged_on and number == self.next_inbound:
                self.next_inbound += 1
            return
        elif number < self.next_inbound:
            if message.get(43) != "Y":
                self._give_up(f"MsgSeqNum too low, expecting {self.next_inbound} but received {number}")
            return
        else:
            self._early[number] = message
        self._deliver()
        if self._early and self.next_inbound > self._asked_through:
            self._asked_through = min(self._early) - 1
            self._write(RESEND_REQUEST, [(7, self.next_inbound), (16, 0)])

    def _deliver(self) -> None:
        while (message := self._early.pop(self.next_inbound, None)) is not None:
            self.next_inbound += 1
            if message[35] == SEQUENCE_RESET:
                self.next_inbound = max(self.next_inbound, int(message[36]))
            elif message[35] not in (HEARTBEAT, TEST_REQUEST, RESEND_REQUEST, LOGON):
                self._inbox.append(message)
        for number in [number for number in self._early if number < self.next_inbound]:
            del self._early[number]

    def _give_up(self, why: str) -> None:
        self._farewell, self._logged_on = why, False
        with contextlib.suppress(Disconnected):
            self._write(LOGOUT, [(58, why)])
        self._open_link().close()
        raise Disconnected(why)

    def _resend(self, first: int, last: int) -> None:
        with self._open_link().lock:
            end = self.next_outbound if last == 0 else min(last + 1, self.next_outbound)
            for number, sent in self._unconfirmed.items():
                if first <= number < end:
                    if first < number:
                        self._write_again(first, SEQUENCE_RESET, [(123, "Y"), (36, number)])
                    self._write_again(number, *sent)
                    first = number + 1
            if first < end:
                self._write_again(first, SEQUENCE_RESET, [(123, "Y"), (36, end)])
            if self._probes:
                self._send_probe()  # the gap fill may have skipped the last TestRequest
