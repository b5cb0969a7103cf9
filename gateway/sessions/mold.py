"""A feed's session: SoupBinTCP to one subscriber, and the same messages under the same numbers over MoldUDP64."""

from collections.abc import Iterator
from typing import Final

from engine.hours import SECOND_NS
from gateway.sessions.soup import SoupSession
from specs.wire import mold, soup
from specs.wire.layout import WireError

END_REPEATS: Final = 3


class FeedSession(SoupSession):
    uses_udp: bool = False
    _datagram_ns: int = 0

    def release(self, offset: int) -> None:
        chunk, first = self.chunk, self.stream.recorded
        super().release(offset)
        at = 0
        while self.uses_udp and at < len(chunk):
            blocks: list[bytes] = []
            size = mold.HEADER_BYTES
            while (end := soup.packet_end(chunk, at)) and size + end - at - 1 <= mold.MAX_PACKET_BYTES:
                blocks.append(_LENGTHS[end - at - soup.HEADER_BYTES])
                blocks.append(chunk[at + soup.HEADER_BYTES : end])
                size, at = size + end - at - 1, end
            if self.faults is not None and self.faults.drop_packets:
                self.faults.drop_packets -= 1
            else:
                self._broadcast(mold.request(self.session_name, first, len(blocks) // 2) + b"".join(blocks))
            first += len(blocks) // 2

    def _broadcast(self, packet: bytes) -> None:
        self._datagram_ns = self.turn.real_ns
        self.turn.datagrams.append((self.name, packet))

    def beat(self) -> None:
        if self.uses_udp and self.turn.real_ns - self._datagram_ns >= SECOND_NS and not self.is_mute():
            self._broadcast(mold.request(self.session_name, self.stream.recorded, 0))

    def drain(self) -> None:
        super().drain()
        for _ in range(END_REPEATS if self.uses_udp else 0):
            self._broadcast(mold.request(self.session_name, self.stream.recorded, mold.END_OF_SESSION))

    def published(self, sequence: int = 1) -> Iterator[bytes]:
        """The day's messages from this number on, read back from the journal."""
        while sequence < self.stream.recorded:
            first, packets = self.stream.read(sequence, soup.split)
            for packet in packets:
                yield packet[soup.HEADER_BYTES :]
            sequence = first + len(packets)

    def rerequest(self, data: bytes) -> bytes:
        """One packet of the messages asked for; nothing for a request that makes no sense."""
        try:
            session, first, count, extra = mold.decode(data)
        except WireError:
            return b""
        if session != self.session_name or extra or not 0 < first < self.stream.recorded or not count:
            return b""
        messages: list[bytes] = []
        size = mold.HEADER_BYTES
        for message in self.published(first):
            size += 2 + len(message)
            if size > mold.MAX_PACKET_BYTES or len(messages) == count:
                break
            messages.append(message)
        return mold.packet(self.session_name, first, messages)


_LENGTHS: Final = [size.to_bytes(2, "big") for size in range(mold.MAX_PACKET_BYTES)]
