"""What a FIX dialect's messages hold, and the ways to break that. 14a and so on name session test cases."""

import re
from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import dataclass, replace
from typing import Final

from specs.wire.fix.fields import STANDARD_FIELDS, FixField, is_standard_tag

TagsByType = Mapping[bytes, tuple[int, ...]]

SESSION_TYPES: Final = frozenset({b"0", b"1", b"2", b"3", b"4", b"5", b"A"})
_STANDARD_TYPES: Final = frozenset(bytes([code]) for code in b"0123456789ABCDEFGHJKLMNPQRSTVWXYZabcdefghijklm")


@dataclass(frozen=True)
class Fault:
    reason: int | None  # SessionRejectReason (373), where FIX 4.2 has one
    text: str


@dataclass(frozen=True)
class Violation:
    """A fault, as one message has it."""

    reason: int | None
    tag: int | None
    text: str


INVALID_TYPE: Final = Violation(11, None, "Invalid MsgType")  # 2q
INVALID_TAG: Final = Fault(0, "Invalid tag number")  # 14a
MISSING: Final = Fault(1, "Required tag missing")  # 14b
NOT_FOR_THIS_TYPE: Final = Fault(2, "Tag not defined for this message type")  # 14c
NO_VALUE: Final = Fault(4, "Tag specified without a value")  # 14d
OUT_OF_RANGE: Final = Fault(5, "Value is out of range for this tag")  # 14e
BAD_FORMAT: Final = Fault(6, "Incorrect data format for value")  # 14f
OUT_OF_ORDER: Final = Fault(None, "Tag specified out of required order")  # 14g
REPEATED: Final = Fault(None, "Tag appears more than once")  # 14h
OUTSIDE_GROUP: Final = Fault(None, "Repeating group field is outside its group")  # 14j


@dataclass(frozen=True)
class TagRoles:
    """The body tags of a request that are no instructions, besides its ids, symbol, side, size and price."""

    own: tuple[int, ...] = ()  # an order keeps them, and each order may have different ones
    flags: tuple[int, ...] = ()  # those of `own` whose presence is an instruction
    instrument: tuple[int, ...] = ()  # with Symbol (55), they name what is traded


_NO_ROLES: Final = TagRoles()


@dataclass(frozen=True)
class Member:
    tag: int
    required: bool = False
    group: tuple["Member", ...] = ()  # what repeats, if the tag counts a group
    any_order: bool = False  # within an entry, after its first tag


def members(table: str) -> tuple[Member, ...]:
    """Reads `11* 44 78(79 80)`: a star marks a required tag, and brackets hold a group; `(~` one in any order."""
    return tuple(
        Member(int(tag), bool(star), members(group), group.startswith("~"))
        for tag, star, group in re.findall(r"(\d+)(\*?)(?:\(([^)]*)\))?", table)
    )


def tags_of(parts: tuple[Member, ...]) -> Iterator[int]:
    for member in parts:
        yield member.tag
        yield from tags_of(member.group)


class Section:
    """The header, the trailer or a body. `ignored` members are legal FIX that the exchange does not read."""

    def __init__(self, used: tuple[Member, ...], ignored: tuple[Member, ...] = ()) -> None:
        self.used_tags = frozenset(tags_of(used))
        self.members = used + tuple({each.tag: each for each in ignored if each.tag not in self.used_tags}.values())
        self.tags = frozenset(tags_of(self.members))

    def ignoring(self, tags: tuple[int, ...]) -> "Section":
        section = copy(self)
        section.used_tags = self.used_tags.difference(tags)
        return section


@dataclass(frozen=True)
class MessageType:
    code: bytes
    name: str
    body: Section
    inbound: bool


def inbound(code: str, name: str, used: str, ignored: str = "") -> MessageType:
    """A message that a client may send."""
    return MessageType(code.encode(), name, Section(members(used), members(ignored)), True)


def outbound(code: str, name: str, used: str) -> MessageType:
    """A message that only the exchange sends."""
    return MessageType(code.encode(), name, Section(members(used)), False)


class Dictionary:
    def __init__(
        self,
        name: str,
        fields: dict[int, FixField],
        header: Section,
        trailer: Section,
        messages: list[MessageType],
        roles: TagRoles = _NO_ROLES,
    ) -> None:
        self.name = name
        self.roles = roles
        self.fields = fields
        self.header = header
        self.trailer = trailer
        self.messages = {message.code: message for message in messages}

    def ignoring(self, tags: TagsByType) -> "Dictionary":
        """The same dialect, where these optional tags stay legal but are not read."""
        messages = [
            replace(each, body=each.body.ignoring(tags[code])) if code in tags else each
            for code, each in self.messages.items()
        ]
        return Dictionary(self.name, self.fields, self.header, self.trailer, messages, self.roles)

    def field_name(self, tag: int) -> str:
        """The tag's number, if the dialect has no name for it."""
        return self.fields[tag].name if tag in self.fields else str(tag)

    def message_name(self, type: bytes) -> str:
        return self.messages[type].name if type in self.messages else type.decode("latin-1")

    def accepts(self, type: bytes) -> bool:
        """Whether a client may send it."""
        return type in self.messages and self.messages[type].inbound

    def is_valid_type(self, type: bytes) -> bool:
        """One that starts with U is private, and so valid."""
        return type in self.messages or type in _STANDARD_TYPES or type.startswith(b"U")

    def is_defined(self, tag: int) -> bool:
        return tag in self.fields or is_standard_tag(tag)

    def violation(self, fault: Fault, tag: int) -> Violation:
        named = f"{self.fields[tag].name} ({tag})" if tag in self.fields else tag
        return Violation(fault.reason, tag, f"{fault.text}: {named}")


_HEADER: Final = Section(
    members("8* 9* 35* 49* 56* 34* 52* 50 43 97 122"),
    members("57 115 116 128 129 142 143 144 145 90 91 212 213 347 369 370"),
)
_TRAILER: Final = Section(members("10*"), members("93 89"))
_COMMON_MESSAGES: Final = [
    inbound("0", "Heartbeat", "112"),
    inbound("1", "TestRequest", "112*"),
    inbound("2", "ResendRequest", "7* 16*"),
    inbound("3", "Reject", "45* 371 372 373 58", "354 355"),
    inbound("4", "SequenceReset", "123 36*"),
    inbound("5", "Logout", "58", "354 355"),
    inbound("A", "Logon", "98* 108* 141", "95 96 383 384(372 385)"),
    inbound("j", "BusinessMessageReject", "45 372* 379 380* 58", "354 355"),
]


def dialect(
    name: str, fields: dict[int, FixField], messages: list[MessageType], roles: TagRoles = _NO_ROLES
) -> Dictionary:
    """The FIX 4.2 session layer, plus a dialect's messages and the fields that it adds or redefines."""
    return Dictionary(name, STANDARD_FIELDS | fields, _HEADER, _TRAILER, _COMMON_MESSAGES + messages, roles)


SESSION_LAYER: Final = dialect("session", {}, [])
