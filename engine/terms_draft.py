"""Terms while they are still being worked out. Only finished ones, which cannot change, go on an order."""

# mypyc: skip

import dataclasses
from types import SimpleNamespace
from typing import Any

from engine.terms import Terms

DEFAULTS: dict[str, Any] = {field.name: field.default for field in dataclasses.fields(Terms) if field.init}
NO_TERMS = Terms()


class TermsDraft(SimpleNamespace):
    """Has the fields of Terms. It holds only those that were set, and `finish` refuses any other name."""

    def __getattr__(self, name: str) -> Any:
        if name not in DEFAULTS:
            raise AttributeError(name)
        return DEFAULTS[name]

    def finish(self) -> Terms:
        return Terms(**vars(self))
