"""The initiator against a scripted acceptor, for what a healthy exchange never does."""

import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
import simplefix

from testfloor.client import Disconnected, FixSession, NoAnswer
from testfloor.client.fix_session import split_messages


def frame(message_type, number, *fields):
    message = simplefix.FixMessage()
    for tag, value in [(8, "FIX.4.2"), (35, message_type), (34, number), *fields]:
        message.append_pair(tag, value)
    return message.encode()


class Acceptor:
    def __init__(self, connection):
        connection.settimeout(10)
        self.write = connection.sendall
        self._connection, self._stream, self._messages = connection, bytearray(), []

    def read(self, *tags):
        while not self._messages:
            data = self._connection.recv(4096)
            assert data, "the client has closed the connection"
            self._stream += data
            self._messages += split_messages(self._stream)
        message = self._messages.pop(0)
        return tuple(message.get(tag) for tag in tags)


@pytest.fixture
def timeout_s():
    return 2


@pytest.fixture
def pair(timeout_s):
    with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor(1) as pool:
        session = FixSession(listener.getsockname(), "ALFA1", "NQBX", heartbeat_s=1, timeout_s=timeout_s)
        logon = pool.submit(session.connect)
        with listener.accept()[0] as connection:
            acceptor = Acceptor(connection)
            assert acceptor.read(35, 141) == ("A", "Y")
            acceptor.write(frame("A", 1))
            logon.result()
            yield session, acceptor
        session.disconnect()


def test_messages_are_the_same_at_every_split_of_the_stream():
    stream = frame("8", 2, (58, "8=FIX.4.2")) + b"noise" + frame("0", 3)
    for cut in range(len(stream)):
        pending = bytearray(stream[:cut])
        messages = split_messages(pending)
        pending += stream[cut:]
        assert [message[34] for message in messages + split_messages(pending)] == ["2", "3"]


def test_a_garbled_message_is_asked_for_again_and_duplicates_are_dropped(pair):
    session, acceptor = pair
    acceptor.write(frame("8", 2, (11, "A")).replace(b"11=A", b"11=X") + frame("8", 3, (11, "B")))
    acceptor.write(frame("8", 2, (43, "Y"), (11, "A")) + frame("8", 3, (43, "Y"), (11, "B")))
    assert [message[11] for message in session.poll(10)] == ["A", "B"]
    assert acceptor.read(35, 7, 16) == ("2", "2", "0")
    assert session.poll() == []


def test_a_resend_repeats_orders_and_fills_the_gaps_around_them(pair):
    session, acceptor = pair
    session.send("D", [(11, "A")])
    (sent_at,) = acceptor.read(52)
    acceptor.write(frame("1", 2, (112, "HELLO")) + frame("2", 3, (7, 1), (16, 0)) + frame("8", 4))
    session.poll(10)
    assert acceptor.read(35, 112) == ("0", "HELLO")
    assert acceptor.read(35, 34, 36) == ("4", "1", "2")
    assert acceptor.read(35, 34, 43, 122, 11) == ("D", "2", "Y", sent_at, "A")
    assert acceptor.read(35, 34, 36) == ("4", "3", "4")


def test_a_number_too_low_ends_the_session(pair):
    session, acceptor = pair
    acceptor.write(frame("8", 1))
    with pytest.raises(Disconnected, match="expecting 2 but received 1"):
        session.poll(10)
    assert acceptor.read(35) == ("5",)


@pytest.mark.parametrize(("timeout_s", "second"), [(30, "0"), (2, "1")], ids=["a heartbeat", "another probe"])
def test_a_sync_that_is_kept_waiting_sends_whichever_is_due_first(pair, second):
    session, acceptor = pair
    with ThreadPoolExecutor(1) as pool:
        sync = pool.submit(session.sync)
        sent = [acceptor.read(35, 112), acceptor.read(35, 112)]
        last_probe = [probe for _, probe in sent if probe][-1]
        acceptor.write(frame("8", 2, (11, "A")) + frame("0", 3, (112, last_probe)))
        assert [message[11] for message in sync.result()] == ["A"]
    assert [kind for kind, _ in sent] == ["1", second]


@pytest.mark.parametrize("timeout_s", [0.5])
def test_a_sync_that_is_never_answered_gives_up(pair):
    with pytest.raises(NoAnswer):
        pair[0].sync()
