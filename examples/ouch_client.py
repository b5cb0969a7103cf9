"""A small asyncio OUCH 5.0 client, standing in for yours. It knows nothing of Testfloor, and sends no heartbeats."""

import asyncio
import struct
from decimal import Decimal

ENTER_ORDER = struct.Struct(">cIcI8sQccccc14sH")
EXECUTED = struct.Struct(">cQIIQ")


class OuchClient:
    def __init__(self):
        self.position = 0
        self.cost = Decimal(0)
        self._next_sequence = 1
        self._last_order = 0

    async def log_in(self, address, username, password):
        """Asks for everything after the last message that it read."""
        self._reader, self._writer = await asyncio.open_connection(*address)
        self._send(b"L", f"{username:<6}{password:<10}{'':10}{self._next_sequence:>20}".encode())
        if (answer := await self._packet())[:1] != b"A":
            raise ConnectionRefusedError(answer)

    async def buy(self, quantity, symbol, price):
        """Returns the order's UserRefNum once it is accepted, or None if it is rejected."""
        self._last_order += 1
        order = (self._last_order, b"B", quantity, symbol.encode().ljust(8), int(Decimal(price) * 10_000))
        self._send(b"U", ENTER_ORDER.pack(b"O", *order, b"0", b"Y", b"A", b"N", b"N", b" " * 14, 0))
        return self._last_order if await self.read_until(b"AJ") == b"A" else None

    async def read_until(self, message_types):
        while True:
            packet = await self._packet()
            if packet[:1] != b"S":
                continue
            self._next_sequence += 1
            if packet[1:2] == b"E":
                *_, quantity, price = EXECUTED.unpack_from(packet, 1)
                self.position += quantity
                self.cost += Decimal(quantity * price) / 10_000
            if packet[1] in message_types:
                return packet[1:2]

    def close(self):
        self._writer.close()

    def _send(self, packet_type, payload):
        self._writer.write((1 + len(payload)).to_bytes(2) + packet_type + payload)

    async def _packet(self):
        async with asyncio.timeout(10):
            return await self._reader.readexactly(int.from_bytes(await self._reader.readexactly(2)))
