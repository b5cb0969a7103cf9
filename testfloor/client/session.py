"""What FIX and SoupBinTCP sessions share: the current connection, and the messages that the caller has not read."""

import time
from typing import Generic, TypeVar

from testfloor.client.errors import Disconnected
from testfloor.client.link import Address, ClientLink

Message = TypeVar("Message")


class ClientSession(Generic[Message]):
    def __init__(self, address: Address, timeout_s: float) -> None:
        self.address = address
        self._timeout_s = timeout_s
        self._link: ClientLink | None = None
        self._inbox: list[Message] = []

    @property
    def connected(self) -> bool:
        return self._link is not None and self._link.is_open

    def connect(self, *, reset: bool = False) -> None:
        raise NotImplementedError

    def poll(self, timeout_s: float = 0.0) -> list[Message]:
        """What has arrived, waiting up to the timeout for the first message."""
        deadline_s = time.monotonic() + timeout_s
        while not self._inbox and (data := self._open_link().read(deadline_s)):
            self._receive(data)
        return self._take()

    def logout(self) -> None:
        raise NotImplementedError

    def disconnect(self) -> None:
        """Leave without logging out."""
        if self._link is not None:
            self._link.hang_up(self._receive)

    def _open_link(self) -> ClientLink:
        if self._link is None or not self._link.is_open:
            raise Disconnected(self._why_closed())
        return self._link

    def _take(self) -> list[Message]:
        messages, self._inbox = self._inbox, []
        return messages

    def _why_closed(self) -> str:
        raise NotImplementedError

    def _receive(self, data: bytes) -> None:
        raise NotImplementedError
