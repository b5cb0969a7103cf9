"""A protocol with no driver stops the simulation and the fuzzer, long runs and short ones alike."""

import subprocess
import sys

import pytest

from tests.support.paths import CHECKOUT

pytestmark = pytest.mark.once

PROGRAM = """
import dataclasses, sys
sys.path.append({checkout!r})
import tests.support.plain_names
from gateway.protocols.registry import PROTOCOLS
PROTOCOLS["new"] = dataclasses.replace(PROTOCOLS[{model!r}], name="new", package="gateway.protocols.{folder}")
import {runner}
"""


@pytest.mark.parametrize("runner", ["tests.simulation.world", "tests.fuzz.targets"])
@pytest.mark.parametrize(
    ("model", "folder"),
    [
        pytest.param("rash", "new", id="orders"),
        pytest.param("drop", "new", id="copies"),
        pytest.param("itch", "new", id="market data"),
        pytest.param("cti", "cti", id="another protocol's driver"),
    ],
)
def test_a_protocol_with_no_driver_stops_the_run(runner, model, folder):
    program = PROGRAM.format(checkout=str(CHECKOUT), model=model, folder=folder, runner=runner)
    run = subprocess.run([sys.executable, "-P", "-c", program], capture_output=True, text=True)
    assert run.returncode == 1
    assert run.stderr.splitlines()[-1].endswith(
        "the protocol new has no driver, so the simulation and the fuzzer would pass it over; "
        f"give it a DRIVER in tests/drivers/{folder}.py"
    )
