"""The auditor's first half: from the captures of a port's connections to the one stream that they must all tell."""

import re
from collections import Counter

from tests.simulation.framing import fields_of, fix_frames, mold_messages, soup_packets

_SESSION = b""  # stands for any FIX session message, since a resend fills over them
_FIX_NAMES = re.compile(rb"\x0111=(\d+)")


class ViolationError(Exception):
    def __init__(self, check, text):
        super().__init__(f"{check}: {text}")
        self.check = check


def agree(check, what, found, wanted):
    if found != wanted:
        extra, missing = Counter(found) - Counter(wanted), Counter(wanted) - Counter(found)
        detail = f"extra {list(extra)}, missing {list(missing)}" if extra or missing else "the order differs"
        raise ViolationError(check, f"{what}: {detail}")


class Stream:
    """A number means one message for ever, even if the connection died before the client could read it."""

    def __init__(self, port):
        self.port = port
        self.messages = {}
        self.arrived = set()
        self.orders = set()  # the names of the new orders that the client wrote
        self.snapshots = []  # on a port that numbers each connection afresh, the messages of each

    def _note(self, number, message, arrived):
        first = self.messages.setdefault(number, message)
        if first != message:
            raise ViolationError("exactly once", f"{self.port}: message {number} was {first} and later {message}")
        if arrived:
            self.arrived.add(number)

    def read_fix(self, capture):
        told, following, end = bytes(capture.told), 0, 0
        for frame in fix_frames(told):
            kind, number, again, body, checksum = frame.groups()
            number, end = int(number), frame.end()
            if sum(frame[0][:-7]) % 256 != int(checksum) or kind in (b"3", b"j", b"5"):
                raise ViolationError("session", f"{self.port}: a correct client was sent {frame[0]}")
            if not again:
                if following and number != following:
                    raise ViolationError("in order", f"{self.port}: message {number} came in place of {following}")
                following = number + 1
            message = _SESSION if kind in b"A0124" else b"%b %b" % (kind, body)
            for each in range(number, int(fields_of(body)[b"36"]) if kind == b"4" else number + 1):
                self._note(each, message, end <= capture.arrived)
        self._check_whole(told, end)
        for frame in fix_frames(bytes(capture.asked)):
            if frame[1] in b"DE":
                self.orders.update(map(int, _FIX_NAMES.findall(frame[0])))

    def read_soup(self, capture, entered):
        """`entered` gives the number of the order that a request enters, or None."""
        told, number, end = bytes(capture.told), 0, 0
        for kind, payload, end in soup_packets(told):
            if kind == b"S":
                self._note(number, payload, end <= capture.arrived)
                number += 1
            elif kind == b"A":
                number, wanted = int(payload[10:]), int(capture.asked[29:49])
                if number != wanted:
                    raise ViolationError("exactly once", f"{self.port}: asked for message {wanted}, given {number}")
        self._check_whole(told, end)
        for kind, payload, _ in soup_packets(bytes(capture.asked)):
            if kind == b"U" and (name := entered(payload)) is not None:
                self.orders.add(name)

    def read_datagram(self, datagram):
        for number, message in mold_messages(datagram):
            self._note(number, message, False)

    def _check_whole(self, told, end):
        if end != len(told):
            raise ViolationError("session", f"{self.port}: {told[end : end + 200]} is not a message")

    def in_order(self):
        numbers = range(1, max(self.messages, default=0) + 1)
        for number in numbers:
            if number not in self.arrived:
                raise ViolationError("exactly once", f"{self.port}: message {number} never arrived")
        return [self.messages[number] for number in numbers if self.messages[number]]
