"""The one place that reads what users write: text as editors save it, and TOML or JSON into checked models."""

from gateway.validation.models import BadKeyError, KeyPath, UserModel, choices_of, first_fault
from gateway.validation.names import choose, find_name, fold, look_up, suggest
from gateway.validation.text import decode_text, encoding_of, read_text
from gateway.validation.toml import key_lines, parse_toml, read_toml
from gateway.validation.values import Price, TimeOfDay, parse_price, parse_time

__all__ = [
    "BadKeyError",
    "KeyPath",
    "Price",
    "TimeOfDay",
    "UserModel",
    "choices_of",
    "choose",
    "decode_text",
    "encoding_of",
    "find_name",
    "first_fault",
    "fold",
    "key_lines",
    "look_up",
    "parse_price",
    "parse_time",
    "parse_toml",
    "read_text",
    "read_toml",
    "suggest",
]
