"""Small runs of the scripts in bench/ that try a real server with real sockets."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

BENCH = Path(__file__).parents[1] / "bench"

pytestmark = [pytest.mark.once, pytest.mark.skipif(not shutil.which("taskset"), reason="the scripts need Linux")]


def run(script, options):
    command = [sys.executable, BENCH / script, *options.split()]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_nothing_acknowledged_is_lost_or_doubled_by_kills_under_load():
    assert "nothing lost or doubled" in run("crashes.py", "--kills 2 --seed 1")


@pytest.mark.skipif(not shutil.which("cc"), reason="the flood's driver needs a C compiler")
def test_a_crowd_trades_on_while_one_client_floods_and_another_is_cut_off():
    # The grace is wide, since a shared machine can stall any process.
    options = "--sessions 100 --flood-requests 20000 --backlog-bytes 100000 --grace-ms 3000"
    assert "the deaf client was cut off" in run("crowd.py", options)


@pytest.mark.skipif(not shutil.which("cc"), reason="the driver needs a C compiler")
def test_the_growth_benchmark_fills_its_book_and_its_driver_agrees_with_every_fill():
    output = run("growth.py", "--size 5000")
    depths = re.findall(r"([\d,]+) resting: ", output)
    assert [round(int(depth.replace(",", "")), -2) for depth in depths] == [5000] * 4
    # Such as TRADER12, ACCT123 and parent-1234, which only the desk's FIX orders have.
    assert re.findall(r"own text is (\d+) bytes", output) == ["25"]


@pytest.mark.skipif(not shutil.which("cc"), reason="the driver needs a C compiler")
@pytest.mark.parametrize(
    ("protocol", "base", "flows"),
    [
        ("core-fix", "plain", "text accounts expiry strict symbols drop itch replaces"),
        ("ouch5", "plain", "symbols drop itch itch-unheard itch-stopped itch-udp replaces"),
        ("options-fix", "one-series", "series"),
    ],
)
def test_the_server_answers_each_variation_as_the_driver_predicts(protocol, base, flows):
    output = run("cliffs.py", f"--rounds 1 --requests 2000 --protocol {protocol} --only {flows}")
    assert re.findall(rf"(?m)^\| {protocol} +\| (\S+)", output) == [base, *flows.split()]


def test_the_mix_benchmark_has_every_order_accepted_and_some_repriced():
    assert float(re.search(r"per ten orders.* ([\d.]+)\n", run("mix.py", "--batches 100"))[1]) > 0
