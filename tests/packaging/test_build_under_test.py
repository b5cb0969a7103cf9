import sys
from importlib import import_module
from pathlib import Path

import pytest

from tests.support.paths import CHECKOUT
from tests.support.server import running_server


@pytest.mark.parametrize("name", ["engine", "engine.book", "gateway.day.exchange", "specs.wire.soup"])
def test_a_plain_name_gives_the_very_module_of_the_build_under_test(request, name):
    module = import_module(name)
    if request.config.getoption("build"):
        assert module is import_module(f"testfloor._internal.{name}")
        assert Path(module.__file__).is_relative_to(sys.prefix)
    else:
        assert Path(module.__file__).is_relative_to(CHECKOUT / name.partition(".")[0])


def test_a_server_in_a_subprocess_runs_the_build_under_test(request, tmp_path):
    with running_server(tmp_path) as server:
        assert server.control.request("GET", "/health")["compiled"] is (request.config.getoption("build") == "compiled")
