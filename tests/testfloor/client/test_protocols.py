from gateway.protocols.registry import protocols_with
from testfloor.client import EQUITIES_PROTOCOLS, OPTIONS_PROTOCOLS, PROTOCOLS


def test_the_client_speaks_every_protocol_that_takes_orders():
    assert sorted(PROTOCOLS) == sorted(protocols_with(role="orders"))


def test_the_released_protocols_keep_their_order():
    released = ["fix", "core-fix", "flite", "options-fix", "ouch5", "ouch42", "rash"]
    assert [name for name in PROTOCOLS if name in released] == released
    assert [name for name in OPTIONS_PROTOCOLS if name in released] == ["options-fix"]
    assert [name for name in EQUITIES_PROTOCOLS if name in released] == released[:3] + released[4:]
