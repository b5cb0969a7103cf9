"""One TCP connection, between asyncio and the exchange."""

import asyncio
import os
from math import ceil
from typing import Any

from gateway.config import Address
from gateway.day.exchange import Exchange
from gateway.shell.poller import Poller


class Connection(asyncio.Protocol):
    def __init__(self, exchange: Exchange, listener: str, turn_bytes: int, poller: Poller) -> None:
        self._exchange = exchange
        self._listener = listener
        self._turn_bytes = turn_bytes
        self._poller = poller
        self._loop = asyncio.get_running_loop()
        self._backlog = b""
        self._stalled = False  # the exchange wants no more from this client for now
        self._has_turn_coming = False

    def connection_made(self, transport: Any) -> None:
        self._transport: asyncio.Transport = transport
        self.close, self.abort = transport.close, transport.abort
        self._descriptor: int = transport.get_extra_info("socket").fileno()
        peer = transport.get_extra_info("peername") or ("?", 0)
        self._link = self._exchange.connect(self, self._listener, str(Address(*peer[:2])))

    def write(self, data: bytes) -> None:
        """uvloop would hold the bytes until the end of its pass, when the client could be reading them already."""
        transport, sent = self._transport, 0
        if not transport.get_write_buffer_size() and not transport.is_closing():
            try:
                sent = os.write(self._descriptor, data)
            except OSError:
                pass  # the transport meets the same error, and knows what to do
        if sent < len(data):
            transport.write(data[sent:])

    def data_received(self, data: bytes) -> None:
        if len(data) <= self._turn_bytes:
            self._receive(data)
        else:
            self._backlog = data
            self._transport.pause_reading()
            self._take_turn()

    def _receive(self, data: bytes) -> None:
        self._poller.before_turn()
        self._exchange.receive(self._link, data)
        self._poller.after_turn()

    def _take_turn(self) -> None:
        self._has_turn_coming = False
        if self._stalled or not self._backlog:
            return
        turns_left = ceil(len(self._backlog) / self._turn_bytes)
        size = ceil(
            len(self._backlog) / turns_left
        )  # even parts, since a small last part would cost a write of its own
        data, self._backlog = self._backlog[:size], self._backlog[size:]
        self._receive(data)
        if not self._stalled:
            self.resume_reading()

    def pause_reading(self) -> None:
        self._stalled = True
        if not self._transport.is_closing():
            self._transport.pause_reading()

    def resume_reading(self) -> None:
        self._stalled = False
        if not self._backlog:
            if not self._transport.is_closing():
                self._transport.resume_reading()
        elif not self._has_turn_coming:
            self._has_turn_coming = True
            self._loop.call_soon(self._take_turn)

    def connection_lost(self, exc: Exception | None) -> None:
        self._exchange.disconnect(self._link)

    def pause_writing(self) -> None:
        self._link.paused = True

    def resume_writing(self) -> None:
        self._link.paused = False
        self._link.pump_soon()

    def pump_soon(self) -> None:
        self._loop.call_soon(self._exchange.pump, self._link)
