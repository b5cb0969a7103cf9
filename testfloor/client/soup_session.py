"""A blocking SoupBinTCP client."""

import contextlib
import time
from collections.abc import Callable

from specs import soup
from testfloor.client.errors import Disconnected, LoginRefused
from testfloor.client.link import Address, Link

HEARTBEAT_S = 1.0
_REFUSALS = {soup.NOT_AUTHORIZED: "wrong username or password", soup.SESSION_UNAVAILABLE: "session unavailable"}


class SoupSession:
    """Hands over sequenced messages once each and in order, across reconnects.

    `next_inbound` is the first message wanted: 1 replays the day, 0 asks for new messages only.
    """

    def __init__(
        self, address: Address, username: str, password: str, *, next_inbound: int = 0, timeout_s: float = 10.0
    ) -> None:
        self.address = address
        self.username = username
        self.password = password
        self.next_inbound = next_inbound
        self.name = ""
        self.replaying = False  # whether the last login asked for old messages
        self.ended = False
        self._timeout_s = timeout_s
        self._link: Link | None = None
        self._stream = b""
        self._inbox: list[bytes] = []
        self._logged_in = False

    @property
    def connected(self) -> bool:
        return self._link is not None and self._link.is_open

    def connect(self, *, reset: bool = False) -> None:
        """Log in. With `reset`, join whichever session is current, from its first message."""
        self.disconnect()
        if reset:
            self.name, self.next_inbound = "", 1
        self.replaying = self.next_inbound > 0
        request = soup.encode_login(soup.Login(self.username, self.password, self.name, self.next_inbound))
        self._stream, self._logged_in, self.ended = b"", False, False
        self._link = link = Link(self.address, self._timeout_s)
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

    def poll(self, timeout_s: float = 0.0) -> list[bytes]:
        """What has arrived, waiting up to the timeout for the first message."""
        deadline_s = time.monotonic() + timeout_s
        while not self._inbox and (data := self._open_link().read(deadline_s)):
            self._receive(data)
        messages, self._inbox = self._inbox, []
        return messages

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

    def disconnect(self) -> None:
        """Leave with no Logout Request."""
        if self._link is not None:
            self._link.hang_up(self._receive)

    def _open_link(self) -> Link:
        if self._link is None or not self._link.is_open:
            raise Disconnected(f"{self.username} is not logged in" + (": the session has ended" if self.ended else ""))
        return self._link

    def _receive(self, data: bytes) -> None:
        self._stream += data
        packets = soup.split(self._stream)
        self._stream = self._stream[sum(map(len, packets)) :]
        for packet in packets:
            kind, payload = int.from_bytes(packet[2:3]), packet[soup.HEADER_BYTES :]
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
