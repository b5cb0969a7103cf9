"""The base of every model that a user fills in, and the key to blame when one is refused."""

import re
from functools import cache
from typing import Any, Literal, NamedTuple, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from gateway.validation.names import choose, find_name, suggest
from gateway.validation.text import UNREADABLE

KeyPath = tuple[str | int, ...]

# What a value should have been, by pydantic's error type, in the words of a file rather than of Python.
EXPECTED = {
    "bool": "true or false",
    "dict": "a table of keys",
    "int": "a whole number",
    "list": "a list",
    "model": "a table of keys",
    "string": "text in quotes",
}


class BadKeyError(ValueError):
    """Raised by a model's validator to blame one key below that model."""

    def __init__(self, path: KeyPath, message: str) -> None:
        super().__init__(message)
        self.path = path


class UserModel(BaseModel):
    """Something a user wrote. Keys and choices may vary in case and spacing; an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", str_strip_whitespace=True, hide_input_in_errors=True)

    @model_validator(mode="before")
    @classmethod
    def _respell(cls, written: Any) -> Any:
        if not isinstance(written, dict):
            return written
        fields = _keys_of(cls)
        respelt: dict[str, Any] = {}
        for spelling, value in written.items():
            key = find_name(spelling, fields)
            if key is None:
                raise BadKeyError((spelling,), f"unknown key; {suggest(spelling, fields)}")
            if key in respelt:
                raise BadKeyError((spelling,), f"{key!r} is given twice, in two spellings")
            if isinstance(value, str) and UNREADABLE in value:
                raise BadKeyError((key,), "its characters are in an unknown encoding; save the file as UTF-8")
            choices, is_number = fields[key]
            if choices and isinstance(value, str):
                try:
                    value = choose(value, choices)
                except ValueError as error:
                    raise BadKeyError((key,), str(error)) from None
            if isinstance(value, bool) and is_number:
                raise BadKeyError((key,), "must be a number, not true or false")
            respelt[key] = value
        return respelt


class _Key(NamedTuple):
    choices: list[str]
    is_number: bool


@cache
def _keys_of(model: type[BaseModel]) -> dict[str, _Key]:
    return {
        field.alias or name: _Key(choices_of(field.annotation), _is_number(field.annotation))
        for name, field in model.model_fields.items()
    }


def choices_of(annotation: object) -> list[str]:
    """The words that a Literal, or an optional one, allows."""
    if get_origin(annotation) is Literal:
        return [choice for choice in get_args(annotation) if isinstance(choice, str)]
    return [choice for part in get_args(annotation) if get_origin(part) is Literal for choice in choices_of(part)]


def _is_number(annotation: object) -> bool:
    return annotation is int or any(map(_is_number, get_args(annotation)))


def first_fault(error: ValidationError) -> tuple[KeyPath, str]:
    """The key to blame, and why. Never quotes a value of the wrong type, which could be a password."""
    fault = error.errors()[0]
    path, kind = fault["loc"], fault["type"]
    if cause := fault.get("ctx", {}).get("error"):
        return path + (cause.path if isinstance(cause, BadKeyError) else ()), str(cause)
    if kind == "missing":
        return path, "this key is required"
    if kind == "list_type" and isinstance(fault["input"], dict):
        return path, f"must be a list; in TOML, write [[{path[-1]}]] with double brackets"
    noun, _, problem = kind.partition("_")
    if noun in EXPECTED and problem in ("type", "parsing", "from_float"):
        return path, f"must be {EXPECTED[noun]}"
    return path, re.sub(r"^\w+ should", "must", fault["msg"])
