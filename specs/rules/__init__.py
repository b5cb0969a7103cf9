"""The rule catalogue: what each rule id means, and how well the rule is confirmed. One TOML file a rulebook."""

import tomllib
from dataclasses import dataclass
from importlib.resources import files
from typing import Literal, get_args

Standing = Literal["filing", "source", "unconfirmed"]


@dataclass(frozen=True)
class Rule:
    id: str
    section: str
    standing: Standing
    text: str


def load_rules(rulebook: str | None = None) -> dict[str, Rule]:
    """The rules by id, in the catalogue's order: those of one rulebook, such as "equities", or of all."""
    names = sorted(file.name for file in files(__name__).iterdir() if file.name.endswith(".toml"))
    rules: dict[str, Rule] = {}
    for name in names if rulebook is None else [f"{rulebook}.toml"]:
        for section in tomllib.loads((files(__name__) / name).read_text(encoding="utf-8"))["section"]:
            for rule_id, rule in section["rule"].items():
                if rule_id in rules:
                    raise ValueError(f"{name}: rule {rule_id} is in the catalogue twice")
                if rule["standing"] not in get_args(Standing):
                    raise ValueError(f"{name}: rule {rule_id} has the unknown standing {rule['standing']!r}")
                rules[rule_id] = Rule(rule_id, section["name"], rule["standing"], rule["text"])
    return rules
