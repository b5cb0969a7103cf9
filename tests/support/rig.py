"""The whole exchange in this process, with the disk, the network and the time replaced."""

from datetime import UTC, datetime

import simplefix

from gateway.config import parse_config
from gateway.control.routing import Context
from gateway.day.exchange import Exchange
from testfloor.private import PrivateExchange
from testfloor.scenarios import memory
from tests.support.raw_soup import login_request, packet
from tests.support.transport import Transport

START_NS = int(datetime(2026, 6, 15, 14, tzinfo=UTC).timestamp()) * 10**9  # a Monday, 10:00 Eastern


class MemoryStorage(memory.MemoryStorage):
    def latest(self):
        return self.files[max(name for name in self.files if name.endswith(".journal"))]


def port_table(name, protocol, firm="ALFA", settings="", venue="BX"):
    """The login is the name in capitals, cut to six letters."""
    return (
        f'[[port]]\nname = "{name}"\nvenue = "{venue}"\nprotocol = "{protocol}"\nlisten = "127.0.0.1:0"\n'
        f'login = "{name.upper()[:6]}"\npassword = "secret"\nfirm = "{firm}"\n{settings}\n'
    )


VENUES = """
[clock]
mode = "manual"
[[venue]]
name = "BX"
symbols = ["AAPL", "MSFT"]
[[venue]]
name = "PSX"
symbols = ["AAPL", "MSFT"]
"""


class Rig:
    def __init__(self, *ports, venues=VENUES):
        self.config = parse_config(venues + "".join(ports))
        self.storage = MemoryStorage()
        self.now_ns = START_NS
        self.notices = []
        self.start()

    def start(self, fresh=False):
        """Starts again from the journal alone, as after kill -9."""
        self.exchange = Exchange(self.config, self.storage, fresh, lambda: self.now_ns, self.notices.append)

    def wait(self, seconds):
        self.now_ns += int(seconds * 10**9)
        self.exchange.tick()

    def book(self, side, symbol="AAPL", venue="BX"):
        return [tuple(entry) for entry in self.exchange.engine.venues[venue].books[symbol].entries(side)]

    def fix(self, name):
        peer = FixPeer(self, name)
        peer.log_on()
        return peer

    def soup(self, name, sequence=0):
        peer = SoupPeer(self, name)
        peer.log_in(sequence)
        return peer


class ControlledRig(Rig):
    def request(self, method, target, body=None):
        """A control route, without the HTTP."""
        return PrivateExchange(Context(self.config, self.exchange, self.exchange.run, {})).request(method, target, body)

    def advance(self, ms):
        self.request("POST", "/clock/advance", {"ms": ms})

    def explain(self, client_id, query=""):
        return self.request("GET", f"/orders/{client_id}/explain?{query}")["orders"]


class Wire(Transport):
    """Both ends of one connection."""

    def __init__(self, rig, name):
        self.output = b""
        super().__init__(rig.exchange, name)

    def write(self, data):
        assert not self.closed
        self.output += data

    def send(self, data):
        self.exchange.receive(self.link, data)

    def read(self):
        while self.wants_pump:
            self.pump()
        output, self.output = self.output, b""
        return output

    def drop(self):
        self.closed = True
        self.exchange.disconnect(self.link)


class FixPeer:
    """Speaks through simplefix. Messages are written `35=D 11=A`, with `_` for a space, and read as dicts of text."""

    def __init__(self, rig, name):
        self.rig = rig
        self.name = name
        self.sequence = 1

    def log_on(self, extra=""):
        self.wire = Wire(self.rig, self.name)
        return self.ask(f"35=A 98=0 108=30 {extra}")

    def encode(self, text):
        settings = self.rig.exchange.ports[self.name].settings
        kind, *fields = text.split()
        message = simplefix.FixMessage()
        sent = datetime.fromtimestamp(self.rig.now_ns // 10**9, UTC)
        header = f"49={settings.login} 56={self.rig.config.venue(settings.venue).comp_id} 34={self.sequence}"
        for field in ["8=FIX.4.2", kind, *header.split(), f"52={sent:%Y%m%d-%H:%M:%S}", *fields]:
            message.append_string(field.replace("_", " "))
        self.sequence += 1
        return message.encode()

    def ask(self, *texts):
        self.wire.send(b"".join(self.encode(text) for text in texts))
        return self.read()

    def read(self):
        parser = simplefix.FixParser()
        parser.append_buffer(self.wire.read())
        messages = []
        while (message := parser.get_message()) is not None:
            messages.append({int(tag): value.decode("latin-1") for tag, value in message.pairs})
        return messages

    def order(self, client_id, side, quantity, price, extra="", kind="D"):
        fields = {"35": kind, "11": client_id, "21": 1, "55": "AAPL", "54": side, "38": quantity, "40": 2, "44": price}
        fields |= dict(field.split("=") for field in extra.split())
        return self.ask(" ".join(f"{tag}={value}" for tag, value in fields.items() if value is not None))

    def replace(self, client_id, original_id, side, quantity, price, extra=""):
        return self.order(client_id, side, quantity, price, f"41={original_id} {extra}", "G")

    def cancel(self, client_id, original_id, side=1):
        return self.ask(f"35=F 11={client_id} 41={original_id} 55=AAPL 54={side} 38=100")


class SoupPeer:
    def __init__(self, rig, name):
        self.rig = rig
        self.name = name

    def log_in(self, sequence):
        self.wire = Wire(self.rig, self.name)
        self.wire.send(login_request(self.name.upper()[:6], sequence=sequence))

    def ask(self, *messages):
        self.wire.send(b"".join(packet(b"U", message) for message in messages))
        return self.read()

    def read(self):
        """The sequenced messages."""
        data, messages, at = self.wire.read(), [], 0
        while at < len(data):
            end = at + 2 + int.from_bytes(data[at : at + 2])
            if data[at + 2 : at + 3] == b"S":
                messages.append(data[at + 3 : end])
            at = end
        return messages


def seen(messages, *tags):
    """Each message as `tag=value` text, of the tags given that it has."""
    return [" ".join(f"{tag}={message[tag]}" for tag in tags if tag in message) for message in messages]


def kinds(messages):
    """The type of each OUCH message."""
    return b"".join(message[:1] for message in messages)
