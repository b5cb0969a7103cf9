"""A SoupBinTCP client made of bare bytes, which shares nothing with the code under test."""

import contextlib
import socket

TIMEOUT_S = 10


def packet(kind, payload=b""):
    return (1 + len(payload)).to_bytes(2) + kind + payload


def login_request(username, password="secret", session="", sequence=1, timeout_ms=""):
    timeout = f"{timeout_ms:>5}" if timeout_ms else ""
    return packet(b"L", f"{username:<6}{password:<10}{session:>10}{sequence:>20}{timeout}".encode())


class RawSoup:
    def __init__(self, address):
        self.socket = socket.create_connection(address, TIMEOUT_S)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._stream = self.socket.makefile("rb")

    def write(self, data):
        self.socket.sendall(data)

    def read(self, *, heartbeats=False):
        """The next packet, whole; no bytes once the server has closed."""
        while True:
            try:
                length = self._stream.read(2)
                whole = length + self._stream.read(int.from_bytes(length))
            except ConnectionResetError:
                return b""
            if whole[2:3] != b"+" and (heartbeats or whole[2:3] != b"H"):
                return whole

    def read_to_end(self):
        return list(iter(self.read, b""))

    def login(self, username, **options):
        """Returns the session's name and the number of the next message."""
        self.write(login_request(username, **options))
        accepted = self.read()
        assert accepted[:3] == b"\x00\x1fA", accepted
        return accepted[3:13].decode().lstrip(), int(accepted[13:33])

    def send(self, *messages):
        self.write(b"".join(packet(b"U", message) for message in messages))

    def receive(self):
        sequenced = self.read()
        assert sequenced[2:3] == b"S", sequenced
        return sequenced[3:]

    def drop(self):
        """Leave with no logout, and wait until the server has noticed."""
        with contextlib.suppress(OSError, ValueError):
            self.socket.shutdown(socket.SHUT_WR)
            self.read_to_end()
        self._stream.close()
        self.socket.close()
