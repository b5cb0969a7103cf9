"""The real setup.py on a tiny source tree, which compiles in seconds."""

import shutil
import subprocess
import sys
import zipfile

import pytest

from tests.packaging.tools import CHECKOUT, run

pytestmark = pytest.mark.once

FILES = {
    "README.md": "",
    "engine/__init__.py": "",
    "engine/hot.py": "def double(size: int) -> int:\n    return size * 2\n",
    "engine/cold.py": "# mypyc: skip\n",
    "gateway/__init__.py": "",
    "gateway/shell.py": "",
    "gateway/control/console/scripts/book.js": "",
}


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.delenv("TESTFLOOR_PURE", raising=False)
    root = tmp_path / "project"
    for name, text in FILES.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    for name in ("setup.py", "pyproject.toml"):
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
        return archive.namelist()


def libraries(names):
    return sorted(name.partition(".")[0] for name in names if name.endswith(".so"))


def test_only_the_hot_path_is_compiled_and_no_library_stays_behind(project, compiler, monkeypatch):
    assert libraries(build_wheel(project)) == ["engine/hot", "testfloor__mypyc"]
    assert list(project.rglob("*.so")) == []
    monkeypatch.setenv("TESTFLOOR_PURE", "1")
    assert libraries(build_wheel(project)) == []


def test_a_mypyc_error_fails_the_build(project, compiler):
    (project / "engine/hot.py").write_text("size: int = 'many'\n")
    with pytest.raises(subprocess.SubprocessError, match=r"engine/hot\.py:1: .*Incompatible types"):
        build_wheel(project)


@pytest.mark.parametrize("command", ["no-such-compiler", "false"])
def test_without_a_working_compiler_the_whole_source_is_packed_to_run_interpreted(project, monkeypatch, command):
    monkeypatch.setenv("CC", command)
    packed = {name for name in build_wheel(project) if ".dist-info/" not in name}
    assert packed == FILES.keys() - {"README.md"}


def test_a_compiler_that_refuses_the_tuning_flags_still_compiles(project, compiler, monkeypatch):
    plain = project.parent / "plain-cc"
    plain.write_text('#!/bin/sh\ncase "$*" in *-flto*) exit 1;; esac\nexec cc "$@"\n')
    plain.chmod(0o755)
    monkeypatch.setenv("CC", str(plain))
    assert libraries(build_wheel(project)) == ["engine/hot", "testfloor__mypyc"]
