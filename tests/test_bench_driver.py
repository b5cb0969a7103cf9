"""What bench/load.c sends for each flow, and what it refuses, against a stand-in for the server."""

import hashlib
import re
import shutil
import socket
import subprocess
import sys
from collections import Counter
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

BENCH = Path(__file__).parents[1] / "bench"
SOUP_LOGIN_ACCEPTED = b"\0\x1fA" + b" " * 29 + b"1"
FIX_TRAILER = re.compile(rb"\x0110=\d{3}\x01")

pytestmark = [
    pytest.mark.once,
    pytest.mark.skipif(sys.platform != "linux" or not shutil.which("cc"), reason="needs Linux and a C compiler"),
]


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    program = tmp_path_factory.mktemp("driver") / "load"
    subprocess.run(["cc", "-O2", "-o", program, BENCH / "load.c"], check=True)
    return program


def options_of(flow, protocol):
    command = [sys.executable, BENCH / "flows.py", flow, protocol]
    first_line = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()[0]
    return first_line.partition(" NQBX ")[2].replace("'", "").split()


def fix_message(fields):
    body = f"{fields}49=NQBX|56=BENCH|".replace("|", "\x01")
    return f"8=FIX.4.2\x019={len(body)}\x01{body}10=000\x01".encode()


@contextmanager
def logged_in(load, wire, requests, resting, options):
    """The driver sends every request at once."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(30)
        words = [load, wire, listener.getsockname()[1], requests, requests, resting, "BENCH", "NQBX", *options]
        with (
            subprocess.Popen(map(str, words), stdout=subprocess.PIPE, text=True) as driver,
            listener.accept()[0] as peer,
        ):
            peer.settimeout(30)
            peer.recv(4096)
            peer.sendall(fix_message("35=A|") if wire == "fix" else SOUP_LOGIN_ACCEPTED)
            yield driver, peer


def fix_requests(load, flow, protocol="core-fix", requests=4000):
    with logged_in(load, "fix", requests, 200, options_of(flow, protocol)) as (_, peer):
        stream = b""
        while len(FIX_TRAILER.findall(stream)) < requests:
            stream += peer.recv(1 << 20) or pytest.fail("the driver stopped")
    messages = [[field.split("=") for field in each.decode().split("\x01")] for each in FIX_TRAILER.split(stream)[:-1]]
    assert all(len(dict(fields)) == len(fields) for fields in messages), "a tag is repeated"
    return [dict(fields) for fields in messages]


def new_orders(requests):
    return [request for request in requests if request["35"] == "D"]


def test_the_plain_flow_is_the_one_that_earlier_figures_were_measured_on(load):
    with logged_in(load, "ouch", 4000, 200, options_of("plain", "ouch5")) as (_, peer), peer.makefile("rb") as stream:
        packets = [stream.read(int.from_bytes(stream.read(2))) for _ in range(4000)]
    assert hashlib.sha256(b"".join(packets)).hexdigest()[:16] == "9461a7b35109c0a5"


def test_a_desk_order_has_one_of_23_traders_one_of_997_accounts_and_a_text_of_its_own(load):
    requests = fix_requests(load, "desk")
    orders = new_orders(requests)
    assert [len({order[tag] for order in orders}) for tag in ("50", "1", "58")] == [23, 997, len(orders)]
    assert 480 < len({order["55"] for order in orders}) <= 500
    traders = {order["11"]: order["50"] for order in orders}
    assert {request["50"] == traders[request["41"]] for request in requests if request["35"] == "F"} == {True}


def test_each_expiry_is_unique_and_outlasts_the_longest_run(load):
    orders = new_orders(fix_requests(load, "expiry"))
    expiries = {datetime.strptime(order["126"], "%Y%m%d-%H:%M:%S.%f").replace(tzinfo=UTC) for order in orders}
    assert {order["59"] for order in orders} == {"6"}
    assert len(expiries) == len(orders)
    assert min(expiries) > datetime.now(UTC) + timedelta(seconds=220)


def test_most_of_the_flow_of_replaces_is_replaces(load):
    kinds = Counter(request["35"] for request in fix_requests(load, "replaces"))
    assert kinds["G"] > 3 * (kinds["D"] + kinds["F"]) > 0


@pytest.mark.parametrize(("flow", "fewest", "most"), [("one-series", 1, 1), ("series", 850, 1000)])
def test_options_orders_spread_over_the_series(load, flow, fewest, most):
    orders = new_orders(fix_requests(load, flow, "options-fix"))
    assert fewest <= len({(order["201"], order["202"]) for order in orders}) <= most


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        ("35=8|150=5|", '"replaces": 1'),
        ("35=8|150=4|", "a replace was not reported as one"),
        ("35=8|150=5|32=100|", "the fills differ"),
        ("35=9|", "failed: 8=FIX.4.2"),
    ],
)
def test_the_driver_passes_only_the_answer_that_it_predicts_to_a_replace(load, answer, said):
    with logged_in(load, "fix", 2, 0, ["-r", "100"]) as (driver, peer):
        peer.recv(4096)
        peer.sendall(fix_message("35=8|150=0|") + fix_message(answer))
        assert said in driver.communicate()[0]
    assert (driver.returncode == 0) == (answer == "35=8|150=5|")


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["-n", "4001"], "COUNT must be"),
        (["-r", "101"], "PERCENT must be"),
        (["-B", "58=x"], "FIELDS must be"),
        (["-B", "58={0}|"], "braces in FIELDS"),
        (["-H", "50=x|" * 100], "FIELDS are too long"),
    ],
)
def test_the_driver_refuses_a_flow_that_it_cannot_send(load, options, said):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        words = [load, "fix", str(listener.getsockname()[1]), "1", "1", "1", "BENCH", "NQBX", *options]
        done = subprocess.run(words, capture_output=True, text=True, timeout=30)
    assert (done.returncode, said in done.stdout) == (1, True)
