"""FIX as text, QuickFIX's shared files, and a FIX session under an application that echoes."""

from datetime import UTC, datetime
from xml.etree import ElementTree

import pytest

from specs.wire.fix import codec
from specs.wire.fix.dictionary import Dictionary, Member, MessageType, Section
from specs.wire.fix.fields import FixField
from tests.support.paths import SHARED
from tests.support.rig import FixPeer, Rig, Wire, port_table, seen

ACCEPTANCE = SHARED / "quickfix-acceptance" / "fix42"
needs_acceptance = pytest.mark.skipif(not ACCEPTANCE.is_dir(), reason="../shared/quickfix-acceptance is absent")


def pairs(text):
    """`35=D 58=a_b|c`, where `_` is a space and `|` is SOH."""
    fields = (field.replace("_", " ").replace("|", "\x01").partition("=") for field in text.split())
    return [(int(tag), value.encode("latin-1")) for tag, _, value in fields]


def framed(text, version=b"FIX.4.2"):
    """The fields from 35 on, exactly as given, between a true length and checksum."""
    return codec.frame(codec.join_fields(pairs(text)), version)


def timestamp(time_ns):
    return f"{datetime.fromtimestamp(time_ns // 10**9, UTC):%Y%m%d-%H:%M:%S}"


def load_dictionary(xml):
    """A QuickFIX data dictionary, with every message open to the client."""
    root = ElementTree.fromstring(xml)
    by_name = {}
    for field in root.find("fields"):
        values = {value.get("enum").encode(): value.get("description") for value in field}
        by_name[field.get("name")] = FixField(int(field.get("number")), field.get("name"), field.get("type"), values)

    def members(parent):
        return tuple(
            Member(by_name[part.get("name")].tag, part.get("required") == "Y", members(part)) for part in parent
        )

    messages = [
        MessageType(message.get("msgtype").encode(), message.get("name"), Section(members(message)), True)
        for message in root.find("messages")
    ]
    header, trailer = Section(members(root.find("header"))), Section(members(root.find("trailer")))
    return Dictionary("loaded", {field.tag: field for field in by_name.values()}, header, trailer, messages)


class Echo:
    """Takes a port's place behind its session, and sends back each D and d unless it is a known PossResend."""

    def __init__(self, session):
        self.session = session
        self.seen_ids = set()
        session.on_message = self.receive
        session.on_offline = self.seen_ids.clear

    def receive(self, message):
        fields = codec.split_fields(message.frame)
        resent = [(97, b"Y")] if (97, b"Y") in fields else []
        if message.type not in (b"D", b"d"):
            self.session.reject_unsupported(message)
        elif not (resent and message.client_id in self.seen_ids):
            self.seen_ids.add(message.client_id)
            body = [field for field in fields[:-1] if field[0] not in self.session.dictionary.header.tags]
            self.session.send(message.type, codec.join_fields(resent + body))


def order(client_id, extra=""):
    return f"35=D 11={client_id} 21=1 55=AAPL 54=1 38=100 40=2 44=10 {extra}"


class Client(FixPeer):
    """The client of a rig's one `fix` port. A message may set its own 8, 34, 49, 52 or 56, or drop one with `=None`."""

    def __init__(self, settings="", *other_ports):
        super().__init__(Rig(port_table("alfa", "fix", settings=settings), *other_ports), "alfa")
        self.connect()

    @property
    def session(self):
        return self.rig.exchange.ports["alfa"].session

    @property
    def now(self):
        return timestamp(self.rig.now_ns)

    def connect(self):
        self.wire = Wire(self.rig, "alfa")

    def encode(self, text):
        kind, *fields = text.split()
        header = {"8": "FIX.4.2", "34": self.sequence, "49": "ALFA", "56": "NQBX", "52": self.now}
        given = dict(field.split("=") for field in fields if field.partition("=")[0] in header)
        self.sequence += "34" not in given
        header |= given
        version = header.pop("8").encode()
        body = [field for field in fields if field.partition("=")[0] not in ("8", *header)]
        return framed(" ".join([kind, *(f"{t}={v}" for t, v in header.items() if v != "None"), *body]), version)

    def answers(self, *texts):
        """What comes back, in the tags that tell session messages apart."""
        return seen(self.ask(*texts), 35, 7, 16, 36, 45, 371, 373, 380, 112, 11)

    def after(self, seconds):
        self.rig.wait(seconds)
        return seen(self.read(), 35, 7, 112)

    def logged(self, code):
        return [notice.text for notice in self.rig.notices if notice.code == code]


def logged_on(settings="", *other_ports):
    client = Client(settings, *other_ports)
    assert seen(client.log_on(), 35) == ["35=A"]
    return client
