"""QuickFIX's FIX 4.2 acceptance scripts, against the session class with no sockets and a fake clock.

Every tag and value is compared, except the order of tags, the length, the wording of Text and the exact times.
No script is left out as specific to QuickFIX.
"""

import re
from functools import cache

import pytest

from gateway.day.steering import renumber
from specs.wire.fix import codec
from specs.wire.fix.reader import Reader
from tests.support.fix import ACCEPTANCE, Echo, load_dictionary, needs_acceptance, timestamp
from tests.support.rig import Rig, Wire, port_table

pytestmark = needs_acceptance

VENUE = '[[venue]]\nname = "BX"\ncomp_id = "ISLD"\nsymbols = ["AAPL"]\n'
SCRIPTS = sorted(path.stem for path in ACCEPTANCE.glob("*.def"))
TIME_TAGS = (42, 52, 60, 122)
TIME = re.compile(rb"^\d{8}-\d\d:\d\d:\d\d(\.\d{3})?$")
PATIENCE_S = 20


@cache
def standard_dictionary():
    return load_dictionary((ACCEPTANCE / "FIX42.xml").read_text())


def essence(frame):
    fields = [field for field in codec.split_fields(frame) if field[0] not in (9, 10, 58)]
    return sorted((tag, TIME.sub(b"time", value) if tag in TIME_TAGS else value) for tag, value in fields)


class Player:
    def __init__(self):
        self.rig = Rig(port_table("tw42", "fix", settings="strict = true"), venues=VENUE)
        self.session = self.rig.exchange.ports["tw42"].session
        self.session.dictionary = standard_dictionary()
        self.session.reader = Reader(self.session.dictionary, True)
        Echo(self.session)
        self.wires = {}
        self.unread = {}

    def play(self, script):
        for number, line in enumerate(script.split(b"\n"), 1):
            if step := re.fullmatch(rb"([iIeE])(?:(\d),)?(.*)", line.strip(b"\r "), re.DOTALL):
                try:
                    self.step(step[1], step[2] or b"1", step[3])
                except AssertionError as error:
                    error.add_note(f"at line {number}: {line}")
                    raise

    def step(self, verb, name, text):
        if (verb, text) == (b"i", b"CONNECT"):
            if not self.session.online:
                renumber(
                    self.rig.exchange.turns, self.rig.exchange.day, "tw42", 1, 1
                )  # the scripts' acceptor starts afresh at each Logon
            self.wires[name], self.unread[name] = Wire(self.rig, "tw42"), []
        elif (verb, text) == (b"i", b"DISCONNECT"):
            self.wires[name].drop()
        elif verb == b"I":
            self.wires[name].send(self.complete(text))
        elif verb == b"E":
            frame = self.next_frame(name)
            assert frame is not None, "the connection closed"
            assert codec.frame_end(frame, 0) == len(frame)
            assert essence(frame) == essence(self.complete(text))
        else:
            assert (verb, text) == (b"e", b"DISCONNECT")
            assert self.next_frame(name, patience_s=10) is None
            self.wires[name].drop()

    def next_frame(self, name, patience_s=PATIENCE_S):
        """None once the connection has closed. Time passes only while there is nothing to read."""
        wire, unread = self.wires[name], self.unread[name]
        for _ in range(patience_s * 10):
            unread += codec.split(wire.read())
            if unread or wire.closed:
                return unread.pop(0) if unread else None
            self.rig.wait(0.1)
        raise AssertionError("nothing happened")

    def complete(self, text):
        def shifted(found):
            return timestamp(self.rig.now_ns + int(found[1] or 0) * 10**9).encode()

        text = re.sub(rb"<TIME([+-]\d+)?>", shifted, text)
        if not text.startswith(b"8="):
            return text
        if b"\x019=" not in text:
            version, _, body = text.partition(b"\x01")
            text = b"%b\x019=%d\x01%b" % (version, len(re.sub(rb"(?<=\x01)10=.*", b"", body)), body)
        return text if b"\x0110=" in text else text + b"10=%03d\x01" % (sum(text) % 256)


def test_all_of_the_scripts_are_there():
    assert len(SCRIPTS) == 58


@pytest.mark.parametrize("name", SCRIPTS)
def test_the_session_follows_the_script(name):
    Player().play((ACCEPTANCE / f"{name}.def").read_bytes())


@pytest.mark.parametrize(
    ("old", "new"),
    [(b"373=4", b"373=5"), (b"371=56\x01", b""), (b"\x0135=5\x0134=3\x0149=ISLD", b"\x0135=5\x0134=4\x0149=ISLD")],
)
def test_a_script_that_expects_anything_else_fails(old, new):
    script = (ACCEPTANCE / "14d_TagSpecifiedWithoutValue.def").read_bytes()
    with pytest.raises(AssertionError, match="at line"):
        Player().play(script.replace(old, new))
