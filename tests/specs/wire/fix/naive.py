"""A dictionary's rules, applied one at a time to a list of fields. It is the oracle for the reader's single pass."""

import re
from datetime import datetime

from specs.wire.fix.dictionary import tags_of
from specs.wire.fix.fields import is_standard_tag
from specs.wire.fix.groups import Group

DATE = rb"\d{4}(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])"
TIMESTAMP = DATE + rb"-([01]\d|2[0-3]):[0-5]\d:([0-5]\d|60)(\.\d{1,12})?"
PATTERNS = {
    "INT": rb"-?\d+",
    "CHAR": rb".",
    "BOOLEAN": rb"[YN]",
    "LOCALMKTDATE": DATE,
    "MONTHYEAR": rb"\d{4}(0[1-9]|1[0-2])",
    "DAYOFMONTH": rb"0*([1-9]|[12]\d|3[01])",
    "UTCTIMESTAMP": TIMESTAMP,
    "SECONDS_OR_TIMESTAMP": rb"\d+|" + TIMESTAMP,
    **dict.fromkeys(("LENGTH", "SEQNUM", "NUMINGROUP"), rb"\d+"),
    **dict.fromkeys(("FLOAT", "QTY", "PRICE", "PRICEOFFSET", "AMT"), rb"-?(\d+\.?\d*|\.\d+)"),
}


class BrokenError(Exception):
    """Its arguments are the SessionRejectReason and the tag."""


def first_fault(dictionary, fields, strict):
    """Of a message of a type that the dictionary accepts."""
    layouts = (dictionary.header, dictionary.messages[fields[2][1]].body, dictionary.trailer)
    try:
        for section, layout in zip(_sections(dictionary, fields, layouts, strict), layouts):
            for tag, value in section:
                _check_value(dictionary.fields[tag], value, strict)
            _check_members(section, layout.members)
    except BrokenError as broken:
        return broken.args
    return None


def _sections(dictionary, fields, layouts, strict):
    sections, reached = ([], [], []), 0
    for tag, value in fields:
        places = [at for at, layout in enumerate(layouts) if tag in (layout.tags if strict else layout.used_tags)]
        if not places and strict:
            raise BrokenError(2 if tag in dictionary.fields or is_standard_tag(tag) else 0, tag)
        if places and places[0] < reached:
            raise BrokenError(None, tag)
        if places:
            reached = places[0]
            sections[reached].append((tag, value))
    return sections


def _is_well_formed(kind, value):
    if not re.fullmatch(PATTERNS.get(kind, rb".+"), value, re.DOTALL):
        return False
    try:
        return "TIMESTAMP" not in kind or value.isdigit() or bool(datetime.strptime(value[:8].decode(), "%Y%m%d"))
    except ValueError:
        return False


def _check_value(field, value, strict):
    if not value:
        raise BrokenError(4, field.tag)
    if not _is_well_formed(field.type, value):
        raise BrokenError(6, field.tag)
    if strict and not field.allows(value):
        raise BrokenError(5, field.tag)


def _check_members(fields, members):
    unseen, fields = {member.tag: member for member in members}, list(fields)
    while fields:
        tag, value = fields.pop(0)
        if tag not in unseen:
            raise BrokenError(None, tag)
        if (member := unseen.pop(tag)).group:
            group = Group(member, value)
            while fields and fields[0][0] in set(tags_of(member.group)):
                group.fields.append(fields.pop(0))
            if found := group.first_fault():
                raise BrokenError(found[0].reason, found[1])
    for member in unseen.values():
        if member.required:
            raise BrokenError(1, member.tag)
