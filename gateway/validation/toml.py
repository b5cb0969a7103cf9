"""TOML into a model, with errors that name the line and say what to mend."""

import re
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from gateway.errors import UserError
from gateway.validation.models import KeyPath, first_fault
from gateway.validation.names import fold
from gateway.validation.text import UNREADABLE, read_text

Model = TypeVar("Model", bound=BaseModel)

TABLE_HEADER = re.compile(r"\s*(\[\[?)([\w\s.\"'-]+)\]\]?\s*(#.*)?$")
ASSIGNMENT = re.compile(r"\s*([\w\s.\"'-]+)=")
BRACES = re.compile(r""""(?:\\.|[^"\\])*"|'[^']*'|#.*|([{}])""")  # outside strings and comments


def read_toml(path: Path, model: type[Model]) -> Model:
    return parse_toml(read_text(path), model, str(path), path.parent)


def parse_toml(text: str, model: type[Model], source: str, folder: Path = Path()) -> Model:
    """`source` names the text in errors. Paths in it start from `folder`, which validators get as their context."""
    text = text.replace("\xa0", " ")  # copied from a web page
    try:
        return model.model_validate(tomllib.loads(text, parse_float=Decimal), context=folder)
    except tomllib.TOMLDecodeError as error:
        raise UserError(_syntax_error(str(error), text, source)) from None
    except ValidationError as error:
        path, cause = first_fault(error)
        line = _line_of(path, text)
        place = f"{source}, line {line}" if line else source
        key = ".".join(part.strip() for part in path if isinstance(part, str))
        raise UserError(": ".join(part for part in (place, key, cause) if part)) from None


def _syntax_error(message: str, text: str, source: str) -> str:
    lines = text.rstrip("\n").split("\n")
    found = re.search(r"at line (\d+)", message)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    cause = message.rpartition(" (at ")[0]
    line = lines[number - 1]
    if re.search("[\u2018\u2019\u201c\u201d]", line):
        cause += '; use straight quotes ("), not curly ones'
    elif UNREADABLE in line:
        cause = "Its characters are in an unknown encoding; save the file as UTF-8"
    elif "\\" in line and re.search("escape|hex", cause, re.IGNORECASE):
        cause += "; write a path with / or in single quotes"
    elif re.search(r"=\s*-?\d+,\d", line):
        cause += "; write a number with a decimal point and no commas, like 10.05"
    elif line.startswith("```"):
        cause += "; remove this Markdown fence"
    elif cause == "Invalid value":
        cause += "; text needs quotes, and true and false are lower case"
    elif cause.startswith("Cannot mutate immutable namespace"):
        cause = "This is already written above as a list of { ... }; add to that list instead"
    elif cause == "Cannot overwrite a value":
        cause = "This key is given twice"
    # Where the `=` was forgotten, what comes before a later one is a value, perhaps a password.
    assignment = ASSIGNMENT.match(line) if found and not cause.startswith("Expected '='") else None
    key = f"{assignment[1].strip()}: " if assignment else ""
    return f"{source}, line {number}: {key}{cause[:1].lower()}{cause[1:]}"


def _line_of(path: KeyPath, text: str) -> int | None:
    """The line of a key, or else of the nearest thing that holds it."""
    lines = key_lines(text)
    wanted = tuple(fold(part) if isinstance(part, str) else part for part in path)
    return next((lines[wanted[:size]] for size in range(len(wanted), 0, -1) if wanted[:size] in lines), None)


def key_lines(text: str) -> dict[KeyPath, int]:
    """The line of each table, key, and inline table in a list: tomllib keeps no positions."""
    lines: dict[KeyPath, int] = {}  # of two spellings of one key, the later is to blame
    last_index: dict[KeyPath, int] = {}
    table: KeyPath = ()
    key: KeyPath = ()
    depth = items = 0
    for number, line in enumerate(text.split("\n"), 1):
        if header := TABLE_HEADER.match(line):
            *parents, name = _dotted(header[2])
            table = ()
            for parent in parents:
                table += (parent,)
                table += (last_index[table],) if table in last_index else ()
            table += (name,)
            lines.setdefault(table, number)
            if header[1] == "[[":
                last_index[table] = last_index.get(table, -1) + 1
                table += (last_index[table],)
                lines[table] = number
        elif assignment := ASSIGNMENT.match(line):
            key, depth, items = (*table, *_dotted(assignment[1])), 0, 0
            lines[key] = number
        for brace in BRACES.findall(line):
            if brace == "{" and depth == 0:
                lines[(*key, items)] = number
                items += 1
            depth += (brace == "{") - (brace == "}")
    return lines


def _dotted(key: str) -> list[str]:
    return [fold(part.strip().strip("\"'")) for part in key.split(".")]
