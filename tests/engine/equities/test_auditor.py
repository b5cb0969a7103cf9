"""The auditor must catch a rule that is broken on purpose. Each fault goes into a copy of the engine's source."""

import shutil
import subprocess
import sys

import pytest

from tests.support.paths import CHECKOUT

AUDIT = """
from tests.engine.equities.auditor import Auditor
from tests.support.flow import Flow

for seed in range(60):
    flow = Flow(seed)
    auditor = Auditor(flow)
    for step in flow.run(600):
        auditor.check(step)
"""

# What the auditor must say, and the changes that bring it about: a file, its right text, and the wrong text.
FAULTS = {
    "AIQ-2: a trade inside a port's group": [
        ("self_match.py", "    if is_one_port_group(incoming, resting):", "    if False:"),
    ],
    "NMS-1: a trade-through": [
        (
            "placement.py",
            "return book.market",
            "return 0 if order.swept and not is_displayed(order.terms) else book.market",
        ),
    ],
    "NMS-1: shown at or through the away quote": [
        ("trading.py", "        order.price, order.shown = placement.ranked, placement.shown\n", ""),
    ],
    "SHO-1: a short sale at the bid": [
        ("placement.py", "(one_tick_behind(bid, side) or price) if reaches(price, bid, side) else price", "price"),
        ("matching.py", "elif reaches(price, short_bid(book, resting), side):", "elif False:"),
    ],
}


@pytest.mark.once
@pytest.mark.parametrize("law", FAULTS)
def test_the_auditor_catches_a_broken_law(law, tmp_path):
    shutil.copytree(CHECKOUT / "engine", tmp_path / "engine", ignore=shutil.ignore_patterns("*.so", "__pycache__"))
    for name, right, wrong in FAULTS[law]:
        path = tmp_path / "engine" / "equities" / name
        source = path.read_text("utf-8")
        assert source.count(right) == 1
        path.write_text(source.replace(right, wrong), "utf-8")
    script = f"import sys; sys.path[:0] = {[str(tmp_path), str(CHECKOUT)]}\n{AUDIT}"
    audit = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120, check=False)
    assert audit.stderr.splitlines()[-1:] == [f"AssertionError: {law}"]
