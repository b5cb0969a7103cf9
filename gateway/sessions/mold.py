"""A feed's session: SoupBinTCP to one subscriber, and the same messages under the same numbers over MoldUDP64."""

from collections.abc import Iterator
from typing import Final

from engine.hours import SECOND_NS
from gateway.journal.stream import Stream
from gateway.sessions.soup import SoupSession
from specs.wire import mold, soup
from specs.wire.layout import WireError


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

    def published(self) -> Iterator[bytes]:
        return _read_back(self.stream, 1)

    def rerequest(self, request: bytes) -> bytes:
        return answer_request(self.session_name, self.stream, request)


def _read_back(stream: Stream, sequence: int) -> Iterator[bytes]:
    """The day's messages from this number on, from the journal."""
    while sequence < stream.recorded:
        first, packets = stream.read(sequence, soup.split)
        for packet in packets:
            yield packet[soup.HEADER_BYTES :]
        sequence = first + len(packets)


def answer_request(session_name: str, stream: Stream, request: bytes) -> bytes:
    """One packet of the messages asked for; nothing for a request that makes no sense, or is for another session."""
    try:
        session, first, count, extra = mold.decode(request)
    except WireError:
        return b""
    if session != session_name or extra or not 0 < first < stream.recorded or not count:
        return b""
    messages: list[bytes] = []
    size = mold.HEADER_BYTES
    for message in _read_back(stream, first):
        size += 2 + len(message)
        if size > mold.MAX_PACKET_BYTES or len(messages) == count:
            break
        messages.append(message)
    return mold.packet(session_name, first, messages)


_LENGTHS: Final = [size.to_bytes(2, "big") for size in range(mold.MAX_PACKET_BYTES)]
