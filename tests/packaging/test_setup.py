"""The real setup.py on a tiny source tree, which compiles in seconds."""

import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.packaging.tools import run, write_files
from tests.support.paths import CHECKOUT

pytestmark = pytest.mark.once

HOT = """\
from importlib import import_module

from mypy_extensions import mypyc_attr

import specs

@mypyc_attr(acyclic=True)
class Order:
    pass

def names() -> list[str]:
    return [specs.__name__, import_module(f"{__package__}.cold").__name__]
"""
LIBRARIES = ["testfloor/_internal/engine/hot", "testfloor/_internal/hot_path__mypyc"]
FILES = {
    "README.md": "",
    "engine/__init__.py": "",
    "engine/hot.py": HOT,
    "engine/cold.py": "# mypyc: skip\n",
    "gateway/__init__.py": "",
    "gateway/shell.py": "",
    "gateway/control/console/scripts/book.js": "",
    "specs/__init__.py": "",
    "testfloor/__init__.py": "",
}


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.delenv("TESTFLOOR_PURE", raising=False)
    root = tmp_path / "project"
    write_files(root, FILES)
    for name in ("setup.py", "vendoring.py", "pyproject.toml"):
        shutil.copy(CHECKOUT / name, root)
    return root


@pytest.fixture
def compiler(request):
    if request.config.getoption("build") == "interpreted" or not shutil.which("cc"):
        pytest.skip("this needs a working C compiler")


def build_wheel(project):
    output = project.parent / "wheel"
    shutil.rmtree(output, ignore_errors=True)
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--skip-dependency-check", "-o", output, project)
    [wheel] = output.iterdir()
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(output / "unpacked")
        return archive.namelist()


def libraries(names):
    return sorted(name.partition(".")[0] for name in names if name.endswith(".so"))


def test_only_the_hot_path_is_compiled_and_no_library_stays_behind(project, compiler, monkeypatch):
    assert libraries(build_wheel(project)) == LIBRARIES
    program = "from testfloor._internal.engine import hot; print(hot.__file__.endswith('.so'), *hot.names())"
    printed = run(sys.executable, "-c", program, cwd=project.parent / "wheel/unpacked")
    assert printed == "True testfloor._internal.specs testfloor._internal.engine.cold\n"
    assert list(project.rglob("*.so")) == []
    monkeypatch.setenv("TESTFLOOR_PURE", "1")
    assert libraries(build_wheel(project)) == []


def test_a_mypyc_error_fails_the_build(project, compiler):
    (project / "engine/hot.py").write_text("size: int = 'many'\n")
    with pytest.raises(subprocess.SubprocessError, match=r"engine/hot\.py:1: .*Incompatible types"):
        build_wheel(project)


def test_a_patch_that_matches_nothing_fails_the_build(project, compiler):
    (project / "engine/hot.py").write_text(HOT.replace("@mypyc_attr(acyclic=True)", ""))
    with pytest.raises(subprocess.SubprocessError, match="found nothing to mend"):
        build_wheel(project)


def test_an_import_that_cannot_be_rewritten_fails_the_build(project, pure):
    (project / "gateway/shell.py").write_text("import engine.hot\n")
    with pytest.raises(subprocess.SubprocessError, match=r"gateway/shell\.py:1: the build cannot rewrite"):
        build_wheel(project)


@pytest.mark.parametrize("command", ["no-such-compiler", "false"])
def test_without_a_working_compiler_the_whole_source_is_packed_to_run_interpreted(project, monkeypatch, command):
    monkeypatch.setenv("CC", command)
    packed = {name for name in build_wheel(project) if ".dist-info/" not in name}
    moved = {f"testfloor/_internal/{name}" for name in FILES.keys() - {"README.md"} if not name.startswith("testfloor")}
    assert packed == moved | {"testfloor/__init__.py", "testfloor/_internal/__init__.py"}


def test_a_compiler_that_refuses_the_tuning_flags_still_compiles(project, compiler, monkeypatch):
    plain = project.parent / "plain-cc"
    plain.write_text('#!/bin/sh\ncase "$*" in *-flto*) exit 1;; esac\nexec cc "$@"\n')
    plain.chmod(0o755)
    monkeypatch.setenv("CC", str(plain))
    assert libraries(build_wheel(project)) == LIBRARIES
