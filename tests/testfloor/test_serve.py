import re
import signal
import socket

import pytest
from simplefix import FixMessage

from gateway.config import load_config, parse_address
from testfloor import banner
from testfloor.client import Side, Ticket, connect
from tests.support.firms import CONFIG, PASSWORD
from tests.support.server import run_testfloor, running_server, wait_until


def logon():
    message = FixMessage()
    message.append_strings(["8=FIX.4.2", "35=A", "49=ALFA1", "56=NQBX", "34=1"])
    message.append_utc_timestamp(52)
    message.append_strings(["98=0", "108=30"])
    return message.encode()


def failed_start(tmp_path, config_toml, data_dir=None):
    """The one line that a start which must fail prints."""
    config_file = tmp_path / "failing.toml"
    config_file.write_text(config_toml)
    done = run_testfloor("serve", "--config", config_file, "--data-dir", data_dir or tmp_path / "failing")
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1), done.stderr
    return done.stderr


@pytest.mark.parametrize("signal_number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_logs_clients_out_and_exits_zero(tmp_path, signal_number):
    with running_server(tmp_path, CONFIG) as server:
        with socket.create_connection(server.address("alfa-fix"), 10) as client:
            client.sendall(logon())
            received = client.recv(4096)
            # An idle control connection must not hold the exit up.
            with socket.create_connection(parse_address(server.records()[0]["control"])):
                server.process.send_signal(signal_number)
                while data := client.recv(4096):
                    received += data
                assert server.process.wait(10) == 0
        assert re.findall(rb"\x0135=(.)", received) == [b"A", b"5"]
        assert len(server.records()) == len(server.log().splitlines())


def test_the_first_json_line_says_where_everything_listens_after_a_restart_too(tmp_path):
    with running_server(tmp_path) as server:
        earlier = len(server.records())
        server.restart()
        ready = server.records()[earlier]
        assert (ready["event"], ready["url"], f"http://{ready['control']}") == ("ready", server.url, server.url)
        assert ready["ports"] == {port.name: str(server.address(port.name)) for port in load_config(None).ports}


def test_the_banner_shows_how_to_connect_but_not_a_users_password(tmp_path):
    with running_server(tmp_path, CONFIG, "--log-format", "text") as server:
        lines = server.log().splitlines()
        build = "compiled" if server.control.request("GET", "/health")["compiled"] else "interpreted"
        assert f"({build})" in lines[0]
        assert f"alfa-fix BX fix {server.address('alfa-fix')} ALFA ALFA1 NQBX".split() in map(str.split, lines)
        assert "CORE FIX: no specification was available, so its tags are assumed." in lines
        assert f"  testfloor book AAPL --url {server.url}" in lines
        with connect("ouch5", server.address("alfa-ouch5"), "ALFA1", password=PASSWORD):
            wait_until(lambda: "port=alfa-ouch5" in server.log(), "the login to be logged")
        assert PASSWORD not in server.log()


def test_with_a_live_market_the_banner_takes_the_first_orders_price_from_the_book(tmp_path):
    with running_server(tmp_path, CONFIG, "--log-format", "text", "--live") as server:
        wait_until(lambda: "testfloor order" in server.log(), "the banner")
        assert [line for line in server.log().splitlines() if line.startswith("  testfloor ")] == [
            f"  testfloor book AAPL --url {server.url}",
            f"  testfloor order buy 100 AAPL PRICE --url {server.url}  # the lowest ask in that book",
        ]
        assert "\nask " in run_testfloor("book", "AAPL", "--url", server.url).stdout


@pytest.mark.parametrize("on_path", [True, False])
def test_the_banner_says_how_to_find_the_command_if_it_is_not_on_the_path(tmp_path, monkeypatch, on_path):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "activate").touch()
    (tmp_path / "bin" / "testfloor").touch(0o755)
    monkeypatch.setattr("sys.prefix", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path / "bin") if on_path else "")
    assert banner._activation() == ([] if on_path else [f"  . {tmp_path}/bin/activate"])


def test_a_feed_is_announced_with_its_udp_addresses_and_takes_no_orders(tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(10)
        udp = f"127.0.0.1:{receiver.getsockname()[1]}"
        feed = f'[[port]]\nname = "feed"\nvenue = "BX"\nprotocol = "itch"\nlisten = 0\nlogin = "FEED"\nudp = "{udp}"\n'
        with running_server(tmp_path, feed, "--log-format", "text") as server:
            row = ["feed", udp, f"127.0.0.1:{receiver.recvfrom(2048)[1][1]}"]
            assert row in map(str.split, server.log().splitlines())
            assert "testfloor order" not in server.log()
            assert row == run_testfloor("ports", "--url", server.url).stdout.splitlines()[-1].split()
            refused = run_testfloor("order", "buy", 100, "AAPL", "10", "--port", "feed", "--url", server.url)
            assert refused.stderr == "testfloor: port feed speaks itch, which takes no orders\n"


def test_fresh_starts_an_empty_day_and_keeps_the_old_one(tmp_path):
    with running_server(tmp_path, CONFIG) as server:
        with connect("fix", server.address("alfa-fix"), "ALFA1") as client:
            client.enter(Ticket(side=Side.BUY, quantity=100, symbol="AAPL", price="10.00"))
            client.sync()
        server.restart()
        assert len(server.control.request("GET", "/venues/BX/books/AAPL")["bids"]) == 1
        old_days = set(server.data_dir.rglob("*.journal"))
        server.restart("--fresh")
        assert server.control.request("GET", "/venues/BX/books/AAPL")["bids"] == []
        assert old_days < set(server.data_dir.rglob("*.journal"))


def test_a_bad_configuration_is_one_line_and_touches_no_data(tmp_path):
    assert failed_start(tmp_path, "[control]\nlistn = 0") == (
        f"testfloor: {tmp_path / 'failing.toml'}, line 2: control.listn: unknown key; did you mean 'listen'?\n"
    )
    assert not (tmp_path / "failing").exists()


@pytest.mark.parametrize("listener", ["[control]", 'protocol = "ouch5"'])
def test_a_busy_address_is_one_line_that_names_it(tmp_path, listener):
    with socket.create_server(("127.0.0.1", 0)) as holder:
        address = f"127.0.0.1:{holder.getsockname()[1]}"
        config_toml = CONFIG.replace(f'{listener}\nlisten = "127.0.0.1:0"', f'{listener}\nlisten = "{address}"')
        assert address in failed_start(tmp_path, config_toml)


def test_a_second_server_cannot_share_the_data_directory(tmp_path):
    with running_server(tmp_path, CONFIG) as server:
        assert str(server.data_dir) in failed_start(tmp_path, CONFIG, server.data_dir)
        assert server.control.request("GET", "/health")["status"] == "ok"


def test_a_data_directory_that_is_a_file_is_one_line(tmp_path):
    (tmp_path / "file").touch()
    assert str(tmp_path / "file") in failed_start(tmp_path, CONFIG, tmp_path / "file")
