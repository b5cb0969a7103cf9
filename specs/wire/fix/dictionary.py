"""What a FIX dialect's messages hold, and whether a message keeps to it. 14a and so on name session test cases."""

import re
from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import dataclass, replace
from typing import Final

from specs.wire.fix.fields import STANDARD_FIELDS, FixField, is_standard_tag

FieldList = list[tuple[int, bytes]]
TagsByType = Mapping[bytes, tuple[int, ...]]

SESSION_TYPES: Final = frozenset({b"0", b"1", b"2", b"3", b"4", b"5", b"A"})
_STANDARD_TYPES: Final = frozenset(bytes([code]) for code in b"0123456789ABCDEFGHJKLMNPQRSTVWXYZabcdefghijklm")


@dataclass(frozen=True)
class Violation:
    reason: int | None  # SessionRejectReason (373), where FIX 4.2 has one
    tag: int | None
    text: str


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


class _Members:
    """Those of a section, or of one entry of a group."""

    def __init__(self, parts: tuple[Member, ...]) -> None:
        self.by_tag = {member.tag: member for member in parts}
        self.required = [member.tag for member in parts if member.required]


class Section:
    """The header, the trailer or a body. `ignored` members are legal FIX that the exchange does not read."""

    def __init__(self, used: tuple[Member, ...], ignored: tuple[Member, ...] = ()) -> None:
        self.used_tags = frozenset(tags_of(used))
        self.members = used + tuple({each.tag: each for each in ignored if each.tag not in self.used_tags}.values())
        self.tags = frozenset(tags_of(self.members))
        self.allowed = _Members(self.members)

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


class _Broken(Exception):
    def __init__(self, reason: int | None, tag: int, text: str) -> None:
        self.reason, self.tag, self.text = reason, tag, text


_NO_BODY: Final = Section(())


class Dictionary:
    def __init__(
        self, name: str, fields: dict[int, FixField], header: Section, trailer: Section, messages: list[MessageType]
    ) -> None:
        self.name = name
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
        return Dictionary(self.name, self.fields, self.header, self.trailer, messages)

    def field_name(self, tag: int) -> str:
        """The tag's number, if the dialect has no name for it."""
        return self.fields[tag].name if tag in self.fields else str(tag)

    def message_name(self, type: bytes) -> str:
        return self.messages[type].name if type in self.messages else type.decode("latin-1")

    def accepts(self, type: bytes) -> bool:
        """Whether a client may send it."""
        return type in self.messages and self.messages[type].inbound

    def supported(self, type: bytes, fields: FieldList) -> dict[int, bytes]:
        """Those of a request's fields that the exchange reads in its body."""
        used = self.messages[type].body.used_tags
        return {tag: value for tag, value in fields if tag in used}

    def stray_tags(self, fields: FieldList) -> list[int]:
        """The tags of a whole message that the exchange does not read, each once."""
        message = self.messages.get(_type_of(fields))
        used = self.header.used_tags | self.trailer.used_tags | (message.body if message else _NO_BODY).used_tags
        return list(dict.fromkeys(tag for tag, _ in fields if tag not in used))

    def check(self, fields: FieldList, strict: bool) -> Violation | None:
        """The first fault of a whole message. Unless `strict`, stray tags and unlisted values pass."""
        code = _type_of(fields)
        if code not in self.messages and code not in _STANDARD_TYPES and not code.startswith(b"U"):
            return Violation(11, None, "Invalid MsgType")  # 2q. A type that starts with U is private, and so valid.
        # A message that will get a business reject needs only a sound header.
        body = self.messages[code].body if self.accepts(code) else _NO_BODY
        layouts = (self.header, body, self.trailer)
        try:
            sections = self._sort(fields, layouts, strict, strict and body is not _NO_BODY)
            for section, layout in zip(sections, layouts):
                for tag, value in section:
                    self._check_value(tag, value, strict)
                _check_members(section, layout.allowed)
        except _Broken as fault:
            named = f"{self.fields[fault.tag].name} ({fault.tag})" if fault.tag in self.fields else fault.tag
            return Violation(fault.reason, fault.tag, f"{fault.text}: {named}")
        return None

    def _sort(
        self, fields: FieldList, layouts: tuple[Section, Section, Section], strict: bool, refuse_strays: bool
    ) -> list[FieldList]:
        """Deals the fields out to header, body and trailer."""
        header, body, trailer = [layout.tags if strict else layout.used_tags for layout in layouts]
        sections: list[FieldList] = [[] for _ in layouts]
        reached = 0
        for tag, value in fields:
            place = 0 if tag in header else 1 if tag in body else 2 if tag in trailer else None
            if place is None:
                if refuse_strays and (tag in self.fields or is_standard_tag(tag)):
                    raise _Broken(2, tag, "Tag not defined for this message type")  # 14c
                if refuse_strays:
                    raise _Broken(0, tag, "Invalid tag number")  # 14a
            elif place < reached:
                raise _Broken(None, tag, "Tag specified out of required order")  # 14g
            else:
                reached = place
                sections[place].append((tag, value))
        return sections

    def _check_value(self, tag: int, value: bytes, strict: bool) -> None:
        field = self.fields[tag]
        if not value:
            raise _Broken(4, tag, "Tag specified without a value")  # 14d
        if not field.is_well_formed(value):
            raise _Broken(6, tag, "Incorrect data format for value")  # 14f
        if strict and not field.allows(value):
            raise _Broken(5, tag, "Value is out of range for this tag")  # 14e


def _type_of(fields: FieldList) -> bytes:
    return next((value for tag, value in fields if tag == 35), b"")


def _check_members(fields: FieldList, allowed: _Members) -> None:
    """Checks a section, or one entry of a group, for repeats, groups and required tags."""
    by_tag = allowed.by_tag
    seen: set[int] = set()
    at = 0
    while at < len(fields):
        tag = fields[at][0]
        if tag not in by_tag:
            raise _Broken(None, tag, "Repeating group field is outside its group")  # 14j
        if tag in seen:
            raise _Broken(None, tag, "Tag appears more than once")  # 14h
        seen.add(tag)
        at = _check_group(fields, at, by_tag[tag]) if by_tag[tag].group else at + 1
    for tag in allowed.required:
        if tag not in seen:
            raise _Broken(1, tag, "Required tag missing")  # 14b


def _check_group(fields: FieldList, at: int, counter: Member) -> int:
    """Checks the group whose count is at `at`, and returns where it ends."""
    count_tag, count = fields[at]
    group = counter.group
    inside, order = set(tags_of(group)), [member.tag for member in group]
    entries: list[FieldList] = []
    reached = 0
    at += 1
    while at < len(fields) and (tag := fields[at][0]) in inside:
        place = order.index(tag) if tag in order else reached  # a nested group keeps its own order
        if tag == order[0]:
            entries.append([])
        elif not entries or (place < reached and not counter.any_order):
            raise _Broken(None, tag, "Repeating group fields out of order")  # 14j
        reached = place
        entries[-1].append(fields[at])
        at += 1
    if count.lstrip(b"0") != (b"%d" % len(entries)).lstrip(b"0"):
        raise _Broken(None, count_tag, "Incorrect NumInGroup count for repeating group")  # 14i
    for entry in entries:
        _check_members(entry, _Members(group))
    return at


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


def dialect(name: str, fields: dict[int, FixField], messages: list[MessageType]) -> Dictionary:
    """The FIX 4.2 session layer, plus a dialect's messages and the fields that it adds or redefines."""
    return Dictionary(name, STANDARD_FIELDS | fields, _HEADER, _TRAILER, _COMMON_MESSAGES + messages)
