import shutil
from pathlib import Path

import pytest

from tests.packaging.environments import Environment, directory, git, sdist, wheel
from tests.packaging.tools import installed_server, run_against

pytestmark = pytest.mark.once


def files_under(folder):
    return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc"}


@pytest.mark.parametrize("form", [directory, wheel, sdist, git])
def test_each_way_to_install_gives_one_package_and_a_working_exchange_outside_the_checkout(form, source, tmp_path):
    environment = Environment(tmp_path / "environment")
    moved = {
        Path("_internal", name, path) for name in ("engine", "gateway", "specs") for path in files_under(source / name)
    }
    expected = files_under(source / "testfloor") | moved | {Path("_internal/__init__.py")}

    package, metadata = (environment.site_packages / name for name in sorted(environment.install(form(source))))
    shutil.rmtree(source)

    assert package.name == (metadata / "top_level.txt").read_text().strip() == "testfloor"
    assert files_under(package) == expected
    with installed_server(tmp_path, [environment.testfloor]) as server:
        assert server.control.request("GET", "/health")["compiled"] is False
        run_against(server, environment.python, "-m", "testfloor", "order", "buy", "100", "AAPL", "10.00")
        assert [bid["quantity"] for bid in server.control.request("GET", "/venues/BX/books/AAPL")["bids"]] == [100]
