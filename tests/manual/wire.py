"""A `wire` block: one client's conversation with a port, byte for byte. The session layers' pages give the notation."""

import re
import select
import socket
import textwrap
from datetime import UTC, datetime
from typing import NamedTuple

from gateway.protocols.registry import PROTOCOLS
from specs.wire import soup
from specs.wire.fix import codec
from tests.support.server import TIMEOUT_S

CLIENT, EXCHANGE = ">", "<"
WIDTH = 110


class Said(NamedTuple):
    sender: str
    data: bytes


class FixNotation:
    CHANGING = re.compile(rb"(?<=\x01)(10|52|60|75|122)=([^\x01]*)")  # the checksum, times and dates

    def read(self, text):
        return "".join(text.split()).replace("|", "\x01").encode()

    def write(self, said):
        fields = said.data.decode().replace("\x01", "| ")
        return [line.replace("| ", "|") for line in textwrap.wrap(fields, WIDTH, break_on_hyphens=False)]

    def split(self, data):
        return codec.split(data)

    def is_sound(self, data):
        return data == codec.frame(self._body(data))

    def as_of_now(self, data):
        now = datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S.000").encode()
        return codec.frame(re.sub(rb"(?<=\x0152=)[^\x01]*", now, self._body(data)))

    def lasting(self, data):
        return self.CHANGING.sub(lambda found: found[1] + b"=" + re.sub(rb"\d", b"0", found[2]), data)

    def _body(self, data):
        return codec.join_fields(codec.split_fields(data)[2:-1])


class SoupNotation:
    ROW_BYTES = 24

    def __init__(self, wire):
        self._wire = wire

    def read(self, text):
        return bytes.fromhex(" ".join(re.findall(r"(?m)^  ((?:[0-9a-f]{2} )+)", text)))

    def write(self, said):
        rows = [said.data[start : start + self.ROW_BYTES] for start in range(0, len(said.data), self.ROW_BYTES)]
        dump = [f"{row.hex(' '):<{3 * self.ROW_BYTES}} |{self._printable(row)}|" for row in rows]
        name, fields = self._decode(said)
        return textwrap.wrap(" ".join([f"{name}:", *(f"{key}={value}" for key, value in fields.items())]), WIDTH) + dump

    def _printable(self, data):
        return re.sub(rb"[^ -~]", b".", data).decode()

    def _decode(self, said):
        kind, payload = said.data[2], said.data[soup.HEADER_BYTES :]
        if kind == soup.LOGIN_REQUEST:
            login = soup.decode_login(payload)
            return "Login Request", {"username": login.username, "password": login.password, "sequence": login.sequence}
        if kind == soup.LOGIN_ACCEPTED:
            return "Login Accepted", dict(zip(("session", "sequence"), soup.decode_login_accepted(payload)))
        (message,) = self._wire.decode(said.data, inbound=said.sender == CLIENT)
        return message.name, {key: value for key, value in message.fields.items() if key != "type" and value != ""}

    def split(self, data):
        return [packet for packet in soup.split(data) if packet[2] != soup.SERVER_HEARTBEAT]

    def is_sound(self, data):
        return soup.split(data) == [data]

    def as_of_now(self, data):
        return data

    def lasting(self, data):
        """A session is named for its day."""
        if data[2] != soup.LOGIN_ACCEPTED:
            return data
        session, _ = soup.decode_login_accepted(data[soup.HEADER_BYTES :])
        return data.replace(session.encode(), b"0" * len(session))


def notation_of(protocol):
    descriptor = PROTOCOLS[protocol]
    return FixNotation() if descriptor.session_layer == "fix" else SoupNotation(descriptor.wire)


def read(notation, text):
    _, *parts = re.split(rf"(?m)^([{CLIENT}{EXCHANGE}]) ", text)
    return [Said(sender, notation.read(part)) for sender, part in zip(parts[::2], parts[1::2])]


def write(notation, conversation):
    return "\n".join(f"{said.sender} " + "\n  ".join(notation.write(said)) + "\n" for said in conversation)


def converse(notation, requests, address, wait_for_turn):
    """Sends each request, which must get an answer, and returns all that was said."""
    conversation, received = [], b""
    with socket.create_connection(address, TIMEOUT_S) as connection:

        def receive():
            data = connection.recv(65_536)
            assert data, f"the exchange closed the connection after:\n{write(notation, conversation)}"
            return data

        for request in requests:
            known = len(notation.split(received))
            connection.sendall(notation.as_of_now(request))
            while len(notation.split(received)) == known:
                received += receive()
            wait_for_turn()
            while select.select([connection], [], [], 0)[0]:
                received += receive()
            conversation += [
                Said(CLIENT, request),
                *(Said(EXCHANGE, each) for each in notation.split(received)[known:]),
            ]
    return conversation


def check(protocol, text, exchange, redate):
    """Plays the client's side on ALFA's port. `redate` turns the manual's option series into one that is listed."""
    notation = notation_of(protocol)
    shown = read(notation, text)
    assert shown, "the block has no messages"
    assert [said for said in shown if not notation.is_sound(said.data)] == [], "a length or a checksum is wrong"
    shown_today = read(notation, redate(text))
    requests = [said.data for said in shown_today if said.sender == CLIENT]
    actual = converse(notation, requests, exchange.port(protocol, firm="ALFA").address, exchange.ports)
    expected, found = ([(each.sender, notation.lasting(each.data)) for each in side] for side in (shown_today, actual))
    assert found == expected, f"the conversation is:\n{write(notation, actual)}"
    assert text == write(notation, shown), f"its bytes are written as:\n{write(notation, shown)}"
