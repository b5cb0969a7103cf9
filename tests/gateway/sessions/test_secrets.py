import json

import pytest

from gateway.config import parse_config
from gateway.errors import UserError
from testfloor.wording import message_line
from tests.drivers.registry import DRIVERS, drivers_with
from tests.support.options_fix import OptionsRig
from tests.support.raw_soup import login_request
from tests.support.rig import VENUES, FixPeer, Wire, port_table
from tests.support.traders import Trader, rig_of

SECRET = "Xyzzy9"


def assert_untold(rig):
    """Not in the log, the journal, the routes that the console reads, or the lines of `testfloor log`."""
    messages = rig.request("GET", "/messages?port=alfa")["messages"]
    told = [repr([notice.text for notice in rig.notices]), *map(message_line, messages), json.dumps(messages)]
    told += [repr(rig.request("GET", route)) for route in ("/recent/messages", "/findings", "/metrics")]
    told += [repr(b"".join(rig.storage.files.values()))]
    assert "alfa" in told[-1]
    for spelling in (SECRET.lower()[:4], SECRET.encode().hex()):
        assert [text for text in told if spelling in text.lower()] == []


@pytest.mark.parametrize("protocol", drivers_with(session_layer="soup"))
def test_a_soup_password_is_never_told(protocol):
    table = port_table("alfa", protocol, venue=DRIVERS[protocol].venue).replace("secret", SECRET)
    rig = OptionsRig(table, port_table("feed", "itch"))  # a snapshot port needs a feed
    right = login_request("ALFA", SECRET)
    refused = [
        login_request("ALFA", f"{SECRET}x"),
        login_request("NOBODY", SECRET),
        login_request("ALFA", SECRET, session="OLD"),
        login_request("ALFA", SECRET, sequence=SECRET),
        login_request(SECRET, "ALFA"),
        login_request("ALFA", SECRET, session=SECRET),
    ]
    for login in refused:
        wire = Wire(rig, "alfa")
        wire.send(login)
        assert wire.read()[2:3] == b"J"
    wire = Wire(rig, "alfa")
    wire.send(right)
    assert wire.read()[2:3] == b"A"
    Wire(rig, "alfa").send(right)
    wire.send(right)
    assert wire.closed
    Wire(rig, "alfa").send(right + right)
    assert_untold(rig)


@pytest.mark.parametrize("protocol", drivers_with(session_layer="fix", role="orders"))
@pytest.mark.parametrize(
    "fields", [f"554={SECRET}", f"925={SECRET}", f"95=6 96={SECRET}", f"90=6 91={SECRET}", f"95=8 96=a\x01{SECRET}"]
)
def test_a_fix_password_is_never_told(protocol, fields):
    rig = rig_of(alfa=(protocol, "ALFA"))
    trader = Trader(rig, "alfa")
    trader.ask(trader.order(1), *(f"{trader.order(number)} {fields}" for number in (2, 3)))
    trader.ask(trader.order(4).replace("35=D", f"35=D {fields}"), f"35=A 98=0 108=30 {fields}", f"35=BE {fields}")
    FixPeer(rig, "alfa").log_on(fields)  # already logged on
    trader.peer.sequence += 1
    trader.ask(f"{trader.order(5)} {fields}")  # held behind a gap
    trader.peer.wire.drop()
    FixPeer(rig, "alfa").log_on(fields)  # its number is too low
    FixPeer(rig, "alfa").log_on(f"141=Y {fields}")
    assert len(rig.request("GET", "/messages")["messages"]) > 10
    assert_untold(rig)


@pytest.mark.parametrize(
    "line",
    [
        f'password = "{SECRET}{SECRET}"',
        f'password = "{SECRET}\xe9"',
        f"password = {SECRET}",
        f'password = "{SECRET}',
        f'password = ["{SECRET}"]',
        f'pasword = "{SECRET}"',
        f'password = "{SECRET}"\npassword = "{SECRET}"',
        f"password: {SECRET}=",
        f"password {SECRET}=",
        f'password = "{SECRET}"\nnonsense = 1',
        f'password = "a"\n[control]\ntoken = "{SECRET} {SECRET}"',
        f'password = "a"\n[control]\ntoken {SECRET}==',
    ],
)
def test_a_configuration_error_quotes_no_password(line):
    with pytest.raises(UserError, match="line") as refusal:
        parse_config(VENUES + port_table("alfa", "ouch5").replace('password = "secret"', "") + line)
    assert SECRET not in str(refusal.value)
