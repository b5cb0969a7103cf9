"""An exchange with a port of every protocol, and what must hold of it whatever it was sent."""

from functools import cache

from gateway.config import parse_config
from gateway.day.steering import advance_clock
from gateway.history.decoders import decode
from gateway.history.reader import Received, Sent, open_journal
from gateway.protocols.shared.wires import UNDECODABLE
from tests.drivers.registry import DRIVERS
from tests.support.options_fix import SYMBOL, VENUES
from tests.support.rig import START_NS, ControlledRig, MemoryStorage, port_table


@cache
def _config():
    tables = (port_table(name, name, "ALFA", driver.fuzzed_settings, driver.venue) for name, driver in DRIVERS.items())
    return parse_config(VENUES + "".join(tables))


class FuzzRig(ControlledRig):
    """Each port is named after its protocol."""

    def __init__(self, files=None):
        self.config = _config()
        self.storage = MemoryStorage()
        self.storage.files.update({name: bytearray(data) for name, data in (files or {}).items()})
        self.now_ns = START_NS
        self.notices = []
        self.start()

    def quote(self):
        self.request("PUT", "/symbols/AAPL/quote", {"bid": "9.90", "ask": "10.10"})
        self.request("PUT", f"/symbols/{SYMBOL}/quote", {"bid": "0.95", "ask": "1.20"})

    def pass_time(self, choices):
        self.wait(choices.pick((0.1, 1, 40)))
        self.exchange.run(
            lambda: advance_clock(self.exchange.day, choices.pick((1, 200, 60_000, 7 * 3_600_000)) * 10**6)
        )

    def check_turns(self):
        for notice in self.notices:
            assert notice.code != "turn_failed", notice.text

    def check(self):
        """No turn broke off, all that was sent can be read, and the day can be restarted."""
        self.check_turns()
        for entry, message in logged(self.storage):
            assert isinstance(entry, Received) or message.name != UNDECODABLE, f"sent an undecodable message\n{message}"
        self.start()
        self.check_turns()


def logged(storage):
    with open_journal(storage) as journal:
        for entry in journal.entries():
            if isinstance(entry, Received | Sent):
                for message in decode(entry.port.protocol, entry.data, isinstance(entry, Received)):
                    yield entry, message


def deliver(choices, wire, data):
    """In one read or two."""
    cut = choices.below(len(data) + 1) if choices.rarely() else 0
    for part in (data[:cut], data[cut:]):
        if part and not wire.closed:
            wire.send(part)
