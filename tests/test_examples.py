import shutil
from pathlib import Path

import pytest

from tests.support.project import assert_summary, run_pytest

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"


@pytest.mark.once
def test_the_examples_pass(tmp_path):
    pytest.importorskip("quickfix")
    assert_summary(run_pytest(shutil.copytree(EXAMPLES, tmp_path / "examples")), "3 passed")
