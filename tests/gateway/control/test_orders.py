import pytest

from gateway.errors import UserError
from tests.support.rig import ControlledRig, port_table, seen

BUY = {"symbol": "AAPL", "side": "buy", "quantity": 300, "price": "10.00"}


@pytest.fixture
def rig():
    return ControlledRig(port_table("alfa", "core-fix"))


def test_the_house_trades_with_a_client_and_rests(rig):
    alfa = rig.fix("alfa")
    alfa.order("A", 2, 100, "9.99")
    answer = rig.request("POST", "/orders", BUY)
    assert (answer["id"], answer["status"], answer["leaves"], answer["display_price"]) == ("H2", "open", 200, "10.00")
    assert answer["fills"] == [{"quantity": 100, "price": "9.99", "match": 1}]
    assert seen(alfa.read(), 150, 32) == ["150=2 32=100"]


def test_a_house_order_survives_a_restart_and_is_cancelled_once(rig):
    rig.request("POST", "/orders", BUY | {"id": "mine"})
    rig.start()
    with pytest.raises(UserError, match="already has an open order"):
        rig.request("POST", "/orders", BUY | {"id": "mine"})
    assert rig.request("DELETE", "/orders/mine")["status"] == "canceled"
    with pytest.raises(UserError, match="no open order"):
        rig.request("DELETE", "/orders/mine")
    assert "cancel" in str(rig.request("GET", "/orders/mine/explain")).lower()


def test_the_house_keeps_to_the_rules(rig):
    answer = rig.request("POST", "/orders", BUY | {"price": "10.001"})
    assert (answer["status"], answer["reason"][-7:]) == ("rejected", "(GEN-3)")
