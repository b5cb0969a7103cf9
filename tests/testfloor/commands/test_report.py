import csv
import json

import pytest

from gateway.control import ControlServer
from testfloor.cli import main
from tests.support.reports import BUY, SELL, OptionsDay


@pytest.fixture
def day(tmp_path):
    """GAMA trades ahead of a request. Its journal is copied to `tmp_path`."""
    day = OptionsDay()
    day.send("beta", BUY, 10, "0.95")
    day.ask()
    day.send("gama", SELL, 10, "0.95", "11==1+1 1=00123 58=MAR1 440=1-2")
    for name, data in day.storage.files.items():
        (tmp_path / name).write_bytes(data)
    return day


@pytest.fixture
def run(day, tmp_path, capsys):
    def run(*arguments, source=("--data-dir", tmp_path)):
        status = main(["report", *map(str, [*arguments, *source])])
        output, errors = capsys.readouterr()
        assert bool(status) == bool(errors)
        return errors or output

    return run


def rows(text, columns):
    return [[row[column] for column in columns.split()] for row in csv.DictReader(text.splitlines())]


def test_trade_details_keep_the_text_of_a_client_as_text(run, tmp_path):
    file = tmp_path / "trades.csv"
    assert run("trade-details", "--firm", "GAMA", "--output", file) == f"Wrote 1 row of day 1 to {file}.\n"
    columns = "order_id account supplementary_id multi_account price contra_firm_name"
    assert rows(file.read_text("utf-8"), columns) == [
        ["'=1+1", "'00123", "'MAR1", "'1-2", "0.95", "Beta, Gamma & Söhne"]
    ]
    assert json.loads(run("trade-details", "--firm", "GAMA", "--json"))["trades"][0]["order_id"] == "=1+1"


def test_the_audit_and_the_alerts_are_tables_too(run):
    assert rows(run("audit"), "kind recipients") == [["request", "ALFA/alfa BETA/beta GAMA/gama"]]
    assert rows(run("surveillance"), "alert rule client_id") == [
        ["1", "SURV-4", name] for name in ("K2", "'=1+1", "'=1+1")
    ]


def test_a_running_exchange_gives_what_its_data_directory_does(day, run):
    server = ControlServer(day.config, day.exchange, day.exchange.run, {})
    server.start()
    try:
        for report in (["trade-details", "--firm", "gama"], ["audit", "--day", "1"], ["surveillance"]):
            assert run(*report, source=("--url", server.address)) == run(*report)
    finally:
        server.stop()


def test_a_failure_is_explained_and_leaves_an_earlier_file_alone(run, tmp_path):
    file = tmp_path / "audit.csv"
    file.write_text("earlier")
    assert "there is no journal for '9'" in run("audit", "--day", "9", "--output", file)
    assert file.read_text() == "earlier"
    assert "cannot write" in run("audit", "--output", tmp_path / "missing" / "audit.csv")
