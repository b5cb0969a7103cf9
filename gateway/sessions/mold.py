"""A feed's session: SoupBinTCP to one subscriber, and the same messages under the same numbers over MoldUDP64."""

from typing import Final

from gateway.sessions.link import SECOND_NS
from gateway.sessions.soup import SoupSession
from specs import mold, soup
from specs.layout import WireError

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
            self._broadcast(mold.request(self.day, first, len(blocks) // 2) + b"".join(blocks))
            first += len(blocks) // 2

    def _broadcast(self, packet: bytes) -> None:
        self._datagram_ns = self.turn.real_ns
        self.turn.datagrams.append((self.name, packet))

    def beat(self) -> None:
        if self.uses_udp and self.turn.real_ns - self._datagram_ns >= SECOND_NS:
            self._broadcast(mold.request(self.day, self.stream.recorded, 0))

    def drain(self) -> None:
        super().drain()
        for _ in range(END_REPEATS if self.uses_udp else 0):
            self._broadcast(mold.request(self.day, self.stream.recorded, mold.END_OF_SESSION))

    def rerequest(self, data: bytes) -> bytes:
        """One packet of the messages asked for; nothing for a request that makes no sense."""
        try:
            session, first, count, extra = mold.decode(data)
        except WireError:
            return b""
        if session != self.day or extra or not 0 < first < self.stream.recorded or not count:
            return b""
        messages: list[bytes] = []
        size, end = mold.HEADER_BYTES, min(first + count, self.stream.recorded)
        while first + len(messages) < end:
            sequence = first + len(messages)
            for packet in self.stream.read(sequence, soup.split)[1][: end - sequence]:
                size += len(packet) - 1
                if size > mold.MAX_PACKET_BYTES:
                    return mold.packet(self.day, first, messages)
                messages.append(packet[soup.HEADER_BYTES :])
        return mold.packet(self.day, first, messages)


_LENGTHS: Final = [size.to_bytes(2, "big") for size in range(mold.MAX_PACKET_BYTES)]
