import shutil
import subprocess
import sys

import pytest

from tests.support.paths import CHECKOUT

pytestmark = pytest.mark.once


@pytest.mark.parametrize(
    ("ci", "has_shared", "summary"),
    [("", True, "3 skipped"), ("true", True, "2 failed, 1 error"), ("true", False, "1 failed, 1 skipped, 1 error")],
)
def test_ci_allows_no_skip_but_for_a_missing_shared_folder(tmp_path, monkeypatch, ci, has_shared, summary):
    tests = tmp_path / "checkout/tests"
    (tests / "support").mkdir(parents=True)
    if has_shared:
        (tmp_path / "shared").mkdir()
    for name in ("tests/conftest.py", "tests/support/paths.py", "tests/support/plain_names.py", "vendoring.py"):
        shutil.copy(CHECKOUT / name, tests.parent / name)
    (tests / "test_module.py").write_text("import pytest\npytest.importorskip('no_such_module')\n")
    (tests / "test_functions.py").write_text(
        "import pytest\ndef test_tool(): pytest.skip('no tool')\ndef test_data(): pytest.skip('no shared folder')\n"
    )
    (tests.parent / "testfloor").mkdir()
    (tests.parent / "testfloor/__init__.py").touch()
    monkeypatch.setenv("CI", ci)
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    command = [sys.executable, "-m", "pytest", "--quiet", "--continue-on-collection-errors", tests]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert result.stdout.splitlines()[-1].startswith(f"{summary} in ")
