import asyncio
from decimal import Decimal

import pytest
from ouch_client import OuchClient


@pytest.fixture
async def client(exchange):
    port, client = exchange.port("ouch5"), OuchClient()
    await client.log_in(port.address, port.login, port.password)
    yield client
    client.close()


async def test_a_buy_through_the_away_offer_is_slid(exchange, client):
    exchange.quote("AAPL", bid="10.00", ask="10.05")
    order = await client.buy(100, "AAPL", "10.07")
    assert exchange.book("BX", "AAPL").bids[0].display_price == Decimal("10.04")
    assert exchange.explain(order).rules == ["PTC-2"]


async def test_a_fill_that_was_lost_with_the_connection_is_counted_once(exchange, client):
    port = exchange.port("ouch5")
    order = await client.buy(100, "AAPL", "10.00")
    exchange.fault(port.name, withhold_next=1)
    exchange.house.fill(order, 40)
    with pytest.raises((asyncio.IncompleteReadError, ConnectionError)):
        await client.read_until(b"E")
    client.close()

    await client.log_in(port.address, port.login, port.password)
    await client.read_until(b"E")
    assert (client.position, client.cost) == (40, 400)
