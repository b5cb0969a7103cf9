import re

from specs.rules import load_rules
from tests.support.paths import CHECKOUT

RULES = load_rules()
RULE_ID = rf"\b(?:{'|'.join({rule_id.partition('-')[0] for rule_id in RULES})})-\d+\b"


def test_every_rule_that_the_source_or_another_rule_cites_is_in_the_catalogue():
    texts = [
        path.read_text("utf-8") for package in ("engine", "gateway") for path in (CHECKOUT / package).rglob("*.py")
    ]
    cited = set(re.findall(RULE_ID, " ".join([*texts, *(rule.text for rule in RULES.values())])))
    assert "PTC-2" in cited
    assert cited - RULES.keys() == set()
