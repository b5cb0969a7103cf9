"""The one place that reads what users write: text as editors save it, and TOML or JSON into checked models."""

import codecs
import difflib
import re
import tomllib
import unicodedata
from collections.abc import Iterable
from datetime import time
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, WithJsonSchema, model_validator

from engine.prices import DOLLAR
from gateway.errors import UserError

KeyPath = tuple[str | int, ...]
Model = TypeVar("Model", bound=BaseModel)

MAX_PRICE_DOLLARS = 10**9
# Stands for bytes in no known encoding: harmless in a comment, an error in a value.
UNREADABLE = "\ufffd"
# UTF-32 goes first: its little-endian mark begins with UTF-16's.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western text has its accents here and there. A long run, or a whole word, is some other code page: never guessed.
NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|(?<![A-Za-z\x80-\xff])[\xc0-\xff]{2,3}(?![A-Za-z\x80-\xff])")
# What a value should have been, by pydantic's error type, in the words of a file rather than of Python.
EXPECTED = {
    "bool": "true or false",
    "dict": "a table of keys",
    "int": "a whole number",
    "list": "a list",
    "model": "a table of keys",
    "string": "text in quotes",
}
TABLE_HEADER = re.compile(r"\s*(\[\[?)([\w\s.\"'-]+)\]\]?\s*(#.*)?$")
ASSIGNMENT = re.compile(r"\s*([\w\s.\"'-]+)=")
BRACES = re.compile(r""""(?:\\.|[^"\\])*"|'[^']*'|#.*|([{}])""")  # outside strings and comments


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
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        respelt: dict[str, Any] = {}
        for spelling, value in written.items():
            key = find_name(spelling, fields)
            if key is None:
                raise BadKeyError((spelling,), f"unknown key; {suggest(spelling, fields)}")
            if key in respelt:
                raise BadKeyError((spelling,), f"{key!r} is given twice, in two spellings")
            if isinstance(value, str) and UNREADABLE in value:
                raise BadKeyError((key,), "its characters are in an unknown encoding; save the file as UTF-8")
            choices = choices_of(fields[key].annotation)
            if choices and isinstance(value, str):
                choice = find_name(value, choices)
                if choice is None:
                    raise BadKeyError((key,), f"{value!r} is not a choice; {suggest(value, choices)}")
                value = choice
            if isinstance(value, bool) and _is_number(fields[key].annotation):
                raise BadKeyError((key,), "must be a number, not true or false")
            respelt[key] = value
        return respelt


def choices_of(annotation: object) -> list[str]:
    """The words that a Literal, or an optional one, allows."""
    if get_origin(annotation) is Literal:
        return [choice for choice in get_args(annotation) if isinstance(choice, str)]
    return [choice for part in get_args(annotation) if get_origin(part) is Literal for choice in choices_of(part)]


def _is_number(annotation: object) -> bool:
    return annotation is int or any(map(_is_number, get_args(annotation)))


def fold(name: str) -> str:
    """A name without the differences that people do not mean: case, stray spaces, and `-` for `_`."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", name).strip().casefold())


def find_name(spelling: str, names: Iterable[str]) -> str | None:
    """The name that the user meant, if any. An exact match wins."""
    known = list(names)
    if spelling in known:
        return spelling
    folded = fold(spelling)
    return next((name for name in known if fold(name) == folded), None)


def suggest(spelling: str, names: Iterable[str]) -> str:
    """The end of an error message: the nearest name, or else some of the right ones."""
    known = {fold(name): name for name in names}
    if close := difflib.get_close_matches(fold(spelling), known, n=1, cutoff=0.7):
        return f"did you mean {known[close[0]]!r}?"
    shown = list(known.values())
    return f"use one of {', '.join(shown[:20])}{', ...' * (len(shown) > 20)}" if shown else "there are none"


def parse_price(written: object) -> int:
    """Dollars, as a number or a decimal string, to units of $0.0001. Nothing is rounded."""
    try:
        dollars = Decimal(str(written))
    except InvalidOperation:
        dollars = Decimal("NaN")
    if not dollars.is_finite():
        raise ValueError(f"{written!r} is not a price; write it like 10.05")
    if not 0 <= dollars < MAX_PRICE_DOLLARS:
        raise ValueError(f"the price {dollars} is out of range")
    exact = dollars.quantize(Decimal("0.0001"))
    if exact != dollars:
        raise ValueError(f"the price {dollars} has more than four decimals")
    return int(exact * DOLLAR)


def parse_time(written: object) -> int:
    """`15:35`, `15:35:07` or `15:35:07.250`, to nanoseconds since midnight."""
    text = written.isoformat() if isinstance(written, time) else str(written).strip()
    found = re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9])(?:\.([0-9]{1,9}))?)?", text)
    if found is None:
        raise ValueError(f'{text!r} is not a time of day; write it like "15:35" or "15:35:07.250", up to 23:59:59')
    hours, minutes, seconds, fraction = found.groups("0")
    return (int(hours) * 3600 + int(minutes) * 60 + int(seconds)) * 10**9 + int(fraction.ljust(9, "0"))


_PRICE_SCHEMA: dict[str, Any] = {"type": ["string", "number"], "examples": ["10.05"]}
_TIME_SCHEMA: dict[str, Any] = {"type": "string", "examples": ["15:35:07.250"]}

Price = Annotated[int, BeforeValidator(parse_price), WithJsonSchema(_PRICE_SCHEMA, "validation")]
TimeOfDay = Annotated[int, BeforeValidator(parse_time), WithJsonSchema(_TIME_SCHEMA, "validation")]


def encoding_of(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if the first four bytes show one."""
    encoding = next((name for mark, name in BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return encoding


def decode_text(data: bytes) -> str:
    """Text with `\\n` line ends, from UTF-8, UTF-16 or UTF-32, or failing those from Windows-1252."""
    encoding = encoding_of(data)
    if encoding is not None:
        text = data.decode(encoding)
    else:
        text = "".join(map(_decode_line, data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)))
    # Ctrl-Z is the end-of-file mark that `copy` leaves on Windows.
    return re.sub(r"\r+\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def _decode_line(line: bytes) -> str:
    """A line at a time, because a file that two editors have saved can hold two encodings."""
    text = line.decode("utf-8", errors="replace")
    if text.replace(UNREADABLE, "").isascii() and not NOT_WESTERN.search(line):
        return line.decode("cp1252", errors="replace")
    return text


def read_text(path: Path) -> str:
    try:
        return decode_text(path.read_bytes())
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeDecodeError as error:
        raise UserError(f"{path}: not a text file (bad {error.encoding} at byte {error.start})") from None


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
