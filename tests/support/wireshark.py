"""A capture file written from bytes that a test exchanged, and tshark's reading of it."""

import shutil
import struct
import subprocess
from xml.etree import ElementTree

import pytest

CLIENT_PORT, SERVER_PORT = 50_000, 9_001
LOOPBACK = bytes([127, 0, 0, 1])
RAW_IP = 101
TCP, UDP = 6, 17
SYN, PUSH, ACK = 0x02, 0x08, 0x10
WARNING = 0x600000

needs_tshark = pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")


class Capture:
    """One conversation between a client and the exchange."""

    def __init__(self):
        self._packets = []
        self._sent = {True: 0, False: 0}

    def segment(self, data, *, from_client):
        if not self._packets:
            self._tcp(True, SYN)
            self._tcp(False, SYN | ACK)
        if data:
            self._tcp(from_client, PUSH | ACK, data)

    def datagram(self, data, *, from_client):
        self._ip(UDP, from_client, struct.pack(">HH", 8 + len(data), 0) + data)

    def _tcp(self, from_client, flags, data=b""):
        numbers = self._sent[from_client], self._sent[not from_client]
        self._ip(TCP, from_client, struct.pack(">IIBBHHH", *numbers, 5 << 4, flags, 0xFFFF, 0, 0) + data)
        self._sent[from_client] += len(data) + bool(flags & SYN)

    def _ip(self, transport, from_client, rest):
        ports = (CLIENT_PORT, SERVER_PORT) if from_client else (SERVER_PORT, CLIENT_PORT)
        header = struct.pack(">BBHIBBH", 0x45, 0, 24 + len(rest), 0, 64, transport, 0) + LOOPBACK * 2
        self._packets.append(header + struct.pack(">HH", *ports) + rest)

    def dissect(self, folder, protocol):
        """Each layer's messages, as dicts from a field's name to its values, and tshark's complaints."""
        path = folder / "traffic.pcap"
        records = (struct.pack("<IIII", 0, at, len(data), len(data)) + data for at, data in enumerate(self._packets))
        path.write_bytes(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 0xFFFF, RAW_IP) + b"".join(records))
        transport = "udp" if protocol == "moldudp64" else "tcp"
        command = ["tshark", "-n", "-r", path, "-d", f"{transport}.port=={SERVER_PORT},{protocol}", "-T", "pdml"]
        document = ElementTree.fromstring(subprocess.run(command, capture_output=True, check=True, timeout=60).stdout)
        layers, complaints = {}, []
        for layer in document.iter("proto"):
            fields = {}
            for field in layer.iter("field"):
                fields.setdefault(field.get("name").partition(".")[2], []).append(_value(field))
            layers.setdefault(layer.get("name"), []).append(fields)
            if layer.get("name") == "_ws.malformed" or any(
                int(n) >= WARNING for n in fields.get("expert.severity", [])
            ):
                complaints.append(fields.get("expert.message") or layer.get("showname"))
        return layers, complaints


def _value(field):
    if field.get("name").endswith("seq_num"):  # the Soup dissector puts these numbers in the label only
        return field.get("showname").partition(": ")[2].split()[0]
    return field.get("show", "").strip("' ")


def shown(messages, *names):
    """Each message as the values of those of the named fields that it has."""
    return [" ".join(value for name in names for value in message.get(name, [])) for message in messages]
