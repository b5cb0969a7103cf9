"""What each instruction on a ticket becomes on each wire."""

from datetime import UTC, datetime

import pytest

from specs.wire import ouch5
from testfloor.client import Ticket, Unsupported
from testfloor.client.fix import CoreFix, Fix
from testfloor.client.ouch5 import Ouch5


class Recorder:
    def send(self, *message):
        self.sent = message[-1]


def ticket(**instructions):
    return Ticket(**{"side": "buy", "quantity": 100, "symbol": "AAPL", "price": "10.00"} | instructions)


def present(fields):
    return {name: value for name, value in fields.items() if value is not None}


def on_the_wire(protocol, **instructions):
    session = Recorder()
    translator = protocol(session)
    translator.market_time = lambda: datetime(2027, 1, 4, 15, tzinfo=UTC)
    translator.enter("ID", ticket(**instructions))
    if protocol is Ouch5:
        message = ouch5.INBOUND.decode(session.sent)
        return message.pop("tags") | message
    return present(dict(session.sent))


SAME = "the same as FIX"


@pytest.mark.parametrize(
    ("instructions", "fix", "core_fix", "ouch"),
    [
        ({"side": "short"}, {54: "5", 114: "N"}, SAME, {"side": "T", "shares_located": "Y"}),
        ({"price": "1E+1"}, {44: "10"}, SAME, {}),
        ({"price": "10.00001"}, {44: "10.00001"}, SAME, Unsupported),
        ({"type": "price-to-display"}, {9140: "A"}, SAME, {"display": "A"}),
        ({"type": "non-displayed"}, {9140: "N"}, SAME, {"display": "N"}),
        ({"type": "non-displayed", "attributable": True}, Unsupported, SAME, Unsupported),
        ({"type": "post-only"}, {9140: "P"}, SAME, {"post_only": "P"}),
        ({"type": "post-only", "attributable": True}, {9140: "L"}, SAME, {"display": "A", "post_only": "P"}),
        ({"type": "midpoint-post-only"}, {9140: "W"}, SAME, {"display": "N", "price_type": "M", "post_only": "P"}),
        ({"type": "market-maker-peg"}, {40: "P", 18: "Q", 9140: "A"}, SAME, {"display": "A", "price_type": "Q"}),
        (
            {"type": "retail-2"},
            {9140: "T", 9355: "R"},
            {9140: "N", 9355: "R", 20003: "T"},
            {"display": "N", "cross_type": "R", "handle_inst": "T"},
        ),
        ({"type": "market", "price": None}, {40: "1", 44: None}, SAME, {"price": 0x7FFFFFFF}),
        ({"time_in_force": "fok"}, {59: "4"}, Unsupported, Unsupported),
        (
            {"time_in_force": "timed", "expire_after_s": 90},
            {59: "6", 126: "20270104-15:01:30.000"},
            {59: "6", 126: 90},
            {"time_in_force": "6", "expire_time": 90},
        ),
        (
            {"peg": "primary", "peg_offset": "-0.02"},
            {40: "P", 18: "R", 211: "-0.02"},
            SAME,
            {"price_type": "R", "peg_offset": -200},
        ),
        ({"peg": "midpoint"}, {40: "P", 18: "M", 9140: "N"}, SAME, {"price_type": "M", "display": "N"}),
        ({"peg": "fixed-midpoint"}, Unsupported, SAME, {"price_type": "m", "display": "N"}),
        ({"minimum": 100}, {110: 100}, SAME, {"min_quantity": 100}),
        ({"display_quantity": 2, "random_reserve": 1}, {111: 2, 8020: 1}, SAME, {"max_floor": 2, "random_reserves": 1}),
        ({"discretion_price": "10.02"}, {44: "10.02", 9392: "10.00"}, {20009: "10.02"}, {"discretion_price": 100_200}),
        ({"iso": True, "trade_now": True}, {18: "f B"}, SAME, {"iso": "Y", "trade_now": "Y"}),
        ({"route": "BSCN"}, {76: "BSCN"}, SAME, {"route": "BSCN"}),
        (
            {"self_match": "cancel-oldest", "self_match_level": "organization", "self_match_group": "G1"},
            Unsupported,
            SAME,
            {"aiq_strategy": "o", "aiq_group_id": "G1"},
        ),
        ({"account": "MINE"}, {1: "MINE"}, SAME, Unsupported),
        ({"symbol": "NINECHARS"}, {55: "NINECHARS"}, SAME, Unsupported),
    ],
)
def test_an_instruction_changes_just_its_own_fields_or_is_unsupported(instructions, fix, core_fix, ouch):
    for protocol, expected in {Fix: fix, CoreFix: fix if core_fix is SAME else core_fix, Ouch5: ouch}.items():
        if expected is Unsupported:
            with pytest.raises(Unsupported):
                on_the_wire(protocol, **instructions)
        else:
            assert on_the_wire(protocol, **instructions) == present(on_the_wire(protocol) | expected)


def test_an_ouch_replace_clears_a_dropped_instruction_and_cannot_change_the_symbol():
    session = Recorder()
    Ouch5(session).replace("ID", "1", ticket(type="post-only", minimum=100), ticket())
    assert ouch5.INBOUND.decode(session.sent)["tags"] == {"post_only": "N", "min_quantity": 0}
    with pytest.raises(Unsupported, match="symbol"):
        Ouch5(session).replace("ID", "1", ticket(), ticket(symbol="MSFT"))


@pytest.mark.parametrize(
    ("mistake", "error"),
    [
        ({"price": 10.07}, TypeError),
        ({"price": "NaN"}, ValueError),
        ({"quantity": 1.0}, TypeError),
        ({"peg": "x"}, ValueError),
    ],
)
def test_a_malformed_ticket_names_its_field(mistake, error):
    with pytest.raises(error, match=next(iter(mistake))):
        ticket(**mistake)
