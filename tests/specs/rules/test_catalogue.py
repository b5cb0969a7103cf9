import re

import pytest

from docs.generate_rules import PAGE, render
from specs.rules import load_rules
from tests.support.paths import CHECKOUT, SHARED

REFERENCE = SHARED / "reference"
RULES = load_rules()
RULE_ID = rf"\b(?:{'|'.join({rule_id.partition('-')[0] for rule_id in RULES})})-\d+\b"


@pytest.mark.skipif(not REFERENCE.exists(), reason="needs the shared folder beside the checkout")
@pytest.mark.parametrize("rulebook", ["equities", "options"])
def test_the_catalogue_has_every_rule_of_the_reference_with_its_standing(rulebook):
    expected = re.findall(r"\*\*([A-Z]+-\d+)\*\* \[(\w+)\]", (REFERENCE / f"rules-{rulebook}.md").read_text("utf-8"))
    assert [(rule.id, rule.standing) for rule in load_rules(rulebook).values()] == expected


def test_every_rule_that_the_source_or_another_rule_cites_is_in_the_catalogue():
    texts = [
        path.read_text("utf-8") for package in ("engine", "gateway") for path in (CHECKOUT / package).rglob("*.py")
    ]
    cited = set(re.findall(RULE_ID, " ".join([*texts, *(rule.text for rule in RULES.values())])))
    assert "PTC-2" in cited
    assert cited - RULES.keys() == set()


def test_the_rule_page_is_current():
    assert PAGE.read_text("utf-8") == render(), "run `python -m docs.generate_rules`"
