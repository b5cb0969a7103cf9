"""The configuration's keys, from the models that read them."""

import json
from pathlib import Path
from typing import get_args

from pydantic.fields import FieldInfo

from docs.generate.markdown import code_list, table
from gateway.config import ChainConfig, ClassConfig, Config, SymbolConfig
from gateway.validation import UserModel, choices_of


def sections() -> dict[str, dict[str, FieldInfo]]:
    """The keys under each heading of a configuration file."""
    found = {}
    for name, field in Config.model_fields.items():
        (model,) = get_args(field.annotation) or (field.annotation,)
        if issubclass(model, UserModel):
            found[f"[[{field.alias}]]" if field.alias else f"[{name}]"] = model.model_fields
        else:
            found[name] = {name: field}
    return found | {
        "[venue.symbol.NAME]": SymbolConfig.model_fields,
        "[[venue.chain]]": ChainConfig.model_fields,
        "[venue.class.ROOT]": ClassConfig.model_fields,
    }


def key_table(page: Path, heading: str) -> str:
    rows = [[f"`{field.alias or key}`", _default(field), _meaning(field)] for key, field in sections()[heading].items()]
    return table(["Key", "Default", "Meaning"], rows)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default in ("", [], {}, None):
        return ""
    return f"`{json.dumps(field.default) if isinstance(field.default, bool | list) else field.default}`"


def _meaning(field: FieldInfo) -> str:
    choices = choices_of(field.annotation)
    return f"{field.description} One of {code_list(choices)}." if choices else f"{field.description}"
