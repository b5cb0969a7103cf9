"""What differs from one FIX order to the next makes no new terms, and is still reported."""

import pytest

from tests.support import options_fix
from tests.support.rig import ControlledRig, port_table, seen

COUNT = 20


def terms_of(rig, name):
    orders = rig.exchange.ports[name].live.values()
    assert len(orders) == COUNT
    return {(id(order.terms), id(order.memo)) for order in orders}


@pytest.mark.parametrize("settings", ["", "strict = true"])
@pytest.mark.parametrize("protocol", ["fix", "core-fix"])
def test_accounts_texts_and_expiries_share_one_set_of_terms(protocol, settings):
    rig = ControlledRig(port_table("alfa", protocol, settings=settings))
    alfa = rig.fix("alfa")
    for number in range(10, 10 + COUNT):
        own = f"1=ACCT{number} 126=20260615-14:00:{number}"
        alfa.order(f"A{number}", 1, 200, "9.00", f"{own} 58=parent{number} 59=6")
        assert seen(alfa.replace(f"B{number}", f"A{number}", 1, 100, "9.01"), 150, 1, 126) == [f"150=5 {own}"]
    assert len(terms_of(rig, "alfa")) == 1
    rig.start()
    alfa.log_on()
    rig.advance(11_000)
    assert seen(alfa.read(), 150, 1) == ["150=4 1=ACCT10", "150=4 1=ACCT11"]


def test_option_orders_share_theirs_whatever_their_accounts_and_texts():
    rig = options_fix.OptionsRig(options_fix.options_port("ALFA"))
    alfa = rig.fix("alfa")
    for number in range(COUNT):
        own = f"1=ACCT{number} 440=MM{number}"
        answer = alfa.ask(options_fix.order(f"A{number}", 1, 1, "1.00", f"47=M {own} 58=parent{number}"))
        assert seen(answer, 150, 1, 440, 58) == [f"150=0 {own}"]
    assert len(terms_of(rig, "alfa")) == 1


def test_a_house_order_for_a_firm_is_on_that_firms_drop_copy():
    rig = ControlledRig(port_table("drop", "drop"))
    drop = rig.fix("drop")
    body = {"id": "H1", "symbol": "AAPL", "side": "buy", "quantity": 100, "price": "10.00", "firm": "ALFA"}
    rig.request("POST", "/orders", body)
    assert seen(drop.read(), 11, 150, 128) == ["11=H1 150=0"]
