import subprocess
import sys

import pytest
from quickfix_client import SETTINGS, QuickFixClient

NEW, PARTLY_FILLED, FILLED = "012"


@pytest.fixture(scope="session")
def dictionary(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dictionaries")
    subprocess.run([sys.executable, "-P", "-m", "testfloor", "init", folder], check=True)
    return folder / "quickfix-fix.xml"


@pytest.fixture
def client(exchange, dictionary, tmp_path):
    port, settings = exchange.port("fix"), tmp_path / "client.cfg"
    settings.write_text(
        SETTINGS.format(sender=port.login, target=port.comp_id, host=port.host, port=port.port, dictionary=dictionary)
    )
    client = QuickFixClient(settings)
    try:
        client.start()
        yield client
    finally:
        client.stop()


def test_a_fill_lost_in_a_sequence_gap_is_recovered(exchange, client):
    client.buy("A1", 100, "AAPL", "10.00")
    assert client.next_status() == NEW

    exchange.fault("alfa-fix", drop_next=1)
    exchange.house.fill("A1", 40)
    exchange.house.fill("A1")

    assert [client.next_status(), client.next_status()] == [PARTLY_FILLED, FILLED]
    assert client.position == 100
    assert "ResendRequest" in [message.name for message in exchange.messages("alfa-fix")]
