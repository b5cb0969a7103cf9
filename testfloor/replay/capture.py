"""The UDP datagrams and TCP streams of a pcap or pcapng file. It knows nothing of what they carry."""

import heapq
import ipaddress
import struct
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from gateway.errors import UserError
from testfloor.replay.source import Source

# By the first four bytes: the byte order. Times are in microseconds or in nanoseconds.
PCAP_ORDERS = {b"\xa1\xb2\xc3\xd4": ">", b"\xa1\xb2\x3c\x4d": ">", b"\xd4\xc3\xb2\xa1": "<", b"\x4d\x3c\xb2\xa1": "<"}
PCAPNG_START = b"\n\r\r\n"
PCAPNG_ORDERS = {b"\x1a\x2b\x3c\x4d": ">", b"\x4d\x3c\x2b\x1a": "<"}
INTERFACE_BLOCK, SIMPLE_BLOCK = 1, 3
# By block type: the fields before the frame, of which these pick the interface, the captured and the whole length.
PACKET_BLOCKS = {2: "H10xII", 6: "I8xII"}
MAX_RECORD_BYTES = 1 << 24
MAX_HELD_SEGMENTS = 4096  # that wait behind a hole for it to be sent again
OPENING_SEGMENTS = 8  # that are put in order before a stream with no SYN is taken to have begun
TCP_SEQUENCES = 1 << 32


class Endpoint(NamedTuple):
    address: bytes
    port: int

    def __str__(self) -> str:
        address = ipaddress.ip_address(self.address)
        return f"{address}:{self.port}" if address.version == 4 else f"[{address}]:{self.port}"


class Payload(NamedTuple):
    """A whole datagram, or the next bytes of one direction of a connection."""

    packet: int  # as Wireshark numbers it
    sender: Endpoint
    receiver: Endpoint
    data: bytes
    stream: int = 0  # 0 for UDP; otherwise one for each direction of each connection
    lost: int = 0  # bytes of the stream before these that the capture lacks


class _Frame(NamedTuple):
    link_type: int
    data: bytes
    length: int  # on the wire


def is_capture(source: Source) -> bool:
    return source.head.startswith((*PCAP_ORDERS, PCAPNG_START))


class _TcpStream:
    """Puts one direction's segments in order, and drops what was sent twice."""

    def __init__(self, number: int, first: int, has_syn: bool) -> None:
        self.number = number
        self.first = first
        self._next = 0 if has_syn else None  # counted from `first`, and never wrapping
        self._held: list[tuple[int, Payload]] = []

    def add(self, sequence: int, payload: Payload) -> Iterator[Payload]:
        near, half = self._next or 0, TCP_SEQUENCES // 2
        start = near + (sequence - self.first - near + half) % TCP_SEQUENCES - half
        heapq.heappush(self._held, (start, payload))
        return self.release(OPENING_SEGMENTS if self._next is None else MAX_HELD_SEGMENTS)

    def release(self, most_held: int) -> Iterator[Payload]:
        while len(self._held) > most_held or (self._held and self._next is not None and self._held[0][0] <= self._next):
            start, payload = heapq.heappop(self._held)
            due = start if self._next is None else self._next
            most_held = most_held and MAX_HELD_SEGMENTS
            if data := payload.data[max(0, due - start) :]:
                self._next = start + len(payload.data)
                yield payload._replace(data=data, stream=self.number, lost=max(0, start - due))


class Capture:
    def __init__(self, source: Source) -> None:
        try:
            import dpkt
        except ImportError:
            advice = "install it with: pip install 'testfloor[pcap]'"
            raise UserError(f"{source.path} is a packet capture, and reading one needs dpkt; {advice}") from None
        self.contents: Counter[str] = Counter()  # packets, by kind
        self.cut_short = 0  # packets of which the capture holds only the start
        self._source, self._dpkt = source, dpkt
        self._streams: dict[tuple[Endpoint, Endpoint], _TcpStream] = {}
        self._packet = 0
        self._links: dict[int, Callable[[bytes], Any]] = {
            1: dpkt.ethernet.Ethernet,
            113: lambda frame: self._cooked(dpkt.sll.SLL, frame),
            276: lambda frame: self._cooked(dpkt.sll2.SLL2, frame),
            **dict.fromkeys((0, 108), dpkt.loopback.Loopback),
            **dict.fromkeys((12, 14, 101, 228, 229), self._raw_ip),
        }

    def payloads(self) -> Iterator[Payload]:
        """If the file is damaged, all that came before the damage is given first."""
        damage = None
        try:
            for frame in self._pcapng() if self._source.head.startswith(PCAPNG_START) else self._pcap():
                self._packet += 1
                yield from self._open(frame)
        except UserError as error:
            damage = error
        for stream in self._streams.values():
            yield from stream.release(0)
        if damage:
            raise damage

    # The file. dpkt's own readers take every interface for the first, and a file that is cut short for a whole one.

    def _damaged(self, what: str) -> UserError:
        return UserError(f"{self._source.path}, packet {self._packet + 1}: the capture {what}")

    def _read(self, size: int) -> bytes:
        if not 0 <= size <= MAX_RECORD_BYTES:
            raise self._damaged("is damaged")
        data = self._source.stream.read(size)
        if len(data) < size:
            raise self._damaged("ends in the middle of a packet")
        return data

    def _fields(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack(layout, self._read(struct.calcsize(layout)))

    def _pcap(self) -> Iterator[_Frame]:
        order = PCAP_ORDERS[self._read(4)]
        (link_type,) = self._fields(order + "16xI")
        while self._source.stream.peek(1):
            captured, length = self._fields(order + "8xII")
            yield _Frame(link_type & 0xFFFF, self._read(captured), length)

    def _blocks(self) -> Iterator[tuple[str, int, bytes]]:
        """The byte order, type and body of each. A section's header has the type 0."""
        order = ""
        while self._source.stream.peek(1):
            kind, size = self._fields("4s4s")
            body = self._read(4) if kind == PCAPNG_START else b""
            if body and not (order := PCAPNG_ORDERS.get(body, "")):
                raise self._damaged("is damaged")
            number, length = struct.unpack(order + "II", kind + size)
            rest = self._read(length - len(kind + size + body + size))
            if self._read(len(size)) != size:
                raise self._damaged("is damaged")
            yield order, 0 if body else number, rest

    def _pcapng(self) -> Iterator[_Frame]:
        link_types: list[int] = []
        try:
            for order, kind, body in self._blocks():
                if not kind:
                    link_types = []
                elif kind == INTERFACE_BLOCK:
                    link_types += struct.unpack_from(order + "H", body)
                elif kind == SIMPLE_BLOCK:
                    (length,) = struct.unpack_from(order + "I", body)
                    yield _Frame(link_types[0], body[struct.calcsize("I") :][:length], length)
                elif kind in PACKET_BLOCKS:
                    layout = order + PACKET_BLOCKS[kind]
                    interface, captured, length = struct.unpack_from(layout, body)
                    yield _Frame(link_types[interface], body[struct.calcsize(layout) :][:captured], length)
        except (IndexError, struct.error):
            raise self._damaged("is damaged") from None

    # A packet

    def _raw_ip(self, frame: bytes) -> Any:
        return (self._dpkt.ip6.IP6 if frame[0] >> 4 == 6 else self._dpkt.ip.IP)(frame)

    def _cooked(self, header: Any, frame: bytes) -> Any:
        """As an Ethernet frame with no addresses, since only there does dpkt look behind VLAN tags."""
        return self._dpkt.ethernet.Ethernet(bytes(12) + header(frame).ethtype.to_bytes(2) + frame[header.__hdr_len__ :])

    def _open(self, frame: _Frame) -> Iterator[Payload]:
        dpkt = self._dpkt
        self.cut_short += len(frame.data) < frame.length
        if frame.link_type not in self._links:
            self.contents[f"of the unknown link type {frame.link_type}"] += 1
            return
        try:
            layer = self._links[frame.link_type](frame.data)
        except Exception:  # dpkt lets many kinds of error out of a malformed packet
            self.contents["malformed"] += 1
            return
        network = None
        while isinstance(layer, dpkt.Packet) and not isinstance(layer, dpkt.udp.UDP | dpkt.tcp.TCP):
            if isinstance(layer, dpkt.icmp.ICMP | dpkt.icmp6.ICMP6):
                break  # it quotes a packet that was sent before
            network, layer = layer, layer.data
        if not isinstance(network, dpkt.ip.IP | dpkt.ip6.IP6) or not isinstance(layer, dpkt.udp.UDP | dpkt.tcp.TCP):
            self.contents["neither UDP nor TCP"] += 1
            return
        ends = Endpoint(network.src, layer.sport), Endpoint(network.dst, layer.dport)
        payload = Payload(self._packet, *ends, bytes(layer.data))
        self.contents[type(layer).__name__] += 1
        if isinstance(layer, dpkt.udp.UDP):
            yield payload
        else:
            yield from self._segment(payload, layer.seq, bool(layer.flags & dpkt.tcp.TH_SYN))

    def _segment(self, payload: Payload, sequence: int, is_syn: bool) -> Iterator[Payload]:
        ends, sequence = (payload.sender, payload.receiver), sequence + is_syn
        stream = self._streams.get(ends)
        if stream is None or (is_syn and sequence != stream.first):
            yield from stream.release(0) if stream else ()
            stream = self._streams[ends] = _TcpStream(self._packet, sequence, is_syn)
        if payload.data:
            yield from stream.add(sequence, payload)
