"""What each further test pays for the `exchange` fixture, in a real pytest run: `python -P bench/fixture.py`."""

import json
import statistics
import subprocess
import sys
import tempfile
from importlib.metadata import entry_points
from pathlib import Path

TESTS = 500
TARGET_MS = 50

SUITE = f"""\
import pytest
from testfloor.client import Ticket

@pytest.mark.parametrize("turn", range({TESTS}))
def test_leaves_orders_and_a_client_behind(exchange, turn):
    assert exchange.book("BX", "AAPL").bids == []
    exchange.quote("AAPL", bid="10.00", ask="10.05")
    client = exchange.connect("ouch5")
    for _ in range(10):
        client.enter(Ticket("buy", 100, "AAPL", "10.01"))
    assert len(client.sync()) >= 10
    pytest.compiled = exchange.control.request("GET", "/health")["compiled"]
"""
STOPWATCH = """\
import collections, json, pathlib, pytest

costs = collections.defaultdict(float)

def pytest_runtest_logreport(report):
    if report.when != "call":
        costs[report.nodeid] += report.duration * 1000

def pytest_sessionfinish():
    pathlib.Path("costs.json").write_text(json.dumps([pytest.compiled, list(costs.values())]))
"""


def main() -> int:
    plugin = [] if entry_points(group="pytest11", name="testfloor") else ["-p", "testfloor.pytest_plugin"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "test_suite.py").write_text(SUITE)
        Path(folder, "conftest.py").write_text(STOPWATCH)
        run = subprocess.run([sys.executable, "-m", "pytest", "-qx", *plugin], cwd=folder, capture_output=True)
        if run.returncode:
            sys.exit((run.stdout + run.stderr).decode())
        # The first test starts the exchange, and the last stops it.
        compiled, (first_ms, *further_ms, _) = json.loads(Path(folder, "costs.json").read_text())
    median_ms, high_ms = statistics.median(further_ms), statistics.quantiles(further_ms, n=100)[98]
    print(f"{'compiled' if compiled else 'interpreted'}, {TESTS} tests, set-up and teardown")
    print(f"the first: {first_ms:.0f} ms, or {first_ms / median_ms:.0f}x a further one")
    print(f"each further: median {median_ms:.1f} ms, 99% {high_ms:.1f} ms")
    print(f"the last 50: median {statistics.median(further_ms[-50:]):.1f} ms")
    return int(high_ms >= TARGET_MS)


if __name__ == "__main__":
    sys.exit(main())
