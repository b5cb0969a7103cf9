"""The ways to hand the source to pip, and virtual environments to install it in."""

import os
import shutil
import sys
import sysconfig
import venv
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.packaging.tools import run
from tests.support.paths import CHECKOUT
from vendoring import PUBLIC, VENDORED

GENERATED = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "*.journal", "*.so", "build", "dist", "venv")
NOT_BORROWED = (PUBLIC, *VENDORED, "__editable__", "__pycache__")


def copy_of_the_checkout(destination):
    """So that builds neither dirty the checkout nor collide with each other."""
    return shutil.copytree(CHECKOUT, destination, ignore=GENERATED)


def run_apart(*command, cwd=None, **variables):
    """Blind to the checkout and to this run of pytest. Anything that it builds is interpreted."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("PYTEST_", "PYTHONPATH"))}
    return run(*command, cwd=cwd, env=inherited | {"TESTFLOOR_PURE": "1"} | variables)


def build(source, kind):
    run_apart(sys.executable, "-P", "-m", "build", kind, "--no-isolation", "--skip-dependency-check", source)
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


class Environment:
    """It has no Testfloor yet. To save downloads it links to this run's other packages; the image's test has none."""

    def __init__(self, root, **options):
        venv.create(root, symlinks=True, **options)
        self.python, self.pytest, self.testfloor = (root / "bin" / name for name in ("python", "pytest", "testfloor"))
        self.site_packages = Path(sysconfig.get_path("purelib", "venv", {"base": root}))
        for package in (path for entry in sys.path if entry.endswith("-packages") for path in Path(entry).glob("*")):
            link = self.site_packages / package.name
            if not (package.name.startswith(NOT_BORROWED) or package.suffix == ".pth" or link.exists()):
                link.symlink_to(package)
        self.pytest.write_text(f"#!{self.python}\nimport pytest\nraise SystemExit(pytest.console_main())\n")
        self.pytest.chmod(0o755)

    def install(self, *arguments, **variables):
        """Returns the names that it added to site-packages."""
        before = set(os.listdir(self.site_packages))
        options = ["--no-index", "--no-deps", "--no-build-isolation", "--no-compile", "--ignore-installed"]
        run_apart(self.python, "-P", "-m", "pip", "install", "--no-cache-dir", *options, *arguments, **variables)
        return set(os.listdir(self.site_packages)) - before - {"__pycache__"}

    @contextmanager
    def restored(self):
        """Removes what is installed meanwhile, so that tests can share the environment."""
        before = set(self.site_packages.iterdir())
        yield self
        for added in set(self.site_packages.iterdir()) - before:
            shutil.rmtree(added) if added.is_dir() else added.unlink()
