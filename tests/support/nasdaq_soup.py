"""Nasdaq's own SoupBinTCP library, driven step by step from a plain test."""

import asyncio

from nasdaq_protocols import soup

TIMEOUT_S = 10


class NasdaqSoup:
    """The library's loop runs only inside these calls. It keeps the sequence number that a reconnect asks for."""

    def __init__(self, address, username, password):
        self._login = (address, username, password)
        self._runner = asyncio.Runner()
        self._messages = asyncio.Queue()
        self._session = None

    def __enter__(self):
        self.connect()
        return self

    def __exit__(self, *exception):
        self.disconnect()
        self._runner.close()

    def connect(self):
        name, seen = (self._session.session_id.session, self._session.sequence) if self._session else ("", 0)
        self._session = self._run(soup.connect_async(*self._login, name, seen + 1, on_msg_coro=self._keep))

    def disconnect(self):
        """Close the socket with no logout."""
        self._run(self._session.close())

    def wait_until_closed(self):
        """By the exchange."""

        async def closed():
            while not self._session.is_closed():
                await asyncio.sleep(0.001)

        self._run(closed())

    def send(self, message):
        self._session.send_unseq_data(message)

    def receive(self):
        """The next sequenced message."""
        return self._run(self._messages.get())

    async def _keep(self, packet):
        if isinstance(packet, soup.SequencedData):
            self._messages.put_nowait(bytes(packet.data))

    def _run(self, coroutine):
        return self._runner.run(asyncio.wait_for(coroutine, TIMEOUT_S))
