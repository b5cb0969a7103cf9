import pytest

from tests.support.rig import ControlledRig, port_table


@pytest.fixture
def rig():
    return ControlledRig(
        port_table("fix", "fix"),
        port_table("core", "core-fix"),
        port_table("ouch", "ouch5"),
        port_table("other", "fix", "BETA"),
        port_table("gtc", "fix", settings="good_till_cancelled = true"),
    )
