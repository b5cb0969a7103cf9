"""A blocking SoupBinTCP client."""

import contextlib
from collections.abc import Callable

from specs.wire import soup
from specs.wire.layout import TYPE, Form, unsigned
from testfloor.client.errors import Disconnected, LoginRefused
from testfloor.client.link import Address, ClientLink
from testfloor.client.session import ClientSession

HEARTBEAT_S = 1.0
_PACKET_TYPE = Form(unsigned("length", 2), TYPE).position("type")
_REFUSALS = {soup.NOT_AUTHORIZED: "wrong username or password", soup.SESSION_UNAVAILABLE: "session unavailable"}


class SoupSession(ClientSession[bytes]):
    """Hands over sequenced messages once each and in order, across reconnects.

    `next_inbound` is the first message wanted: 1 replays the day, 0 asks for new messages only.
    """

    def __init__(
        self, address: Address, username: str, password: str, *, next_inbound: int = 0, timeout_s: float = 10.0
    ) -> None:
        super().__init__(address, timeout_s)
        self.username = username
        self.password = password
        self.next_inbound = next_inbound
        self.name = ""
        self.replaying = False  # whether the last login asked for old messages
        self.ended = False
        self._stream = b""
        self._logged_in = False

    def connect(self, *, reset: bool = False) -> None:
        """Log in. With `reset`, join whichever session is current, from its first message."""
        self.disconnect()
        if reset:
            self.name, self.next_inbound = "", 1
        self.replaying = self.next_inbound > 0
        request = soup.encode_login(soup.Login(self.username, self.password, self.name, self.next_inbound))
        self._stream, self._logged_in, self.ended = b"", False, False
        self._link = link = ClientLink(self.address, self._timeout_s)
        try:
            link.write(request)
            link.wait(lambda: self._logged_in, self._receive, "the login")
        except Disconnected:
            raise LoginRefused(f"{link.name} closed the connection at the login of {self.username}") from None
        finally:
            if not self._logged_in:
                link.close()
        link.keep_alive(HEARTBEAT_S, lambda: link.write(soup.packet(soup.CLIENT_HEARTBEAT)))

    def send(self, message: bytes) -> None:
        self._open_link().write(soup.packet(soup.UNSEQUENCED, message))

    def wait_for(self, wanted: Callable[[bytes], bool], what: str) -> None:
        """Read until a new message is `wanted`. Every message is kept for `poll`."""
        seen = len(self._inbox)

        def has_arrived() -> bool:
            nonlocal seen
            fresh, seen = self._inbox[seen:], len(self._inbox)
            return any(map(wanted, fresh))

        self._open_link().wait(has_arrived, self._receive, what)

    def logout(self) -> None:
        with contextlib.suppress(Disconnected):
            self._open_link().write(soup.packet(soup.LOGOUT_REQUEST))
        self.disconnect()

    def _why_closed(self) -> str:
        return f"{self.username} is not logged in" + (": the session has ended" if self.ended else "")

    def _receive(self, data: bytes) -> None:
        self._stream += data
        packets = soup.split(self._stream)
        self._stream = self._stream[sum(map(len, packets)) :]
        for packet in packets:
            kind, payload = int.from_bytes(_PACKET_TYPE.of(packet)), _PACKET_TYPE.after(packet)
            if kind == soup.SEQUENCED:
                self._inbox.append(payload)
                self.next_inbound += 1
            elif kind == soup.LOGIN_ACCEPTED:
                self.name, self.next_inbound = soup.decode_login_accepted(payload)
                self._logged_in = True
            elif kind == soup.LOGIN_REJECTED:
                raise LoginRefused(f"the login of {self.username} was refused: {_REFUSALS.get(payload, repr(payload))}")
            elif kind == soup.END_OF_SESSION:
                self.ended = True
