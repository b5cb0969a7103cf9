import contextlib
import json
import re
from http.client import HTTPConnection

import pytest

from gateway.control.server import MAX_BODY_BYTES, ROUTES
from gateway.day.exchange import COMPILED
from gateway.sessions.fix.sequencing import MAX_SEQUENCE
from testfloor.client import Side, Ticket
from testfloor.control import ControlError
from tests.support.firms import PASSWORD, firms_fixtures
from tests.support.paths import DOCS

MANUAL = DOCS / "control" / "control.md"
SEQUENCE = "/ports/alfa-fix/sequence"

firms_server, firms = firms_fixtures()


@pytest.fixture
def http(firms):
    """One connection, kept alive: `http(method, path, body, **headers)` gives the status and the answer."""
    with contextlib.closing(HTTPConnection(firms.server.url.removeprefix("http://"), timeout=10)) as connection:

        def request(method, path, body=None, **headers):
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            return response.status, json.loads(response.read() or "null")

        request.connection = connection
        yield request


def port(firms, name):
    return next(port for port in firms.request("GET", "/ports") if port["name"] == name)


def rest(client, side, quantity, price):
    client.enter(Ticket(side=side, quantity=quantity, symbol="AAPL", price=price))
    (accepted,) = client.sync()
    return int(accepted.order_id)


def test_health_says_which_build_runs(firms):
    assert firms.request("GET", "/health") == {"status": "ok", "compiled": COMPILED}


def test_a_port_shows_its_real_address_and_its_session(firms):
    waiting = {
        "name": "alfa-fix",
        "venue": "BX",
        "protocol": "fix",
        "address": str(firms.server.address("beta-fix")),
        "udp": None,
        "rerequest": None,
        "firm": "ALFA",
        "login": "ALFA1",
        "cancel_on_disconnect": False,
        "comp_id": "NQBX",
        "state": "waiting",
        "peer": None,
        "inbound": 1,
        "outbound": 1,
    }
    assert port(firms, "alfa-fix") == waiting
    firms.client("alfa-fix")
    online = port(firms, "alfa-fix")
    assert (online["state"], online["peer"].partition(":")[0]) == ("logged-in", "127.0.0.1")
    assert online["inbound"] > 1


def test_a_soup_port_shows_no_password_and_no_fix_fields(firms):
    described = port(firms, "alfa-ouch5")
    assert (described["comp_id"], described["inbound"]) == (None, None)
    assert PASSWORD not in json.dumps(described)


def test_a_book_is_in_priority_order_with_decimal_prices(firms):
    client = firms.client("alfa-ouch5")
    orders = [(Side.BUY, 100, "0.1234"), (Side.BUY, 200, "10.00"), (Side.BUY, 300, "10.00"), (Side.SELL, 400, "10.50")]
    low, first, second, ask = (
        {"order_id": rest(client, side, quantity, price), "quantity": quantity, "price": price, "display_price": price}
        for side, quantity, price in orders
    )
    assert firms.request("GET", "/venues/bx/books/aapl") == {"bids": [first, second, low], "asks": [ask]}


def test_a_venue_quotes_whole_round_lots_and_counts_odd_lots_at_better_prices(firms):
    client = firms.client("alfa-ouch5")
    for side, quantity, price in [(Side.BUY, 60, "10.02"), (Side.BUY, 190, "10.01"), (Side.SELL, 99, "10.05")]:
        rest(client, side, quantity, price)
    quote = firms.request("GET", "/venues/BX/books/AAPL/quote")
    assert quote == {"bid": "10.01", "bid_size": 200, "ask": None, "ask_size": 0}


@pytest.mark.parametrize("path", ["/day/next", "/reset"])
def test_a_new_day_has_empty_books_and_numbers_from_one(firms, path):
    rest(firms.client("alfa-fix"), Side.BUY, 100, "10.00")
    assert firms.request("POST", path) == {"status": "ok"}
    assert firms.book("bids") == []
    assert port(firms, "alfa-fix").items() >= {"state": "waiting", "inbound": 1, "outbound": 1}.items()


def test_a_client_logs_on_with_the_numbers_that_were_set(firms):
    firms.request("PUT", SEQUENCE, {"inbound": 50})
    answer = firms.request("PUT", SEQUENCE, {"outbound": 70})
    assert (answer["inbound"], answer["outbound"]) == (50, 70)
    rest(firms.client("alfa-fix", next_outbound=50, next_inbound=70), Side.BUY, 100, "10.00")
    assert firms.book("bids") == [(100, "10.00")]


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "message"),
    [
        ("GET", "/helth", None, 404, "unknown route '/helth'; did you mean '/health'?"),
        ("GET", "/reset", None, 405, "/reset takes POST, not GET"),
        ("GET", "/venues/NYSE/books/AAPL", None, 404, "unknown venue 'NYSE'; use one of BX"),
        ("GET", "/venues/BX/books/APPL", None, 404, "unknown symbol 'APPL'; did you mean 'AAPL'?"),
        ("GET", "/venues/BX/books/BRK%2FB", None, 404, "unknown symbol 'BRK/B'; use one of AAPL, MSFT"),
        ("PUT", "/ports/alfa-fx/sequence", {"inbound": 1}, 404, "unknown port 'alfa-fx'; did you mean 'alfa-fix'?"),
        (
            "PUT",
            "/ports/grouped/sequence",
            {"inbound": 1},
            400,
            "port 'grouped' does not speak FIX: its client asks for a sequence number at login",
        ),
        ("PUT", SEQUENCE, None, 400, "give inbound, outbound or both"),
        ("PUT", SEQUENCE, [1], 400, "the body must be a JSON object"),
        ("PUT", SEQUENCE, {"inbund": 1}, 400, "inbund: unknown key; did you mean 'inbound'?"),
        ("PUT", SEQUENCE, {"inbound": 0}, 400, "inbound: must be greater than or equal to 1"),
        ("PUT", SEQUENCE, {"outbound": 2**64}, 400, f"outbound: must be less than or equal to {MAX_SEQUENCE}"),
        ("PUT", SEQUENCE, {"outbound": 1.5}, 400, "outbound: must be a whole number"),
        ("PUT", SEQUENCE, {"outbound": True}, 400, "outbound: must be a number, not true or false"),
    ],
)
def test_a_mistake_is_a_4xx_that_names_it(firms, method, path, body, status, message):
    with pytest.raises(ControlError) as caught:
        firms.request(method, path, body)
    assert (caught.value.status, str(caught.value)) == (status, message)


def test_one_connection_serves_many_requests_bad_ones_included(http):
    assert http("HEAD", "/health") == (200, None)
    first_socket = http.connection.sock
    status, answer = http("PUT", SEQUENCE, b"{inbound: 1}")
    assert (status, answer["error"].partition(":")[0]) == (400, "the body is not JSON")
    assert http("POST", "/nowhere", b"{}")[0] == 404
    assert http("PUT", SEQUENCE, iter([b'{"inbo', b'und": 7}']))[1]["inbound"] == 7
    assert http("GET", "/health")[0] == 200
    assert http.connection.sock is first_socket is not None


@pytest.mark.parametrize(("length", "status"), [(MAX_BODY_BYTES + 1, 413), (-1, 400), ("many", 400)])
def test_a_bad_length_is_refused_before_the_body_is_read(http, length, status):
    assert http("PUT", SEQUENCE, **{"Content-Length": str(length)})[0] == status


def test_a_page_of_another_site_cannot_reset_the_exchange(firms, http):
    rest(firms.client("alfa-fix"), Side.BUY, 100, "10.00")
    assert http("POST", "/reset", Origin="http://elsewhere.invalid")[0] == 403
    assert firms.book("bids") == [(100, "10.00")]
    assert http("POST", "/reset", Origin=firms.server.url)[0] == 200


def test_the_manual_lists_every_route():
    listed = re.findall(r"(?m)^\| `([A-Z]+) (/\S*)`", MANUAL.read_text())
    assert sorted(listed) == sorted((route.method, route.path) for route in ROUTES)
