import shutil
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.packaging.tools import installed_server, run, run_against

pytestmark = pytest.mark.once

PACKAGES = ["engine", "gateway", "specs", "testfloor"]


def build(source, kind):
    run(sys.executable, "-m", "build", kind, "--no-isolation", "--skip-dependency-check", source)
    [distribution] = (source / "dist").iterdir()
    return distribution


def directory(source):
    return source


def wheel(source):
    return build(source, "--wheel")


def sdist(source):
    return build(source, "--sdist")


def git(source):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"]
    for arguments in (["init"], ["add", "."], [*identity, "commit", "--message=Test"]):
        run("git", *arguments, cwd=source)
    return f"git+{source.as_uri()}"


def files_of_the_packages(root):
    paths = (path for package in PACKAGES for path in (root / package).rglob("*"))
    return {path.relative_to(root) for path in paths if path.is_file() and path.suffix != ".pyc"}


@pytest.mark.parametrize("form", [directory, wheel, sdist, git])
def test_each_way_to_install_gives_a_working_exchange_outside_the_checkout(form, source, pure, tmp_path):
    environment = tmp_path / "environment"
    venv.create(environment, symlinks=True)
    installed = Path(sysconfig.get_path("purelib", "venv", {"base": environment}))
    # Dependencies are borrowed to save downloads; the image's test installs them from nothing.
    borrowed = [f"import site; site.addsitedir({path!r})\n" for path in sys.path if path.endswith("-packages")]
    (installed / "borrowed.pth").write_text("".join(borrowed))
    expected = files_of_the_packages(source)

    options = ["--no-index", "--no-deps", "--no-build-isolation", "--no-compile", "--ignore-installed"]
    run(environment / "bin/python", "-m", "pip", "install", *options, form(source))
    shutil.rmtree(source)

    assert files_of_the_packages(installed) == expected
    with installed_server(tmp_path, environment / "bin/testfloor") as server:
        assert server.control.request("GET", "/health")["compiled"] is False
        run_against(server, environment / "bin/python", "-m", "testfloor", "order", "buy", "100", "AAPL", "10.00")
        assert [bid["quantity"] for bid in server.control.request("GET", "/venues/BX/books/AAPL")["bids"]] == [100]
